"""The result's warnings: what was left out, what looks mistyped, and plain causes of failure."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from service.formulation.errors import listed, quoted
from service.formulation.model import Model
from service.formulation.schemas.job import Ration
from service.formulation.spec import Spec
from solver.arrays import Flags, Floats

_SUM_TOLERANCE = 1e-9
_FAR_SMALLER = 20
"""A number this many times under what it should be near was probably meant times 100."""
_FRACTION_HINT = "percents are expected (5 means 5%), but these look like fractions"


def input_warnings(model: Model) -> list[str]:
    spec = model.spec
    return [*_left_out(spec), *_unused_settings(spec), *_fractions(model)]


def _ingredients(spec: Spec, chosen: Flags) -> str:
    return listed(spec.table.ingredients.labels[chosen].tolist())


def _left_out(spec: Spec) -> Iterator[str]:
    table, offers = spec.table, spec.offers
    plants = {ration.plant for ration in spec.rations if ration.offer is None}
    supplied = table.members([table.ingredients.index[name] for name in spec.job.supplies]) > 0
    if plants and (unpriced := np.isnan(offers.price) & ~supplied).any():
        for name in table.ingredients.labels[unpriced].tolist():
            yield f"{quoted(name)} has no price and is left out."
    for plant in sorted(plants, key=lambda plant: plant or "") if spec.job.supplies else ():
        if (unreached := supplied & ~offers.priced(plant)).any():
            where = "rations without a plant" if plant is None else f"plant {quoted(plant)}"
            yield f"No lot of {_ingredients(spec, unreached)} reaches {where}: left out there."
    if spec.on_dry_matter.any():
        wanted = [offers.wanted(ration) for ration in spec.rations if ration.basis == "dry_matter"]
        dropped = np.any(wanted, axis=0) & (table.dry_share == 0)
        for name in table.ingredients.labels[dropped].tolist():
            yield f"{quoted(name)} has no dry matter and is left out of rations on that basis."


def _unused_settings(spec: Spec) -> Iterator[str]:
    table = spec.table
    if not spec.in_percent.all():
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


def _fractions(model: Model) -> Iterator[str]:
    spec, table = model.spec, model.spec.table
    if (tiny := (table.dry_share > 0) & (table.dry_share <= 0.01)).any():
        yield f"Dry matter of {_ingredients(spec, tiny)}: {_FRACTION_HINT}."
    if np.count_nonzero(table.most > 0) > 1 and np.nanmax(table.most) <= 1 < np.nansum(table.most):
        yield f"The library's inclusion limits: {_FRACTION_HINT}."
    suspects: defaultdict[str, list[str]] = defaultdict(list)
    for ration in spec.rations:
        if ration.mode == "percent":
            if ration.ingredients and _inclusions_look_like_fractions(spec, ration):
                suspects["Inclusion limits"].append(ration.id)
            if any(
                limit.max is not None and 0.1 <= limit.max < 1 for limit in ration.groups.values()
            ):
                suspects["Group limits"].append(ration.id)
    for nutrient, rations in _nutrients_like_fractions(model):
        suspects[f"Limits on {quoted(nutrient)}"] = rations
    for subject, rations in suspects.items():
        yield f"{subject} in {listed(rations)}: {_FRACTION_HINT}."


def _inclusions_look_like_fractions(spec: Spec, ration: Ration) -> bool:
    """All are at most 1, and either one is on a bulk ingredient or the mix cannot be filled."""
    limits = ration.ingredients
    if any((limit.max or limit.min or 0) > 1 for limit in limits.values()):
        return False
    table = spec.table
    small = [table.ingredients.index[name] for name, limit in limits.items() if limit.max]
    if (table.most[small] >= _FAR_SMALLER).any():
        return True
    ceilings = [limit.max or 0 for limit in limits.values()]
    return math.fsum(ceilings) >= 1 and len(small) >= max(2, spec.offers.offered(ration).sum() / 3)


def _nutrients_like_fractions(model: Model) -> Iterator[tuple[str, list[str]]]:
    """Limits in percent far under what most ingredients hold, that would fit 100 times larger."""
    spec, table = model.spec, model.spec.table
    limit = np.fmax(model.nutrients.min, model.nutrients.max)
    suspect = (limit > 0) & (limit * _FAR_SMALLER <= table.typical_percent)
    suspect &= (limit * 100 <= table.largest_content) & spec.in_percent[:, None]
    for nutrient in np.flatnonzero(suspect.any(axis=0)).tolist():
        yield table.nutrients.ids[nutrient], spec.axis.labels[suspect[:, nutrient]].tolist()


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
