"""A dual simplex needs a bound for each cost to prefer. These stand in for the infinite ones.

A new price, or the end of a perturbation, often leaves a plan a few pivots from its optimum, but
with a purchase that has no upper bound to go to. Phase one would start all over.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from solver.arrays import Floats, floats
from solver.problem import Problem
from solver.solution import AT_LOWER, AT_UPPER, Basis


def with_artificial_bounds(problem: Problem) -> Problem | None:
    """A column may go twice as far as it would to offset all else that is bounded in its rows.

    Only columns in coupling rows get bounds. None if none of those lacks one.
    """
    row, column, value = problem.coupling
    use = np.abs(value) * problem.column_weight[column]
    size = _largest_finite(problem.lower, problem.upper)
    row_size = _largest_finite(problem.coupling_lower, problem.coupling_upper)
    row_size += np.bincount(row, use * size[column], len(row_size))
    reach, used = np.zeros(len(size)), use > 0.0
    with np.errstate(over="ignore"):
        np.maximum.at(reach, column[used], 2.0 * row_size[row[used]] / use[used])
    far = np.where(reach > 0.0, size + reach, np.inf)
    lower = np.where(np.isinf(problem.lower), -far, problem.lower)
    upper = np.where(np.isinf(problem.upper), far, problem.upper)
    if (lower == problem.lower).all() and (upper == problem.upper).all():
        return None
    return replace(problem, lower=lower, upper=upper)


def rests_on_true_bounds(problem: Problem, basis: Basis) -> bool:
    """If so, an optimum within artificial bounds is an optimum of `problem`."""
    below, above = basis.columns == AT_LOWER, basis.columns == AT_UPPER
    return bool(np.isfinite(problem.lower[below]).all() and np.isfinite(problem.upper[above]).all())


def _largest_finite(lower: Floats, upper: Floats) -> Floats:
    ends = np.abs([lower, upper])
    return floats(np.where(np.isinf(ends), 0.0, ends).max(axis=0))
