"""A cheap check of a basis's ranges, on the unscaled problem.

Trying every end would cost a solve each. But the changes that leave a basis optimal form a convex
set, so any average of true ends is such a change too (the 100% rule). One trial at an average of
all ends shows a wild figure anywhere, and a second, at a single end, shows a systematic error.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from solver.arrays import Floats, Indices, Interval, Sparse, floats
from solver.check.duals import dual_residual_and_gap
from solver.check.residuals import primal_residual
from solver.core.packed import Packed

Response = Callable[[Floats], Floats]
"""The change of all values, or of all duals, that follows from a shift. It is not trusted."""

# Looser than the check of an optimum: a long step magnifies the rounding in a response.
_TOLERANCE = 1e-6
# At the very end something reaches zero by cancellation, and its relative error means nothing.
_NEARLY = 0.999
_ROUNDING = 1e-13
# In a step of more than this many times the largest size, the problem's own numbers are lost.
_LONGEST = 1e5


def limit_ranges_hold(problem: Packed, values: Floats, ends: Interval, respond: Response) -> bool:
    """Whether the basic variables stay in bounds as the nonbasic ones move to their `ends`."""
    nonbasic = np.flatnonzero(~(np.isnan(ends.low) & np.isnan(ends.high)))
    present, rounding = values[nonbasic], _rounding_of_rows(problem, values)

    def is_feasible(steps: Floats) -> bool:
        shift = np.zeros(len(values))
        shift[nonbasic] = steps
        lower, upper = problem.lower.copy(), problem.upper.copy()
        lower[nonbasic] = upper[nonbasic] = present + steps
        x = (values + respond(shift))[: len(problem.cost)]
        moved = problem._replace(lower=lower - rounding, upper=upper + rounding)
        return _residuals(moved, x)[0] <= _TOLERANCE

    steps = Interval(ends.low[nonbasic] - present, ends.high[nonbasic] - present)
    return _steps_hold(steps, np.abs(present), is_feasible)


def cost_ranges_hold(
    problem: Packed,
    answer: tuple[Floats, Floats],
    directions: Sparse,
    steps: Interval,
    respond: Response,
) -> bool:
    """Whether `answer`'s values stay optimal as the costs take `steps` along `directions`."""
    columns, count = len(problem.cost), len(steps.low)
    _, values, sizes = _residuals(problem, answer[0][:columns])

    def is_optimal(taken: Floats) -> bool:
        shift = _sums(directions.column, directions.value * taken[directions.row], columns)
        cost, duals = problem.cost + shift, answer[1] + respond(shift)
        duals[:columns] = cost
        residual = dual_residual_and_gap(problem._replace(cost=cost), values, sizes, duals)[0]
        return residual <= _TOLERANCE

    costs = _sums(directions.row, np.abs(problem.cost[directions.column]), count)
    changes = _sums(directions.row, np.abs(directions.value), count)
    return _steps_hold(steps, costs / np.where(changes > 0.0, changes, 1.0), is_optimal)


def _steps_hold(steps: Interval, sizes: Floats, holds: Callable[[Floats], bool]) -> bool:
    """An endless step is tried as far as its variable's size."""
    slack = _TOLERANCE * sizes
    if not ((steps.low <= slack) & (steps.high >= -slack)).all():
        return False
    if not len(sizes):
        return True
    longest = _LONGEST * sizes.max()
    down = _NEARLY * np.where(np.isinf(steps.low), -sizes, np.maximum(steps.low, -longest))
    up = _NEARLY * np.where(np.isinf(steps.high), sizes, np.minimum(steps.high, longest))
    average = (down + 2.0 * up) / (3.0 * len(sizes))  # Unequal, or two wild ends might cancel.
    single = np.zeros(len(sizes))
    single[-1] = down[-1] or up[-1]  # Coupling rows come last, and reach furthest into the basis.
    # A basis that is not optimal to begin with has no optimality to keep.
    return (holds(average) and holds(single)) or not holds(np.zeros(len(sizes)))


def _rounding_of_rows(problem: Packed, values: Floats) -> Floats:
    """A row whose terms are all zero still shows the rounding of the largest column."""
    columns = len(problem.cost)
    largest = np.full(len(values), np.abs(values[:columns]).max(initial=0.0))
    sizes = _residuals(problem._replace(lower=largest, upper=largest), largest[:columns])[2]
    return _ROUNDING * sizes


def _residuals(problem: Packed, x: Floats) -> tuple[float, Floats, Floats]:
    values, sizes = np.empty(len(problem.lower)), np.zeros(len(problem.lower))
    return primal_residual(problem, x, values, sizes), values, sizes


def _sums(groups: Indices, terms: Floats, count: int) -> Floats:
    return floats(np.bincount(groups, terms, count))
