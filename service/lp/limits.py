"""Each variable and constraint of a solved LP: where it stands, its price and its ranges."""

import math
import time
from typing import Any, NamedTuple

import numpy as np

from service.formulation.inputs.warnings import Caution
from service.formulation.results.warnings import RANGES_LEFT_OUT, RANGES_NARROWED
from service.lp.programs import finite
from service.lp.ranges import Ranges, ranges_of
from solver import AT_LOWER, AT_UPPER, Problem, Solution, Stop
from solver.transforms.absolute import Linearised

_ON_LIMIT = 1e-9
_ON_ZERO = 1e-12
_NO_RANGES = Caution(
    "no_ranges", (), "There are no ranges: a sparse problem of this size could not be ranged."
)

Json = dict[str, Any]


class DescribedPoint(NamedTuple):
    fields: Json
    ranging_seconds: float
    warnings: list[Caution]


def describe_point(
    linearised: Linearised, problem: Problem, solution: Solution, stop: Stop
) -> DescribedPoint:
    assert solution.values is not None
    program, x = linearised.program, solution.values.columns
    started = time.perf_counter()
    ranges = ranges_of(problem, solution, stop)
    seconds = time.perf_counter() - started

    activities = linearised.original_activities(x, np.concatenate(solution.values[1:]))
    standing = _Standing(problem, solution, program.sign, ranges)
    variables = [
        standing.variable(column, name, x[column], program.cost[column])
        for column, name in enumerate(program.variables[: linearised.variable_count])
    ]
    constraints = [
        standing.constraint(len(x) + row, program.constraints[row], activity)
        for row, activity in enumerate(activities.tolist())
    ]
    fields = {
        "variables": variables,
        "constraints": constraints,
        "degenerate": ranges and ranges.degenerate,
        "alternative_optima": ranges and ranges.alternative_optima,
    }
    if ranges is None:
        return DescribedPoint(fields, seconds, [_NO_RANGES] * (solution.duals is not None))
    warnings = [RANGES_NARROWED] * ranges.narrowed + [RANGES_LEFT_OUT] * ranges.stopped
    return DescribedPoint(fields, seconds, warnings)


class _Standing:
    """Indexed by the variables, then the constraints."""

    def __init__(
        self, problem: Problem, solution: Solution, sign: float, ranges: Ranges | None
    ) -> None:
        self._lower = problem.all_lower.tolist()
        self._upper = problem.all_upper.tolist()
        self._duals = None if solution.duals is None else np.concatenate(solution.duals)
        self._states = None if solution.basis is None else np.concatenate(solution.basis)
        self._sign, self._ranges = sign, ranges

    def variable(self, index: int, name: str, value: float, cost: float) -> Json:
        cost_range = None
        if self._ranges:
            steps = (self._sign * end[index] for end in self._ranges.cost_steps)
            cost_range = _range(*sorted(cost + step for step in steps))
        prices = {"cost": float(cost), "reduced_cost": self._price(index), "cost_range": cost_range}
        return self._limit(index, name, value) | prices

    def constraint(self, index: int, name: str, value: float) -> Json:
        limit = self._limit(index, name, value) | {"shadow_price": self._price(index)}
        for side, slack in (("min", (-math.inf, value)), ("max", (value, math.inf))):
            if limit[side] is None or self._ranges is None:
                limit[f"{side}_range"] = None
            else:
                binds = limit["binding"] in (side, "both")
                limit[f"{side}_range"] = limit["range"] if binds else _range(*slack)
        return limit

    def _limit(self, index: int, name: str, value: float) -> Json:
        binding = self._binding(index, value)
        return {
            "id": name,
            "value": finite(value),
            "min": finite(self._lower[index]),
            "max": finite(self._upper[index]),
            "binding": binding,
            "range": binding and self._binding_range(index, binding),
        }

    def _price(self, index: int) -> float | None:
        return None if self._duals is None else finite(self._sign * self._duals[index])

    def _binding(self, index: int, value: float) -> str | None:
        low, high = self._lower[index], self._upper[index]
        if low == high:
            return "both"
        if self._duals is not None and self._duals[index]:
            return "min" if self._duals[index] > 0 else "max"
        side, limit = ("min", low) if value - low <= high - value else ("max", high)
        near = _ON_LIMIT * abs(limit) or _ON_ZERO
        return side if abs(value - limit) <= near < math.inf else None

    def _binding_range(self, index: int, binding: str) -> Json | None:
        if self._ranges is None or self._states is None:
            return None
        lower, upper = self._lower[index], self._upper[index]
        if self._states[index] in (AT_LOWER, AT_UPPER):
            low, high = (end[index] for end in self._ranges.limits)
        else:
            # Met by chance: easing it changes nothing, and tightening it changes the basis.
            low = -math.inf if binding == "min" else upper
            high = math.inf if binding == "max" else lower
        return _range(
            max(low, lower) if binding == "max" else low,
            min(high, upper) if binding == "min" else high,
        )


def _range(low: float, high: float) -> Json | None:
    return None if math.isnan(low) else {"low": finite(low), "high": finite(high)}
