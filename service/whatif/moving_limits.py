"""One of the user's limits as a line of bounds, whose parameter is the limit in its own unit."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from service.formulation import InputError, LimitRef, Model, Place, validate_job
from service.formulation.inputs.editing import with_limits
from service.formulation.inputs.errors import Faults, Path, quoted
from service.formulation.inputs.library_arrays import arrays_of
from service.formulation.inputs.limit_refs import COUNTING_KINDS
from service.formulation.inputs.quantities import MOST_DENSITY
from service.formulation.inputs.schemas.base import Side
from service.formulation.inputs.validation.limit_names import LimitNames
from service.formulation.model.entries import Entry
from service.formulation.model.scaling import NOT_MADE
from service.whatif.earlier import Earlier, JobWithLibrary
from service.whatif.schemas.questions import MovingLimit
from solver.arrays import Floats
from solver.parametric import BoundLine, Move


class LimitCheck:
    def __init__(self, inputs: JobWithLibrary, model: Model) -> None:
        self._names = LimitNames(inputs.job, arrays_of(inputs.library))
        self._model = model

    def check(self, path: Path, limit: MovingLimit) -> None:
        """Raise unless the job has this limit, or could have it."""
        faults = Faults()
        self._names.check_one(faults, path, refs_of(limit)[0])
        faults.raise_any()
        if fault := self._fault(limit):
            faults.add((*path, fault[0]), fault[1])
        faults.raise_any()

    def _fault(self, limit: MovingLimit) -> tuple[str, str] | None:
        arrays = self._model.arrays
        ration = self._names.rations.get(limit.ration or "")
        if limit.kind in ("changes", "total_change") and limit.side != "max":
            return "side", "a limit on changes is one figure: ask for its max"
        if limit.kind == "closing" and limit.side != "min":
            return "side", "a closing level is a min"
        if ration and not len(arrays.numbers_of(ration.id, limit.period)):
            return "ration", f"{quoted(ration.id)} is not made then"
        if limit.kind in COUNTING_KINDS:
            opposite = opposite_of(self._model, limit)
            valid = dict.fromkeys(refs_of(limit), 1.0 if opposite is None else opposite)
            try:
                validate_job(with_limits(arrays.job, arrays.library, valid), arrays.library)
            except InputError as error:
                return "kind", error.errors[0].detail
        if ration and limit.kind in ("ingredients", "changes"):
            cell = arrays.numbers_of(ration.id, limit.period), arrays.ingredients.index[limit.id]
            offered = arrays.offered
            if (limit.kind, limit.side) == ("ingredients", "max"):
                offered = arrays.library_arrays.recipes.with_parts(offered)
            if not offered[cell].any():
                return "id", f"{quoted(limit.id)} is not offered to {quoted(ration.id)}"
        if ration and limit.kind == "quantity" and not self._model.places(refs_of(limit)[0]):
            return "period", f"the quantity of {quoted(ration.id)} is given then"
        if limit.side == "both":
            low, high = (value_of(self._model, ref) for ref in refs_of(limit))
            if low is None or low != high:
                return "side", "both needs a min and a max that are equal"
        return None


def refs_of(limit: MovingLimit) -> list[LimitRef]:
    sides: list[Side] = ["min", "max"] if limit.side == "both" else [limit.side]
    return [LimitRef(limit.ration, limit.kind, limit.id, side, limit.period) for side in sides]


def value_of(model: Model, ref: LimitRef) -> float | None:
    """None if the job does not give it, or gives it different values in different periods."""
    values = {place.limit for place in model.places(ref)}
    return values.pop() if len(values) == 1 else None


def name_of(model: Model, limit: MovingLimit) -> Entry:
    return model.arrays.named(refs_of(limit)[0]) | {"side": limit.side}


def allowed_values(model: Model, limit: MovingLimit) -> tuple[float, float]:
    """What a job may give for it."""
    if limit.kind in ("nutrients", "concentrations", "ratios", "totals"):
        return -math.inf, math.inf
    if limit.kind == "density":
        return 1 / MOST_DENSITY, MOST_DENSITY
    share = limit.kind in ("ingredients", "groups")
    in_percent = share and model.arrays.in_percent[model.arrays.axis.index[limit.ration or ""]]
    return 0.0, 100.0 if in_percent else math.inf


def is_curved(model: Model, limit: MovingLimit) -> bool:
    """Whether the continuous model's cost is not piecewise linear in it."""
    arrays = model.arrays
    per_unit = limit.kind not in ("quantity", *COUNTING_KINDS)
    if (
        per_unit
        and limit.ration
        and arrays.flexible[arrays.numbers_of(limit.ration, limit.period)].any()
    ):
        return True
    return model.chances is not None or _is_quotient(model, refs_of(limit)[0])


def _is_quotient(model: Model, ref: LimitRef) -> bool:
    in_diet = ref.ration and not model.arrays.in_percent[model.arrays.axis.index[ref.ration]]
    return ref.kind in ("ratios", "concentrations") or (ref.kind == "groups" and bool(in_diet))


def size_of(model: Model, limit: MovingLimit) -> float:
    """How large it is or, at 0, how large such a limit can be."""
    if value := value_of(model, refs_of(limit)[0]):
        return abs(value)
    if limit.kind not in ("nutrients", "concentrations"):
        return 1.0
    library_arrays = model.arrays.library_arrays
    contents = library_arrays.contents(library_arrays.basis)
    return float(np.abs(contents[library_arrays.nutrients.index[limit.id]]).max()) or 1.0


def opposite_of(model: Model, limit: MovingLimit) -> float | None:
    """The other side's nearest value, unless that moves too."""
    if limit.side == "both" or limit.kind == "changes":
        return None
    side: Side = "max" if limit.side == "min" else "min"
    opposite = LimitRef(limit.ration, limit.kind, limit.id, side, limit.period)
    values = [place.limit for place in model.places(opposite) if place.limit is not None]
    return (min if limit.side == "min" else max)(values, default=None)


def model_at(earlier: Earlier, limit: MovingLimit, value: float) -> Model | None:
    """The job with the limit at `value`; None if that puts a min above its max."""
    opposite = opposite_of(earlier.solved.model, limit)
    if opposite is not None and (value > opposite if limit.side == "min" else value < opposite):
        return None
    job, library = earlier.inputs
    moved = with_limits(job, library, dict.fromkeys(refs_of(limit), value))
    return earlier.model_of(JobWithLibrary(moved, library))


def limit_line(model: Model, limit: MovingLimit) -> BoundLine:
    """The model must have a place for it."""
    refs, moves = refs_of(limit), []
    for place in model.places(refs[0]):
        position = model.layout.place_of(place.part, place.position)
        at_zero, rate = -place.offset / place.scale, 1 / place.scale
        moves += [Move(position, ref.side == "max", at_zero, rate) for ref in refs]
        if limit.kind == "changes":
            moves.append(Move(position, False, at_zero, -rate))
    return BoundLine(model.problem, moves)


def usage_of(model: Model, ref: LimitRef) -> Callable[[Floats], float]:
    """The value of what a limit limits, from the problem's columns. Of several, the nearest."""
    if _is_quotient(model, ref):
        rations = model.arrays.numbers_of(ref.ration or "", ref.period).tolist()
        usages = [_quotient_of(model, ref, ration) for ration in rations]
    else:
        places = zip(model.places(ref), model.per_columns(ref), strict=True)
        usages = [_per_unit(_usage_at(model, ref, place), per) for place, per in places]
    nearest = max if ref.side == "max" else min
    return lambda x: nearest(usage(x) for usage in usages)


def _per_unit(usage: Callable[[Floats], float], per: int | None) -> Callable[[Floats], float]:
    """A ration that is not made has no figures."""
    if per is None:
        return usage
    return lambda x: usage(x / x[per]) if x[per] > NOT_MADE else math.nan


def _quotient_of(model: Model, ref: LimitRef, ration: int) -> Callable[[Floats], float]:
    def usage(x: Floats) -> float:
        standings = (
            at for kind in model.kinds for at in kind.measure(ration, model.shares(x)[ration])
        )
        return next((at.value for at in standings if at[:2] == (ref.kind, ref.id)), math.nan)

    return usage


def _usage_at(model: Model, ref: LimitRef, place: Place) -> Callable[[Floats], float]:
    arrays, problem = model.arrays, model.problem
    if place.part == "coupling":
        row, column, value = problem.coupling
        # A soft limit's row also counts what it misses, in columns that are no material.
        intakes = [intake.handle for intake in model.stores.intakes()] if model.stores else []
        mixed = column < problem.column_start[len(arrays.rations)]
        counted = (row == place.position) & (mixed | np.isin(column, model.place[intakes]))
        column, rates = column[counted], (value * problem.column_weight[column])[counted]
        return lambda x: float(rates @ x[column].clip(min=0))
    if place.part == "columns":
        return lambda x: float(x[place.position] * place.scale)
    block, local = model.layout.row_in_block(place.position)
    if ref.kind == "total_change":
        current = arrays.rations[block].current
        assert current is not None
        old = np.array([current.mix.get(name, 0.0) for name in arrays.ingredients.ids])
        old /= old.sum() if arrays.in_percent[block] else 1.0
        return lambda x: float(np.abs(model.mix(x)[block] - old).sum() * place.scale)
    material = np.zeros(len(problem.cost))
    material[model.column[arrays.offered]] = material[problem.coupling.column] = 1.0
    if ref.kind in ("quantity", "density") and model.scaling is not None:
        material[model.place[model.scaling.served[block]]] = 1.0
    if ref.kind in COUNTING_KINDS and model.weighable is not None:
        limited = model.layout.place_of(place.part, place.position)
        (tally,) = (
            each for each in model.weighable.tallies if model.place[each.tied.handle] == limited
        )
        return lambda x: float(tally.used(model.shares(x)).sum())
    own = problem.columns_of(block)
    terms = material[own] * problem.matrix_of(block)[local]
    return lambda x: float(terms @ x[own] * place.scale + place.offset)
