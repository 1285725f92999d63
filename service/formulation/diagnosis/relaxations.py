"""The least changes of limits that make the job feasible, proved by solving the job as printed."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import NamedTuple

import numpy as np

from service.formulation.diagnosis.numbered_limits import NumberedLimits
from service.formulation.diagnosis.probes import Probes
from service.formulation.diagnosis.stretching import Stretch, least_stretch
from service.formulation.inputs.editing import updated, with_limits
from service.formulation.inputs.limit_refs import COUNTING_KINDS, SIGNED_KINDS, LimitRef
from service.formulation.inputs.quantities import MOST_DENSITY
from service.formulation.inputs.schemas.job import RationJob
from service.formulation.model.entries import Entry
from solver import SolverError, Stop
from solver.arrays import Flags
from solver.conflict import StoppedError

Solve = Callable[[RationJob, Stop], Entry]
"""Gives a job's result, without a diagnosis."""

_DIGITS = 7
_EXACT_DIGITS = 12
_ROUGH_GAP = 0.02
_MARGINS_FOR_STEPS = (0.01, 0.03, 0.1)
_MARGINS = (0.0, 1e-8, 1e-6, 1e-4, 1e-2)
"""Added to each move, relative to the limit's size, until the job has a solution."""


class Remedy(NamedTuple):
    moved: list[LimitRef]
    relaxations: list[Entry]
    result: Entry
    """Of the job with them applied."""


def find_remedy(probes: Probes, likely: Flags, solve: Solve) -> Remedy | None:
    """None if the limits that may move cannot mend the job."""
    everything = np.ones(len(probes.numbered), dtype=np.bool_)
    stretch = least_stretch(probes, everything, probes.numbered.movable(), likely)
    if stretch is None:
        return None
    job = probes.numbered.model.arrays.job
    if _leaves_choices_out(probes):
        job = updated(job, acceptable_gap=max(job.acceptable_gap, _ROUGH_GAP))
    timed_out = False
    for margin in _margins(probes):
        printed = dict(_printed(probes.numbered, stretch, margin))
        values = {probes.numbered.ref(limit): value for limit, value in printed.items()}
        relaxed = with_limits(job, probes.numbered.model.arrays.library, values)
        try:
            result = solve(relaxed, probes.stop.within(probes.stop.seconds_left / 2))
        except SolverError:
            continue
        if result["status"] in ("optimal", "feasible", "unbounded"):
            return Remedy(list(values), _entries(probes.numbered, printed), result)
        timed_out |= result["status"] != "infeasible"
    raise StoppedError if timed_out else SolverError("no relaxation passed the checks")


def _entries(numbered: NumberedLimits, printed: dict[int, float | None]) -> list[Entry]:
    return [
        numbered.model.arrays.named(numbered.ref(limit))
        | {"from": float(numbered.value[limit]), "to": value}
        for limit, value in printed.items()
    ]


def _leaves_choices_out(probes: Probes) -> bool:
    weighable = probes.numbered.model.weighable
    return weighable is not None and not np.isin(weighable.choosing, probes.integer_rations).all()


def _margins(probes: Probes) -> tuple[float, ...]:
    """Cuts stop just short of a curved limit, and rations left continuous need room for steps."""
    if _leaves_choices_out(probes):
        return _MARGINS_FOR_STEPS
    return _MARGINS[2:] if probes.numbered.model.chances is not None else _MARGINS


def _printed(
    numbered: NumberedLimits, stretch: Stretch, margin: float
) -> Iterator[tuple[int, float | None]]:
    """The largest relative move first, each rounded away from the old value."""
    moved = np.flatnonzero(stretch.move)
    for limit in moved[np.argsort(-stretch.move[moved], kind="stable")].tolist():
        value = stretch.reached(numbered, limit, margin)
        if math.isinf(value):
            yield limit, None
            continue
        if numbered.kind[limit] in COUNTING_KINDS:
            value = round(stretch.reached(numbered, limit))
        if abs(value) < numbered.size[limit] * 10.0**-_EXACT_DIGITS:
            value = 0.0
        exact = Context(_EXACT_DIGITS).create_decimal(value)
        rounding = ROUND_CEILING if numbered.upper[limit] else ROUND_FLOOR
        low, high = _allowed(numbered, limit)
        yield limit, min(max(float(Context(_DIGITS, rounding).plus(exact)), low), high)


def _allowed(numbered: NumberedLimits, limit: int) -> tuple[float, float]:
    kind = numbered.kind[limit]
    if kind in SIGNED_KINDS:
        return -math.inf, math.inf
    if kind == "density":
        return 1 / MOST_DENSITY, MOST_DENSITY
    in_percent = kind == "ingredients" and numbered.model.arrays.in_percent[numbered.ration[limit]]
    return 0.0, 100.0 if in_percent or kind == "groups" else math.inf
