"""The result's warnings: what was left out, and plain causes of failure."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from service.formulation.inputs.errors import listed, quoted
from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.model.builder import Model
from service.formulation.results.fractions import fraction_warnings
from solver.arrays import Flags, Floats

_SUM_TOLERANCE = 1e-9


def input_warnings(model: Model) -> list[str]:
    spec = model.spec
    return [*_left_out(spec), *_unused_settings(spec), *fraction_warnings(model)]


def _ingredients(spec: JobArrays, chosen: Flags) -> str:
    return listed(spec.table.ingredients.labels[chosen].tolist())


def _left_out(spec: JobArrays) -> Iterator[str]:
    table, offers = spec.table, spec.offers
    plants = {ration.plant for ration in spec.rations if ration.offer is None}
    for name in table.unpriced if plants else ():
        if name not in spec.job.prices and name not in spec.job.supplies:
            yield f"{quoted(name)} has no price and is left out."
    for plant in sorted(plants, key=lambda plant: plant or "") if spec.job.supplies else ():
        supplied = table.members([table.ingredients.index[name] for name in spec.job.supplies]) > 0
        if (unreached := supplied & ~offers.priced(plant)).any():
            where = "rations without a plant" if plant is None else f"plant {quoted(plant)}"
            yield f"No lot of {_ingredients(spec, unreached)} reaches {where}: left out there."
    if wanted := [offers.wanted(ration) for ration in spec.rations if ration.basis == "dry_matter"]:
        dropped = np.any(wanted, axis=0) & (table.dry_share == 0)
        for name in table.ingredients.labels[dropped].tolist():
            yield f"{quoted(name)} has no dry matter and is left out of rations on that basis."


def _unused_settings(spec: JobArrays) -> Iterator[str]:
    table = spec.table
    if any(ration.mode == "amounts" for ration in spec.rations):
        limited = (table.least > 0) | ~np.isnan(table.most)
        if (inherited := limited & spec.offered[~spec.in_percent].any(axis=0)).any():
            yield (
                f"The library's limits on {_ingredients(spec, inherited)} are read as mass per "
                "head, not percent, in rations in amounts mode that do not replace them."
            )
    plants = {ration.plant for ration in spec.rations}
    for name, lots in spec.job.supplies.items():
        named = {plant for lot in lots for plant in lot.plants or ()}
        if unknown := sorted(plant for plant in named if plant not in plants):
            yield f"Lots of {quoted(name)} name plants where no ration is made: {listed(unknown)}."


def uncertainty_warnings(model: Model) -> Iterator[str]:
    if model.chances is None:
        return
    spec = model.spec
    certain = {
        spec.table.nutrients.ids[chance.nutrient]: None
        for chance in model.chances.sides.values()
        if not chance.sd[spec.offered[chance.ration]].any()
    }
    if certain:
        yield f"No offered ingredient has an sd for {listed(certain)}: confidence changes nothing."


def sum_warnings(model: Model) -> Iterator[str]:
    """For an infeasible job: the rations whose inclusion limits cannot add up to 100."""
    spec, problem = model.spec, model.problem
    lower, upper = 100 * model.mix(problem.lower), 100 * model.mix(problem.upper)
    for number in spec.axis.given_order.tolist():
        if not spec.in_percent[number]:
            continue
        name = f"Ration {quoted(spec.axis.ids[number])}"
        least, most = math.fsum(lower[number]), math.fsum(upper[number])
        fixed = math.fsum(lower[number][lower[number] == upper[number]])
        if least > 100 + _SUM_TOLERANCE:
            what = "fixed" if fixed == least else "minimum"
            yield f"{name}: its {what} inclusions sum to {least:.12g}%, but a mix must sum to 100%."
        elif most < 100 - _SUM_TOLERANCE:
            what = "fixed" if fixed == most else "maximum"
            yield f"{name}: its {what} inclusions sum to {most:.12g}%, but a mix must sum to 100%."


def unbounded_warnings(model: Model, ray: Floats) -> Iterator[str]:
    growing = model.mix(ray) > 1e-9 * np.abs(ray).max()
    for number in np.flatnonzero(growing.any(axis=1)).tolist():
        yield (
            f"Ration {quoted(model.spec.axis.ids[number])} gets cheaper without end by taking more "
            f"of {_ingredients(model.spec, growing[number])}: set a max or a stock."
        )
