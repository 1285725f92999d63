"""One block of a model while it is given the columns and rows that integer choices need."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from service.formulation.model.constraints.weighable import on_step
from solver import Problem
from solver.arrays import Floats, Indices, floats, indices

Term = tuple[Indices, ArrayLike]
"""Some columns, and the new rows' coefficients on them."""


class Block:
    """Its first `width` columns are the model's. Each vector runs over its columns or its rows."""

    def __init__(self, problem: Problem, number: int, cost: Floats, start: Floats) -> None:
        columns, rows = problem.columns_of(number), problem.rows_of(number)
        self.first, self.width = columns.start, columns.stop - columns.start
        self.matrix = problem.matrix_of(number)
        self.row_lower, self.row_upper = problem.row_lower[rows], problem.row_upper[rows]
        self.lower, self.upper = problem.lower[columns].copy(), problem.upper[columns].copy()
        self.cost, self.start = cost[columns].copy(), start[columns].copy()
        self.step = np.zeros(self.width)
        """Where above 0, the column is a whole multiple of this."""

    def add_columns(
        self, lower: ArrayLike, upper: ArrayLike, start: Floats, step: ArrayLike = 0.0
    ) -> Indices:
        count, old = len(start), len(self.cost)
        self.matrix = np.hstack([self.matrix, np.zeros((len(self.matrix), count))])
        self.lower, self.upper, self.start, self.step, self.cost = (
            np.append(own, np.broadcast_to(added, count))
            for own, added in zip(
                (self.lower, self.upper, self.start, self.step, self.cost),
                (lower, upper, start, step, 0.0),
                strict=True,
            )
        )
        return indices(np.arange(old, old + count))

    def add_rows(self, lower: ArrayLike, upper: ArrayLike, *terms: Term) -> None:
        count = len(floats(terms[0][1]))
        rows = np.zeros((count, len(self.cost)))
        for columns, coefficients in terms:
            rows[:, columns] += floats(coefficients).reshape(count, len(columns))
        self.matrix = np.vstack([self.matrix, rows])
        self.row_lower = np.append(self.row_lower, np.broadcast_to(lower, count))
        self.row_upper = np.append(self.row_upper, np.broadcast_to(upper, count))

    def move_bounds_onto_steps(self) -> None:
        self.lower = on_step(self.lower, self.step, up=True)
        self.upper = on_step(self.upper, self.step, up=False)
