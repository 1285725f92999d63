"""A first guess of the coupling prices where the costs stand outside the blocks.

A ration pays nothing for what it draws from a store: the purchase that fills the store does. From
prices of zero, every ration would be solved for free ingredients and then changed beyond knowing.
"""

from __future__ import annotations

import numpy as np

from solver.arrays import Floats
from solver.problem import Problem


def supply_prices(problem: Problem) -> Floats:
    """For each equality row, the price at which a column without an upper bound breaks even.

    Such a column is in a block without rows and in no other equality. Rows that have none, or
    several, get zero.
    """
    prices = np.zeros(problem.sizes.coupling)
    if all(len(matrix) for matrix in problem.matrices):
        return prices
    row, column, value = problem.coupling
    is_open = np.repeat(np.diff(problem.row_start) == 0, np.diff(problem.column_start))
    is_open &= np.isinf(problem.upper)
    is_equality = problem.coupling_lower == problem.coupling_upper
    found = np.flatnonzero(is_open[column] & is_equality[row] & (value != 0.0))
    found = found[np.bincount(column[found])[column[found]] == 1]
    found = found[np.bincount(row[found])[row[found]] == 1]
    prices[row[found]] = problem.cost[column[found]] / value[found]
    return prices
