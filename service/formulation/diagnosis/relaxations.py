"""The least changes of limits that give the job a plan, proved by solving the job as printed."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import NamedTuple

import numpy as np

from service.formulation.diagnosis.ledger import Ledger
from service.formulation.diagnosis.moving import with_limits
from service.formulation.diagnosis.stretching import Stretch, least_stretch
from service.formulation.diagnosis.trials import Trials
from service.formulation.model import LimitRef
from service.formulation.optimum import Entry
from service.formulation.schemas.job import RationJob
from solver import SolverError, Stop
from solver.arrays import Flags
from solver.conflict import StoppedError

Solve = Callable[[RationJob, Stop], Entry]
"""Gives a job's result, without a diagnosis."""

_DIGITS = 7
_EXACT_DIGITS = 12
_MARGINS = (0.0, 1e-8, 1e-6, 1e-4, 1e-2, 1e-1)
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
    for margin in _margins(trials):
        stop = trials.stop.within(trials.stop.seconds_left / 2)
        if (remedy := _tried(trials.ledger, stretch, margin, solve, stop)) is not None:
            return remedy
    raise SolverError("no relaxation passed the checks")


def _tried(
    ledger: Ledger, stretch: Stretch, margin: float, solve: Solve, stop: Stop
) -> Remedy | None:
    spec = ledger.model.spec
    printed = dict(_printed(ledger, stretch, margin))
    values = {ledger.ref(limit): value for limit, value in printed.items()}
    try:
        result = solve(with_limits(spec.job, spec.library, values), stop)
    except SolverError:
        return None
    if result["status"] in ("time_limit", "cancelled"):
        raise StoppedError
    if result["status"] == "infeasible":
        return None
    relaxations = [
        ledger.ref(limit)._asdict() | {"from": float(ledger.value[limit]), "to": value}
        for limit, value in printed.items()
    ]
    return Remedy(list(values), relaxations, result)


def _margins(trials: Trials) -> tuple[float, ...]:
    """Cuts stop just short of a curved limit, and rations left continuous need room for steps."""
    model = trials.ledger.model
    if model.weighable is not None and len(trials.whole) < len(model.weighable.choosing):
        return 0.0, *_MARGINS[-2:]
    return _MARGINS[2:] if model.chances is not None else _MARGINS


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
    in_percent = kind == "ingredients" and ledger.model.spec.in_percent[ledger.ration[limit]]
    return 0.0, 100.0 if in_percent or kind == "groups" else math.inf
