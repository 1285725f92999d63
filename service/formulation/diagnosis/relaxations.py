"""The least changes of limits that give the job a plan, proved by solving the job as printed."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import NamedTuple

import numpy as np

from service.formulation.diagnosis.ledger import Ledger
from service.formulation.diagnosis.stretching import Stretch, least_stretch
from service.formulation.diagnosis.trials import Trials
from service.formulation.inputs.editing import updated, with_limits
from service.formulation.inputs.limit_refs import LimitRef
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
"""Added to each move, relative to the limit's size, until the job has a plan."""


class Remedy(NamedTuple):
    moved: list[LimitRef]
    relaxations: list[Entry]
    result: Entry
    """Of the job with them applied."""


def find_remedy(trials: Trials, likely: Flags, solve: Solve) -> Remedy | None:
    """None if the limits that may move cannot mend the job."""
    everything = np.ones(len(trials.ledger), dtype=np.bool_)
    stretch = least_stretch(trials, everything, trials.ledger.movable(), likely)
    if stretch is None:
        return None
    job = trials.ledger.model.arrays.job
    if _leaves_choices_out(trials):
        job = updated(job, acceptable_gap=max(job.acceptable_gap, _ROUGH_GAP))
    timed_out = False
    for margin in _margins(trials):
        printed = dict(_printed(trials.ledger, stretch, margin))
        values = {trials.ledger.ref(limit): value for limit, value in printed.items()}
        relaxed = with_limits(job, trials.ledger.model.arrays.library, values)
        try:
            result = solve(relaxed, trials.stop.within(trials.stop.seconds_left / 2))
        except SolverError:
            continue
        if result["status"] in ("optimal", "feasible", "unbounded"):
            return Remedy(list(values), _entries(trials.ledger, printed), result)
        timed_out |= result["status"] != "infeasible"
    raise StoppedError if timed_out else SolverError("no relaxation passed the checks")


def _entries(ledger: Ledger, printed: dict[int, float | None]) -> list[Entry]:
    return [
        ledger.ref(limit)._asdict() | {"from": float(ledger.value[limit]), "to": value}
        for limit, value in printed.items()
    ]


def _leaves_choices_out(trials: Trials) -> bool:
    weighable = trials.ledger.model.weighable
    return weighable is not None and len(trials.whole) < len(weighable.choosing)


def _margins(trials: Trials) -> tuple[float, ...]:
    """Cuts stop just short of a curved limit, and rations left continuous need room for steps."""
    if _leaves_choices_out(trials):
        return _MARGINS_FOR_STEPS
    return _MARGINS[2:] if trials.ledger.model.chances is not None else _MARGINS


def _printed(ledger: Ledger, stretch: Stretch, margin: float) -> Iterator[tuple[int, float | None]]:
    """The largest relative move first, each rounded away from the old value."""
    moved = np.flatnonzero(stretch.move)
    for limit in moved[np.argsort(-stretch.move[moved], kind="stable")].tolist():
        value = stretch.reached(ledger, limit, margin)
        if math.isinf(value):
            yield limit, None
            continue
        if abs(value) < ledger.size[limit] * 10.0**-_EXACT_DIGITS:
            value = 0.0
        exact = Context(_EXACT_DIGITS).create_decimal(value)
        rounding = ROUND_CEILING if ledger.upper[limit] else ROUND_FLOOR
        low, high = _allowed(ledger, limit)
        yield limit, min(max(float(Context(_DIGITS, rounding).plus(exact)), low), high)


def _allowed(ledger: Ledger, limit: int) -> tuple[float, float]:
    kind = ledger.kind[limit]
    if kind in ("nutrients", "ratios", "changes"):
        return -math.inf, math.inf
    in_percent = kind == "ingredients" and ledger.model.arrays.in_percent[ledger.ration[limit]]
    return 0.0, 100.0 if in_percent or kind == "groups" else math.inf
