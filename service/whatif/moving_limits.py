"""One of the user's limits as a line of bounds, whose parameter is the limit in its own unit."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from service.formulation import LimitRef, Model
from service.formulation.inputs.errors import Faults, Path, quoted
from service.formulation.inputs.library_arrays import arrays_of
from service.formulation.inputs.schemas.base import Side
from service.formulation.inputs.validation.limit_names import LimitNames
from service.whatif.earlier import JobWithLibrary
from service.whatif.schemas.questions import MovingLimit
from solver.arrays import Floats
from solver.parametric import BoundLine, Move


class LimitCheck:
    def __init__(self, inputs: JobWithLibrary, model: Model) -> None:
        self._names = LimitNames(inputs.job, arrays_of(inputs.library))
        self._model = model

    def check(self, path: Path, limit: MovingLimit) -> None:
        """Raise unless the job has this limit, or could have it, and its cost is linear in it."""
        faults = Faults()
        self._names.check_one(faults, path, refs_of(limit)[0])
        faults.raise_any()
        if fault := self._fault(limit):
            faults.add((*path, fault[0]), fault[1])
        faults.raise_any()

    def _fault(self, limit: MovingLimit) -> tuple[str, str] | None:
        arrays = self._model.arrays
        ration = self._names.rations.get(limit.ration or "")
        if ration and (
            limit.kind in ("ratios", "concentrations")
            or (limit.kind, ration.mode) == ("groups", "amounts")
        ):
            return "kind", "the cost is curved in a ratio, as in a diet's group; use scenarios"
        if limit.kind in ("changes", "total_change") and limit.side != "max":
            return "side", "a limit on changes is one figure: ask for its max"
        if ration and limit.kind in ("ingredients", "changes"):
            cell = arrays.axis.index[ration.id], arrays.ingredients.index[limit.id]
            if not arrays.offered[cell]:
                return "id", f"{quoted(limit.id)} is not offered to {quoted(ration.id)}"
        if limit.side == "both":
            low, high = (value_of(self._model, ref) for ref in refs_of(limit))
            if low is None or low != high:
                return "side", "both needs a min and a max that are equal"
        return None


def refs_of(limit: MovingLimit) -> list[LimitRef]:
    sides: list[Side] = ["min", "max"] if limit.side == "both" else [limit.side]
    return [LimitRef(limit.ration, limit.kind, limit.id, side) for side in sides]


def value_of(model: Model, ref: LimitRef) -> float | None:
    return next((place.limit for place in model.places(ref)), None)


def allowed_values(model: Model, limit: MovingLimit) -> tuple[float, float]:
    """What a job may give for it."""
    if limit.kind in ("nutrients", "concentrations"):
        return -math.inf, math.inf
    share = limit.kind in ("ingredients", "groups")
    in_percent = share and model.arrays.in_percent[model.arrays.axis.index[limit.ration or ""]]
    return 0.0, 100.0 if in_percent else math.inf


def limit_line(model: Model, limit: MovingLimit) -> BoundLine:
    """The model must have a place for it."""
    refs = refs_of(limit)
    (place,) = model.places(refs[0])
    position = model.layout.place_of(place.part, place.position)
    at_zero, rate = -place.offset / place.scale, 1 / place.scale
    moves = [Move(position, ref.side == "max", at_zero, rate) for ref in refs]
    if limit.kind == "changes":
        moves.append(Move(position, False, at_zero, -rate))
    return BoundLine(model.problem, moves)


def usage_of(model: Model, ref: LimitRef) -> Callable[[Floats], float]:
    """The value of what a limit limits, from the problem's columns."""
    arrays, problem = model.arrays, model.problem
    if ref.kind == "stocks":
        ingredient = arrays.ingredients.index[ref.id]
        return lambda x: float(model.amounts(x)[:, ingredient].sum())
    (place,) = model.places(ref)
    if place.part == "columns":
        return lambda x: float(x[place.position] * place.scale)
    block, row = model.layout.row_in_block(place.position)
    if ref.kind == "total_change":
        current = arrays.rations[block].current
        assert current is not None
        old = np.array([current.mix.get(name, 0.0) for name in arrays.ingredients.ids])
        old /= old.sum() if arrays.in_percent[block] else 1.0
        return lambda x: float(np.abs(model.mix(x)[block] - old).sum() * place.scale)
    # A soft limit's row also counts what it misses, in columns that are no material.
    material = np.zeros(len(problem.cost))
    material[model.column[arrays.offered]] = material[problem.coupling.column] = 1.0
    own = problem.columns_of(block)
    terms = material[own] * problem.matrix_of(block)[row]
    return lambda x: float(terms @ x[own] * place.scale + place.offset)
