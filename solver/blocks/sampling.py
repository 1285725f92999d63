"""A small problem whose coupling prices are close to a large one's.

Started from prices of zero, every block pivots back and forth while the prices find their level.
Started from a sample's, most are solved once and then left alone.
"""

from __future__ import annotations

import numpy as np

from solver.arrays import Indices, Sparse, indices
from solver.problem import Problem

_FEWEST_BLOCKS = 200
_SMALLEST_SAMPLE = 60
_SHRINKAGE = 10
_FEWEST_BLOCKS_A_ROW = 3


def sample_of(problem: Problem) -> Problem | None:
    """Blocks drawn evenly by weight, each standing for its share. None if there are too few."""
    if problem.block_count < _FEWEST_BLOCKS or not problem.sizes.coupling:
        return None
    # A block without rows is one of a kind, such as a purchase: no other can stand for it.
    has_rows = np.diff(problem.row_start) > 0
    if (drawable := int(np.count_nonzero(has_rows))) < _FEWEST_BLOCKS:
        return None
    size = max(_SMALLEST_SAMPLE, drawable // _SHRINKAGE)
    # With a few blocks a row, as in a plan, a sample says little and takes as many iterations.
    if drawable < _FEWEST_BLOCKS_A_ROW * problem.sizes.coupling:
        return None
    totals = np.cumsum(problem.weight * has_rows)
    share = totals[-1] / size
    draws = np.searchsorted(totals, (np.arange(size) + 0.5) * share)
    weight = np.where(has_rows, np.bincount(draws, minlength=len(totals)) * share, problem.weight)
    blocks = np.flatnonzero(weight)

    columns, rows = _spans(problem.column_start, blocks), _spans(problem.row_start, blocks)
    renumbered = np.full(problem.sizes.columns, -1)
    renumbered[columns] = np.arange(len(columns))
    entry_column = renumbered[problem.coupling.column]
    kept = np.flatnonzero(entry_column >= 0)
    matrices, block_matrix = np.unique(problem.block_matrix[blocks], return_inverse=True)
    return Problem(
        matrices=[problem.matrices[matrix] for matrix in matrices],
        block_matrix=block_matrix,
        weight=weight[blocks],
        cost=problem.cost[columns],
        lower=problem.lower[columns],
        upper=problem.upper[columns],
        row_lower=problem.row_lower[rows],
        row_upper=problem.row_upper[rows],
        coupling=Sparse(
            problem.coupling.row[kept], entry_column[kept], problem.coupling.value[kept]
        ),
        coupling_lower=problem.coupling_lower,
        coupling_upper=problem.coupling_upper,
    )


def _spans(start: Indices, blocks: Indices) -> Indices:
    """Every index of the given blocks, one block after another."""
    lengths = start[blocks + 1] - start[blocks]
    ends = np.cumsum(lengths)
    return indices(np.repeat(start[blocks] - (ends - lengths), lengths) + np.arange(ends[-1]))
