"""Problems along a line of costs or of bounds, and how far one solution speaks for them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from solver.arrays import Floats, Sparse
from solver.conflict.bounds import dual_weights
from solver.parametric.sizes import NOISE, magnitudes
from solver.problem import Problem
from solver.sensitivity import Sensitivity
from solver.solution import AT_LOWER, AT_UPPER, NotApplicableError, Solution, Status


class Reach(NamedTuple):
    """The parameters from `low` to `high` for which the solution found `at` one holds."""

    at: float
    low: float
    high: float
    status: Status
    slope: float
    """Of the objective. Without an optimum: 1 if that lasts upward, -1 if downward, 0 if both."""
    slope_size: float = 0.0
    """What rounding in the slope is relative to."""
    objective: float = math.nan
    values: Floats | None = None
    rates: Floats | None = None
    """With `values`: of all variables."""


class Line(Protocol):
    @property
    def domain(self) -> tuple[float, float]:
        """Outside it, a lower bound has passed an upper one."""

    def problem_at(self, at: float) -> Problem: ...

    def reach(self, at: float, problem: Problem, solution: Solution) -> Reach: ...


def _half_line(at: float, status: Status, proof: float, rate: float, size: float) -> Reach:
    """Where a proof that is linear in the parameter, and above 0 `at` one, stays so."""
    if abs(rate) <= NOISE * size:
        return Reach(at, -math.inf, math.inf, status, 0.0)
    root = at - max(proof, 0.0) / rate
    if rate > 0:
        return Reach(at, root, math.inf, status, 1.0)
    return Reach(at, -math.inf, root, status, -1.0)


class CostLine:
    """The costs are `problem.cost + (t - origin) * direction`."""

    domain = (-math.inf, math.inf)

    def __init__(self, problem: Problem, direction: Floats, origin: float) -> None:
        self._problem, self._direction = problem, direction
        self._at_zero = problem.cost - origin * direction
        self._weight = problem.column_weight
        moving = np.flatnonzero(direction)
        self._sparse = Sparse.of(0 * moving, moving, direction[moving])

    def problem_at(self, at: float) -> Problem:
        return replace(self._problem, cost=self._at_zero + at * self._direction)

    def reach(self, at: float, problem: Problem, solution: Solution) -> Reach:
        if solution.status == Status.INFEASIBLE:
            return Reach(at, -math.inf, math.inf, solution.status, 0.0)
        weighted = self._weight * self._direction
        if solution.ray is not None:
            gain, terms = (
                -float(self._weight * problem.cost @ solution.ray),
                weighted * solution.ray,
            )
            return _half_line(at, solution.status, gain, -terms.sum(), np.abs(terms).sum())
        assert solution.values and solution.basis and solution.objective is not None
        x, values = solution.values.columns, np.concatenate(solution.values)
        down, up = Sensitivity(problem, solution.basis).cost_ranges(self._sparse, 1)
        return Reach(
            at,
            at + down.item(),
            at + up.item(),
            solution.status,
            float(weighted @ x),
            float(np.abs(weighted) @ np.abs(x)),
            solution.objective,
            values,
            np.zeros(len(values)),
        )


class Move(NamedTuple):
    """A bound that is `at_zero + t * rate`."""

    position: int
    """Over all variables, as in `Problem.split`."""
    upper: bool
    at_zero: float
    rate: float


class BoundLine:
    def __init__(self, problem: Problem, moves: Sequence[Move]) -> None:
        self._problem, self._moves = problem, moves
        self._at_zero = np.array([problem.all_lower, problem.all_upper])
        self._rates = np.zeros_like(self._at_zero)
        for position, upper, at_zero, rate in moves:
            self._at_zero[int(upper), position], self._rates[int(upper), position] = at_zero, rate
        self._weights = dual_weights(problem)
        self._sizes: Floats | None = None
        down, up = _steps(np.diff(self._at_zero, axis=0)[0], np.diff(self._rates, axis=0)[0])
        self.domain = down, up

    def reversed(self) -> BoundLine:
        """The same line with its parameter negated."""
        return BoundLine(self._problem, [move._replace(rate=-move.rate) for move in self._moves])

    def _bounds(self, at: float) -> Floats:
        bounds: Floats = self._at_zero + at * self._rates
        bounds[0] = bounds.min(axis=0)  # Rounding must not cross them at the domain's ends.
        return bounds

    def problem_at(self, at: float) -> Problem:
        lower, upper = self._bounds(at)
        return self._problem.with_bounds(lower, upper)

    def reach(self, at: float, problem: Problem, solution: Solution) -> Reach:
        if solution.farkas is not None:
            return self._infeasible(at, np.concatenate(solution.farkas) * self._weights)
        if solution.status != Status.OPTIMAL:
            raise NotApplicableError("The cost falls without end wherever the limits can be met.")
        assert solution.values and solution.duals and solution.basis
        assert solution.objective is not None
        places, values = np.concatenate(solution.basis), np.concatenate(solution.values)
        duals = np.concatenate(solution.duals) * self._weights
        lower, upper = self._bounds(at)
        # A fixed variable follows the bound that its dual leans on.
        on_upper = np.where(lower == upper, duals < 0, places == AT_UPPER)
        resting = (places == AT_LOWER) | (places == AT_UPPER)
        shift = np.where(on_upper, self._rates[1], self._rates[0]) * resting
        rates = shift
        if shift.any():
            response = Sensitivity(problem, solution.basis).primal_response(problem.split(shift))
            rates = np.concatenate(response)
        if self._sizes is None:
            self._sizes = magnitudes(problem, solution.values.columns)
        room = np.array([values - lower, upper - values]).clip(min=0)
        closing = np.array([rates - self._rates[0], self._rates[1] - rates])
        noise = NOISE * (np.abs(rates) / self._sizes).max() * self._sizes
        down, up = _steps(room, np.where(np.abs(closing) > noise, closing, 0.0))
        slope = float(duals @ shift)
        money = float(
            np.abs(problem.cost * problem.column_weight) @ np.abs(problem.split(rates).columns)
        )
        return Reach(
            at, at + down, at + up, solution.status, slope, money, solution.objective, values, rates
        )

    def _infeasible(self, at: float, farkas: Floats) -> Reach:
        used = np.flatnonzero(farkas)
        side = (farkas[used] < 0).astype(np.int64)
        proof = float(farkas[used] @ self._bounds(at)[side, used])
        terms = farkas[used] * self._rates[side, used]
        return _half_line(at, Status.INFEASIBLE, proof, terms.sum(), np.abs(terms).sum())


def _steps(room: Floats, rate: Floats) -> tuple[float, float]:
    """The ends of the interval of t in which every `room + t * rate` is at least 0."""
    rising, falling = rate > 0, rate < 0
    return (
        float((-room[rising] / rate[rising]).max(initial=-math.inf)),
        float((-room[falling] / rate[falling]).min(initial=math.inf)),
    )
