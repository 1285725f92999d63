"""The result's warnings: what was left out, and plain causes of failure."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from service.formulation.inputs.errors import listed, quoted
from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.warnings import Caution
from service.formulation.model.job_model import Model
from service.formulation.results.fractions import fraction_warnings
from solver.arrays import Flags, Floats

RANGES_NARROWED = Caution(
    "ranges_narrowed",
    (),
    "Ranges failed their check, and are narrowed to the present values. The optimum is proved.",
)
RANGES_LEFT_OUT = Caution(
    "ranges_left_out",
    ("time_limit",),
    "The time limit ran out after the solve, so some ranges were not worked out and are null. "
    "All else is complete. Raise time_limit to get them.",
)


_SUM_TOLERANCE = 1e-9


def input_warnings(model: Model) -> list[Caution]:
    arrays = model.arrays
    return [*_left_out(arrays), *_unused_settings(arrays), *fraction_warnings(model)]


def _ingredients(arrays: JobArrays, chosen: Flags) -> str:
    return listed(arrays.ingredients.labels[chosen].tolist())


def _left_out(arrays: JobArrays) -> Iterator[Caution]:
    library_arrays, offers = arrays.library_arrays, arrays.offers
    plants = {ration.plant for ration in arrays.rations if ration.offer is None}
    for name in library_arrays.unpriced if plants else ():
        if name not in arrays.job.prices and name not in arrays.job.supplies:
            path = library_arrays.path(arrays.ingredients.index[name], "price")
            yield Caution("no_price", path, f"{quoted(name)} has no price and is left out.")
    for plant in sorted(plants, key=lambda plant: plant or "") if arrays.job.supplies else ():
        supplied = (
            library_arrays.members(
                [library_arrays.ingredients.index[name] for name in arrays.job.supplies]
            )
            > 0
        )
        if (unreached := supplied & ~offers.priced(plant)).any():
            where = "rations without a plant" if plant is None else f"plant {quoted(plant)}"
            yield Caution(
                "no_lot_reaches",
                ("supplies", arrays.ingredients.ids[unreached.argmax()]),
                f"No lot of {_ingredients(arrays, unreached)} reaches {where}: left out there.",
            )
    if wanted := [
        offers.wanted(ration) for ration in arrays.rations if ration.basis == "dry_matter"
    ]:
        dropped = np.any(wanted, axis=0) & (library_arrays.dry_share == 0)
        for name in library_arrays.ingredients.labels[dropped].tolist():
            yield Caution(
                "no_dry_matter",
                library_arrays.path(arrays.ingredients.index[name], "dry_matter"),
                f"{quoted(name)} has no dry matter and is left out of rations on that basis.",
            )


def _unused_settings(arrays: JobArrays) -> Iterator[Caution]:
    library_arrays = arrays.library_arrays
    if any(ration.mode == "amounts" for ration in arrays.rations):
        limited = (library_arrays.least > 0) | ~np.isnan(library_arrays.most)
        if (inherited := limited & arrays.offered[~arrays.in_percent].any(axis=0)).any():
            yield Caution(
                "library_limits_per_head",
                library_arrays.path(int(inherited.argmax()), "limits"),
                f"The library's limits on {_ingredients(arrays, inherited)} are read as mass per "
                "head, not percent, in rations in amounts mode that do not replace them.",
            )
    plants = {ration.plant for ration in arrays.rations}
    for name, lots in arrays.job.supplies.items():
        named = {plant for lot in lots for plant in lot.plants or ()}
        if unknown := sorted(plant for plant in named if plant not in plants):
            yield Caution(
                "unknown_plant",
                ("supplies", name),
                f"Lots of {quoted(name)} name plants where no ration is made: {listed(unknown)}.",
            )


def uncertainty_warnings(model: Model) -> Iterator[Caution]:
    if model.chances is None:
        return
    arrays = model.arrays
    certain = {
        arrays.nutrients.ids[chance.nutrient]: None
        for chance in model.chances.sides.values()
        if not chance.sd[arrays.offered[chance.ration]].any()
    }
    if certain:
        yield Caution(
            "blank_sd",
            ("library", "ingredients"),
            f"No offered ingredient has an sd for {listed(certain)}: confidence changes nothing.",
        )


def sum_warnings(model: Model) -> Iterator[Caution]:
    """For an infeasible job: the rations whose inclusion limits cannot add up to 100."""
    arrays, problem = model.arrays, model.problem
    lower, upper = 100 * model.mix(problem.lower), 100 * model.mix(problem.upper)
    for number in arrays.axis.given_order.tolist():
        if not arrays.in_percent[number]:
            continue
        name = f"Ration {quoted(arrays.axis.ids[number])}"
        least, most = math.fsum(lower[number]), math.fsum(upper[number])
        fixed = math.fsum(lower[number][lower[number] == upper[number]])
        if least > 100 + _SUM_TOLERANCE:
            total, what = least, "fixed" if fixed == least else "minimum"
        elif most < 100 - _SUM_TOLERANCE:
            total, what = most, "fixed" if fixed == most else "maximum"
        else:
            continue
        yield Caution(
            "inclusions_miss_100",
            arrays.path(number, "ingredients"),
            f"{name}: its {what} inclusions sum to {total:.12g}%, but a mix must sum to 100%.",
        )


def unbounded_warnings(model: Model, ray: Floats) -> Iterator[Caution]:
    growing = model.mix(ray) > 1e-9 * np.abs(ray).max()
    for number in np.flatnonzero(growing.any(axis=1)).tolist():
        yield Caution(
            "unbounded_diet",
            model.arrays.path(number),
            f"Ration {quoted(model.arrays.axis.ids[number])} gets cheaper without end by taking "
            f"more of {_ingredients(model.arrays, growing[number])}: set a max or a stock.",
        )
