"""How large each variable's numbers run, which says what is rounding and what is not."""

from __future__ import annotations

import numpy as np

from solver.arrays import Floats
from solver.problem import Problem

NOISE = 1e-12


def magnitudes(problem: Problem, x: Floats) -> Floats:
    """For every variable: what it would be were its block's columns all as large as the largest."""
    largest = np.maximum.reduceat(np.abs(x), problem.column_start[:-1])
    largest[largest == 0] = largest.max() or 1.0
    columns = np.repeat(largest, np.diff(problem.column_start))
    widest = [np.abs(matrix).max(axis=1, initial=0.0) for matrix in problem.matrices]
    rows = np.concatenate([widest[kind] for kind in problem.block_matrix])
    rows = rows * np.repeat(largest, np.diff(problem.row_start))
    row, column, value = problem.coupling
    terms = np.abs(value) * (columns * problem.column_weight)[column]
    sizes = np.concatenate([columns, rows, np.bincount(row, terms, problem.sizes.coupling)])
    return np.where(sizes > 0, sizes, 1.0)
