"""The limits that a batch breaks once its weights are rounded."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from service.formulation import Model
from service.formulation.model.constraints.densities import at_density
from service.formulation.model.constraints.kind import Standing
from service.reports.document import Entry
from solver.arrays import Floats, floats

_OF_ONE_INGREDIENT = ("ingredients", "min_if_used")


def broken_by_rounding(
    model: Model, entry: Entry, solved: Mapping[str, float], errors: Mapping[str, float]
) -> Iterator[Entry]:
    """Both mappings are masses as fed for the whole quantity: the plan's, and what rounding adds.

    Where a premix is weighed as its parts, the `errors` are those parts'. They count towards
    contents, ratios and groups. A soft limit that the plan itself misses is left out.
    """
    weighed = {key: solved.get(key, 0.0) + errors.get(key, 0.0) for key in {*solved, *errors}}
    opened = errors.keys() != solved.keys()
    for planned, rounded in _standings(model, entry, solved, weighed):
        if rounded.kind in _OF_ONE_INGREDIENT and not (
            rounded.id in solved and rounded.id in errors
        ):
            continue
        if (side := rounded.broken_side) is None or (planned and planned.broken_side == side):
            continue
        if not (opened and rounded.kind in ("max_ingredients", "counts")):
            limit = getattr(rounded, side)
            value = rounded.value if np.isfinite(rounded.value) else None
            off = None if value is None else value - limit
            named = {"kind": rounded.kind, "id": rounded.id, "side": side}
            yield named | {"limit": limit, "value": value, "off": off}


def _standings(
    model: Model, entry: Entry, solved: Mapping[str, float], weighed: Mapping[str, float]
) -> Iterator[tuple[Standing | None, Standing]]:
    ration = model.arrays.axis.index[entry["id"]]
    quantity, density = entry["quantity"], entry.get("density", 1.0)
    before, after = (_mix(model, ration, masses, quantity) for masses in (solved, weighed))
    spec = model.arrays.rations[ration]
    for kind in model.kinds:
        old, new = (at_density(spec, kind.measure(ration, mix), density) for mix in (before, after))
        planned = {own._replace(value=0): own for own in old}
        for rounded in new:
            yield planned.get(rounded._replace(value=0)), rounded


def _mix(model: Model, ration: int, masses: Mapping[str, float], quantity: float) -> Floats:
    """In the columns' units."""
    arrays = model.arrays
    fed, as_fed = (
        floats([masses.get(key, 0.0) for key in arrays.ingredients.ids]),
        arrays.as_fed[ration],
    )
    mix = np.divide(fed, as_fed, out=np.zeros_like(fed), where=as_fed > 0)
    return floats(mix / ((mix.sum() or 1.0) if arrays.in_percent[ration] else quantity))
