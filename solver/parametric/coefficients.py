"""How far some columns' coefficients can move together with the basis staying optimal.

The coefficients are `A + t * U`, where U is nonzero in a few columns. That
acts as moving the rows' bounds by `-t * U @ x` and those columns' costs by `-t * U.T @ duals`. Both
depend on the solution, which makes it a rational function of t. One small system, as large as the
number of those columns that are basic, gives it exactly for any t.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, indices
from solver.conflict.bounds import dual_weights
from solver.parametric.sizes import magnitudes
from solver.problem import Problem
from solver.sensitivity import Sensitivity
from solver.solution import AT_LOWER, AT_UPPER, BASIC, Basis

_TOLERANCE = 1e-12
_RESOLUTION = 1e-10
_FIRST_STEP = 1e-6
_ENDLESS = 1e5
"""Steps are relative to the caller's scale."""
_MOST_PROBES = 200


class ColumnChange(NamedTuple):
    block: int
    column: int
    """Among all columns."""
    rates: Floats
    """For each of the block's rows: the coefficient's change when the parameter rises by 1."""


class CoefficientRange(NamedTuple):
    slope: float
    """Of the objective, where the parameter is 0."""
    steps: tuple[float, float]
    objectives: tuple[float, float]
    """At those two steps; NaN where one is infinite."""


class CoefficientRanging:
    def __init__(self, problem: Problem, basis: Basis) -> None:
        self.problem = problem
        self.sensitivity = Sensitivity(problem, basis)
        self.values = np.concatenate(self.sensitivity.values)
        self.duals = np.concatenate(self.sensitivity.duals)
        self.weights = dual_weights(problem)
        places = np.concatenate(basis)
        self.basic = places == BASIC
        self._lower = problem.all_lower
        self._upper = problem.all_upper
        self._sizes = magnitudes(problem, self.sensitivity.values.columns)
        money = np.abs(problem.cost) * self._sizes[: len(problem.cost)]
        self._dual_scale = self._sizes / (money.mean() or 1.0)
        self._dual_scale[len(self._sizes) - problem.sizes.coupling :] /= problem.weight.sum()
        free = ~self.basic & (self._lower < self._upper)
        self._may_rise, self._may_fall = free & (places != AT_UPPER), free & (places != AT_LOWER)
        self._owed = np.minimum(self._raw_margins(self.values, self.duals), 0.0)

    def _raw_margins(self, values: Floats, duals: Floats) -> Floats:
        scaled = duals * self._dual_scale
        below = ((values - self._lower) / self._sizes)[self.basic & np.isfinite(self._lower)]
        above = ((self._upper - values) / self._sizes)[self.basic & np.isfinite(self._upper)]
        return np.concatenate([below, above, scaled[self._may_rise], -scaled[self._may_fall]])

    def margins(self, values: Floats, duals: Floats) -> Floats:
        """The conditions of optimality, each at least 0 where it holds."""
        return self._raw_margins(values, duals) - self._owed + _TOLERANCE

    def range(
        self, changes: Sequence[ColumnChange], scale: float, within: tuple[float, float]
    ) -> CoefficientRange:
        """`scale` is the size that such a parameter can have. The steps are cut to `within`."""
        path = _Path(self, changes)
        down, up = (path.end(farthest, scale) for farthest in within)
        return CoefficientRange(path.slope, (down, up), (path.objective(down), path.objective(up)))


class _Path:
    """The basis's values and duals as the parameter moves."""

    def __init__(self, ranging: CoefficientRanging, changes: Sequence[ColumnChange]) -> None:
        self._ranging = ranging
        problem = ranging.problem
        self._columns = indices([change.column for change in changes])
        first_rows = [len(problem.cost) + problem.row_start[change.block] for change in changes]
        rows = [np.arange(len(change.rates)) for change in changes]
        self._owner = np.repeat(np.arange(len(changes)), [len(each) for each in rows])
        self._rows = indices(np.concatenate([(), *map(np.add, first_rows, rows)]))
        self._rates = np.concatenate([(), *(change.rates for change in changes)])
        self._used = ranging.values[self._columns]
        terms = (ranging.duals * ranging.weights)[self._rows] * self._rates
        self._worth = np.bincount(self._owner, terms, len(changes)).astype(np.float64)
        self.slope = 0.0 - float(self._worth @ self._used)
        self._feedback = self._measure_feedback()
        basic = ranging.basic[self._columns]
        roots = np.linalg.eigvals(self._feedback[basic][:, basic])
        self._strength = float(np.abs(roots).max(initial=0.0))
        real = roots.real[(np.abs(roots.imag) <= 1e-9 * np.abs(roots)) & (roots.real != 0)]
        self._poles = 1 / real

    def _response(self, used: Floats) -> Floats:
        """Of all values, when the changed coefficients add `rates * used` to the rows."""
        ranging = self._ranging
        added = np.zeros(len(ranging.values))
        np.add.at(added, self._rows, self._rates * used[self._owner])
        shift = np.where(ranging.basic, 0.0, -added)
        if not shift.any():
            return added
        response = ranging.sensitivity.primal_response(ranging.problem.split(shift))
        return np.concatenate(response) + added

    def _measure_feedback(self) -> Floats:
        """Entry (i, j): how changed column i moves for each unit that column j adds to its rows."""
        count = len(self._columns)
        feedback = np.zeros((count, count))
        basic = self._ranging.basic[self._columns]
        if basic.any():
            # Duals feed back through every column with a binding row, in use or not.
            for column, unit in enumerate(np.eye(count)):
                feedback[:, column] = self._response(unit)[self._columns] * basic
        return feedback

    def _state(self, at: float) -> tuple[Floats, Floats]:
        ranging = self._ranging
        system = np.eye(len(self._columns)) - at * self._feedback
        used, worth = np.linalg.solve(system, self._used), np.linalg.solve(system.T, self._worth)
        cost_shift = np.zeros(len(ranging.problem.cost))
        cost_shift[self._columns] = -at * worth / ranging.weights[self._columns]
        duals = ranging.duals + np.concatenate(ranging.sensitivity.dual_response(cost_shift))
        return ranging.values + self._response(at * used), duals

    def _margins(self, at: float) -> Floats:
        return self._ranging.margins(*self._state(at))

    def objective(self, at: float) -> float:
        if math.isinf(at):
            return math.nan
        problem = self._ranging.problem
        x = problem.split(self._state(at)[0]).columns
        return float(problem.cost * problem.column_weight @ x)

    def end(self, farthest: float, scale: float) -> float:
        """The first step towards `farthest` at which a condition of optimality fails.

        Each step stops where the last two probes predict a failure, and is short beside the
        distance at which the path bends, so a failure is not stepped over.
        """
        way = math.copysign(1.0, farthest)
        pole = float((way * self._poles[way * self._poles > 0]).min(initial=math.inf))
        limit = min(abs(farthest), pole * (1 - _FIRST_STEP), _ENDLESS * scale)
        bend = 0.1 / self._strength if self._strength else math.inf
        inside, margins = 0.0, self._ranging.margins(self._ranging.values, self._ranging.duals)
        step = min(_FIRST_STEP * scale, bend)
        for _ in range(_MOST_PROBES):
            if inside >= limit:
                break
            trial = min(inside + step, limit)
            following = self._margins(way * trial)
            if (following < 0).any():
                return way * self._crossing(way, (inside, margins), (trial, following), scale)
            falling = following < margins
            to_zero = following[falling] / (margins - following)[falling] * (trial - inside)
            predicted = 1.001 * to_zero.min(initial=math.inf) + _RESOLUTION * scale
            step = min(predicted, max(bend, trial / 2), (pole - trial) / 2)
            inside, margins = trial, following
        return farthest if inside >= _ENDLESS * scale else way * inside

    def _crossing(
        self, way: float, inside: tuple[float, Floats], outside: tuple[float, Floats], scale: float
    ) -> float:
        """By false position, probing just either side of each estimate in turn."""
        for probe in range(_MOST_PROBES):
            (near, held), (far, failed) = inside, outside
            if far - near <= _RESOLUTION * max(far, _FIRST_STEP * scale):
                break
            broken = failed < 0
            share = float((held[broken] / (held - failed)[broken]).min())
            share = 0.5 if probe % 3 == 2 else share + (1e-4 if probe % 3 else -1e-4)
            trial = near + min(max(share, 1e-6), 1 - 1e-6) * (far - near)
            margins = self._margins(way * trial)
            if (margins < 0).any():
                outside = trial, margins
            else:
                inside = trial, margins
        return inside[0]
