"""A job with an `objective`: the least cost, the least sum, then the cheapest plan with it."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress

from service.formulation.inputs.errors import quoted
from service.formulation.inputs.job_arrays import Stage
from service.formulation.inputs.schemas.job import Objective
from service.formulation.inputs.warnings import Caution, warn
from service.formulation.model.entries import Entry
from solver import SolverError, Status, Stop

SolveStage = Callable[[Stage | None, Stop], Entry]
"""Gives a result without ranges; for None, that of the least cost."""

_SLACKS = (1e-12, 1e-9, 1e-7, 1e-5)
"""Relative. A cap at an earlier optimum leaves no room for rounding, so it may have to give."""
_NO_PENALTY = 1e-9
_OF_COST_ALONE = "shadow_price", "entry_price", "worth"

_WITHHELD = Caution(
    "objective_without_prices",
    ("objective",),
    "Shadow prices, entry prices and ranges are null: they hold for a plan of least cost, and "
    "this one puts the objective first. To get them, ask for the least cost with the objective's "
    "value as the max of a total.",
)


def objective_result(objective: Objective, solve: SolveStage, stop: Stop, net: bool) -> Entry:
    """`net`: quantities are chosen, so that cost counts less revenue."""
    cheapest = solve(None, stop.within(stop.seconds_left / 3))
    if cheapest["total_cost"] is None:
        return cheapest
    least_cost = cheapest["total_cost"] + cheapest.get("penalty_cost", 0.0)
    least_cost -= cheapest["revenue"] if net else 0.0
    extra = objective.max_extra_cost
    budget = math.inf if extra is None else least_cost + extra * abs(least_cost)
    least = _capped(solve, Stage(True, budget), stop.within(stop.seconds_left / 2))
    if least["status"] in (Status.UNBOUNDED, Status.CANCELLED):
        return least
    reached = cheapest if least["total_cost"] is None else least
    last = _capped(solve, Stage(False, reached["objective"]["value"]), stop)
    if last["status"] == Status.CANCELLED:
        return last
    stages = cheapest, least, last
    result = reached if last["total_cost"] is None else last
    for field in "iterations", "solve_seconds":
        result["engine"][field] = sum(stage["engine"][field] for stage in stages)
    _judge(result, stages if extra is not None else stages[1:])
    if result is least:
        result.pop("weighing", None)  # Its figures are not money.
    result["objective"]["budget"] = None if extra is None else budget
    result["objective"]["at_least_cost"] = {
        "value": cheapest["objective"]["value"],
        "total_cost": cheapest["total_cost"],
    }
    missed = result.get("penalty_cost", 0.0) - cheapest.get("penalty_cost", 0.0)
    if missed > _NO_PENALTY * abs(least_cost):
        message = (
            f"To lower {quoted(objective.nutrient)}, the plan misses soft limits by more than the "
            "cheapest plan does. Penalties count only as cost: make hard what must hold."
        )
        warn(result, [Caution("objective_misses_soft_limits", ("objective",), message)])
    return result


def _capped(solve: SolveStage, stage: Stage, stop: Stop) -> Entry:
    """The earlier stage's plan meets the cap, so only rounding can make this one infeasible."""
    for slack in _SLACKS:
        with suppress(SolverError):
            result = solve(stage._replace(cap=stage.cap + slack * abs(stage.cap)), stop)
            if result["status"] != Status.INFEASIBLE:
                return result
    raise SolverError("no plan with the least sum passed the checks")


def _judge(result: Entry, stages: tuple[Entry, ...]) -> None:
    """A plan is proved best only if every stage that it rests on was."""
    gaps = [None if stage["total_cost"] is None else stage.get("gap", 0.0) for stage in stages]
    if any(stage["status"] != Status.OPTIMAL for stage in stages):
        result["status"] = "feasible"
        result["gap"] = None if None in gaps else max(filter(None, gaps), default=0.0)


def withhold_prices(result: Entry, ranged: bool) -> None:
    """A limit that moves also moves the least sum and the budget, which no stage's duals count."""
    _withhold(result, ranged)
    warn(result, [_WITHHELD])


def _withhold(holder: Entry, ranged: bool) -> None:
    for value in holder.values():
        for item in value if isinstance(value, list) else [value]:
            if isinstance(item, dict):
                _withhold(item, ranged)
    holder |= {field: None for field in _OF_COST_ALONE if field in holder}
    if ranged and "binding" in holder:
        holder["range"] = None
    elif ranged and {"price", "amount"} <= holder.keys():
        holder["price_range"] = None
