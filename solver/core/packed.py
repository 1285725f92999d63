"""A problem as plain arrays, the form in which kernels take it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Indices
from solver.core.vectors import window
from solver.jit import pasted
from solver.problem import Problem


class Packed(NamedTuple):
    """`lower` and `upper` run over all variables: columns, then block rows, then coupling rows."""

    matrix_values: Floats
    matrix_start: Indices
    block_matrix: Indices
    column_start: Indices
    row_start: Indices
    weight: Floats
    cost: Floats
    lower: Floats
    upper: Floats
    coupling_row: Indices
    coupling_column: Indices
    coupling_value: Floats


def pack(problem: Problem) -> Packed:
    matrices = problem.matrices
    start = [0]
    for matrix in matrices:
        start.append(start[-1] + matrix.size)
    return Packed(
        matrices[0].ravel() if len(matrices) == 1 else np.concatenate(matrices, axis=None),
        np.array(start, dtype=np.int64),
        problem.block_matrix,
        problem.column_start,
        problem.row_start,
        problem.weight,
        problem.cost,
        problem.all_lower,
        problem.all_upper,
        *problem.coupling,
    )


@pasted
def matrix_row(problem: Packed, block: int, row: int) -> Floats:
    width = problem.column_start[block + 1] - problem.column_start[block]
    start = problem.matrix_start[problem.block_matrix[block]] + row * width
    return window(problem.matrix_values, start, width)
