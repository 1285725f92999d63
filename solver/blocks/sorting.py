"""Put sparse entries in the order of their blocks or rows."""

from __future__ import annotations

import numpy as np

from solver.arrays import Indices
from solver.core.packed import Packed
from solver.jit import allocating


@allocating
def counting_sort(keys: Indices, key_count: int) -> tuple[Indices, Indices]:
    """The positions of `keys` in stable order, and where in it each key starts."""
    # Counts are kept two places on, so that once all are sorted `start[key]` is the start.
    order, start = np.empty(len(keys), np.int64), np.zeros(key_count + 2, np.int64)
    for key in keys:
        start[key + 2] += 1
    for key in range(key_count):
        start[key + 2] += start[key + 1]
    for position in range(len(keys)):
        order[start[keys[position] + 1]] = position
        start[keys[position] + 1] += 1
    return order, start


@allocating
def blocks_of(problem: Packed, columns: Indices) -> Indices:
    """The block that each column is in."""
    owner, blocks = np.empty(len(problem.cost), np.int64), np.empty(len(columns), np.int64)
    for index in range(len(problem.weight)):
        owner[problem.column_start[index] : problem.column_start[index + 1]] = index
    for position in range(len(columns)):
        blocks[position] = owner[columns[position]]
    return blocks
