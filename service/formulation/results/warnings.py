"""The result's warnings: what was left out, and plain causes of failure."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from service.formulation.inputs.errors import listed, quoted
from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.warnings import Caution
from service.formulation.model.job_model import Model
from service.formulation.model.optimum import Optimum
from service.formulation.results.blanks import blank_warnings, deviation_warnings, strict_warnings
from service.formulation.results.fractions import fraction_warnings
from service.formulation.results.period_warnings import period_warnings
from service.formulation.results.similar_ids import twin_plants
from service.formulation.results.slips import slip_warnings
from service.formulation.results.snapshots import dose_warnings, snapshot_warnings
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


def input_warnings(model: Model) -> Iterator[Caution]:
    """Those that hold whatever the plan is."""
    arrays = model.arrays
    yield from strict_warnings(arrays)
    yield from _unpriced(arrays)
    yield from _without_dry_matter(arrays)
    yield from _limits_per_head(arrays)
    if arrays.job.supplies:
        yield from _stray_lots(arrays)
    yield from period_warnings(arrays)
    if model.quantities is not None:
        yield from _unsold(arrays)
    yield from fraction_warnings(model)


def plan_warnings(model: Model, optimum: Optimum | None) -> Iterator[Caution]:
    """Those that are given only where they bear on the plan, if there is one."""
    # An idle ration's mix is not yet its own.
    mix = None if optimum is None else optimum.mix * ~model.arrays.idle[:, None]
    if optimum is not None and mix is not None:
        yield from snapshot_warnings(model, optimum, mix)
        yield from dose_warnings(model, mix)
        yield from blank_warnings(model, optimum, mix)
        if model.nets_revenue:
            yield from _fed_to_none(model.arrays, optimum)
        if model.nets_revenue and model.arrays.period_ids:
            yield from _never_made(model.arrays, optimum)
    yield from deviation_warnings(model, mix)
    yield from slip_warnings(model.arrays, mix)


def _unsold(arrays: JobArrays) -> Iterator[Caution]:
    rations = arrays.job.rations
    unsold = [at for at, own in enumerate(rations) if own.selling_price is None and own.quantity]
    if unsold:
        yield Caution(
            "no_selling_price",
            ("rations", unsold[0], "selling_price"),
            f"No selling_price for {listed([rations[at].id for at in unsold])}: the cost comes off "
            "the margin with no revenue, and of a range of quantities as little as can be is made.",
        )


def _fed_to_none(arrays: JobArrays, optimum: Optimum) -> Iterator[Caution]:
    """Ever fewer heads can eat ever more of a diet without a ceiling. The optimum is the limit."""
    eating = optimum.amounts.sum(axis=1) > _SUM_TOLERANCE * optimum.amounts.sum()
    for number in np.flatnonzero(eating & (optimum.made == 0) & ~arrays.in_percent)[:1].tolist():
        yield Caution(
            "fed_to_no_heads",
            arrays.path(number, "intake"),
            f"The plan buys feed for {quoted(arrays.axis.ids[number])} but keeps no heads, since "
            "nothing limits what one eats: give the diet an intake max.",
        )


def _never_made(arrays: JobArrays, optimum: Optimum) -> Iterator[Caution]:
    made = set(arrays.axis.labels[optimum.made > 0])
    if names := [name for name in dict.fromkeys(arrays.axis.ids) if name not in made]:
        yield Caution(
            "never_made",
            arrays.path(arrays.axis.index[names[0]], "quantity"),
            f"The plan makes none of {listed(names)}: it does not pay, or its limits cannot be "
            "met. Give the quantity a min to see which.",
        )


def _ingredients(arrays: JobArrays, chosen: Flags) -> str:
    return listed(arrays.ingredients.labels[chosen].tolist())


def _left_out(arrays: JobArrays, chosen: Flags, field: str, where: str = "") -> Iterator[Caution]:
    if count := np.count_nonzero(chosen):
        has, is_ = ("has", "is") if count == 1 else ("have", "are")
        cause = f"{has} no {field.replace('_', ' ')}"
        yield Caution(
            f"no_{field}",
            arrays.library_arrays.path(int(chosen.argmax()), field),
            f"{_ingredients(arrays, chosen)} {cause} and {is_} left out{where}.",
        )


def _unpriced(arrays: JobArrays) -> Iterator[Caution]:
    unpriced, ids = ~arrays.library_arrays.priced, arrays.ingredients.ids
    if all(ration.offer for ration in arrays.rations):
        return
    for at in np.flatnonzero(unpriced).tolist():
        unpriced[at] = not any(period.offers.has_source(ids[at]) for period in arrays.periods)
    recipes = arrays.library_arrays.recipes
    lacking = recipes.with_holders(unpriced) & ~unpriced
    also = f", with the premixes {_ingredients(arrays, lacking)}" if lacking.any() else ""
    yield from _left_out(arrays, unpriced, "price", also)


def _without_dry_matter(arrays: JobArrays) -> Iterator[Caution]:
    if arrays.on_dry_matter.any():
        pairs = arrays.rations_with_offers()
        wanted = [offers.wanted(ration) for ration, offers in pairs if ration.basis == "dry_matter"]
        dropped = np.any(wanted, axis=0) & (arrays.library_arrays.dry_share == 0)
        yield from _left_out(arrays, dropped, "dry_matter", " of rations on that basis")


def _limits_per_head(arrays: JobArrays) -> Iterator[Caution]:
    library_arrays = arrays.library_arrays
    inherited = np.zeros(len(arrays.ingredients), dtype=np.bool_)
    for number in np.flatnonzero(~arrays.in_percent).tolist():
        sides = np.array([library_arrays.least > 0, library_arrays.most > 0])
        for name, own in arrays.rations[number].ingredients.items():
            sides[:, arrays.ingredients.index[name]] &= own.min is None, own.max is None
        inherited |= sides.any(axis=0) & arrays.offered[number]
    if inherited.any():
        yield Caution(
            "library_limits_per_head",
            library_arrays.path(int(inherited.argmax()), "limits"),
            f"The library's limits on {_ingredients(arrays, inherited)} are read as mass per "
            "head, not percent, in rations in amounts mode that do not replace them.",
        )


def _stray_lots(arrays: JobArrays) -> Iterator[Caution]:
    """A plant that is spelt in two ways has a warning of its own."""
    job, misspelt = arrays.job, {plant for texts in twin_plants(arrays) for plant in texts}
    supplied = np.array([name in job.supplies for name in arrays.ingredients.ids])
    open_plants = {ration.plant for ration in arrays.rations if ration.offer is None}
    for plant in sorted(open_plants - misspelt, key=lambda plant: plant or ""):
        reached = np.any([period.offers.priced(plant) for period in arrays.periods], axis=0)
        if (unreached := supplied & ~reached).any():
            where = "rations without a plant" if plant is None else f"plant {quoted(plant)}"
            yield Caution(
                "no_lot_reaches",
                ("supplies", arrays.ingredients.ids[unreached.argmax()]),
                f"No lot of {_ingredients(arrays, unreached)} reaches {where}: left out there.",
            )
    made_at = {ration.plant for ration in job.rations}
    unknown = {
        (name, at): names
        for name, lots in job.supplies.items()
        for at, lot in enumerate(lots)
        if lot.plants and not made_at <= lot.plants.keys()
        if (names := lot.plants.keys() - made_at - misspelt)
    }
    if unknown:
        yield Caution(
            "unknown_plant",
            ("supplies", *next(iter(unknown)), "plants"),
            f"Lots of {listed(dict.fromkeys(name for name, _ in unknown))} name plants where no "
            f"ration is made: {listed(sorted(set().union(*unknown.values())))}.",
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
    least = 1e-9 * np.abs(ray).max()
    for position, store in (
        model.stores.growing(model.by_handle(ray) > least) if model.stores else ()
    ):
        message = f"The plan gains without end by filling the store {quoted(store)}: set a max."
        yield Caution("unbounded_store", ("storage", position), message)
    growing = model.mix(ray) > least
    served, rates = model.scaling.served if model.scaling else {}, model.by_handle(ray)
    for number in np.flatnonzero(growing.any(axis=1)).tolist():
        if number in served and rates[served[number]] > 0:
            yield Caution(
                "unbounded_quantity",
                model.arrays.path(number, "quantity"),
                f"Ration {quoted(model.arrays.axis.ids[number])} earns more without end: give its "
                "quantity a hard max, or set stocks.",
            )
            continue
        yield Caution(
            "unbounded_diet",
            model.arrays.path(number),
            f"Ration {quoted(model.arrays.axis.ids[number])} gets cheaper without end by taking "
            f"more of {_ingredients(model.arrays, growing[number])}: set a max or a stock.",
        )
