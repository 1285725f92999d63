"""A problem whose bounds give way at a price."""

from __future__ import annotations

import numpy as np

from solver.arrays import Flags, Floats, Indices, Sparse, indices
from solver.conflict.bounds import Bounds
from solver.problem import Problem


class Elastic:
    """Minimises the sum of the moves of `bounds`, each relative to its size. Other costs are 0.

    Bounds with the same number in `group` move together, and lie in the same block. Each group
    has a helper column, and a column's bound becomes a row. The helpers of coupling rows make up
    one more block at the end.
    """

    def __init__(self, problem: Problem, bounds: Bounds, group: Indices | None = None) -> None:
        group = np.arange(len(bounds.position)) if group is None else group
        self._base, self._bounds = problem, bounds
        block = bounds.blocks(problem)
        on_column = bounds.position < len(problem.cost)
        count = problem.block_count + 1
        _, first, group = np.unique(group, return_index=True, return_inverse=True)
        # The last block keeps one idle column, since a block needs one.
        widths = np.append(np.diff(problem.column_start), 1)
        heights = np.append(np.diff(problem.row_start), 0)
        old_columns, helpers = _appended(widths, block[first])
        old_rows, new_rows = _appended(heights, block[on_column])
        columns = len(old_columns) + len(helpers)
        rows = len(old_rows) + len(new_rows)
        coupling = np.arange(problem.sizes.coupling)
        self.place: Indices = np.concatenate(
            [old_columns[:-1], columns + old_rows, columns + rows + coupling]
        )
        """Where each of the first problem's variables is in this one."""
        self.helper: Indices = helpers[group]
        """For each bound: the column that holds its relative move."""
        self._row = self.place[bounds.position]
        self._row[on_column] = columns + new_rows
        self._give = np.where(bounds.upper, -bounds.size, bounds.size)

        weight = np.append(problem.weight, 1.0)
        cost = np.zeros(columns)
        cost[helpers] = 1 / weight[block[first]]
        lower, upper = self._limits(columns + rows + len(coupling), helpers, old_columns[-1])
        matrices, block_matrix = self._matrices(block, count)
        self.problem = Problem(
            matrices=matrices,
            block_matrix=block_matrix,
            weight=weight,
            cost=cost,
            lower=lower[:columns],
            upper=upper[:columns],
            row_lower=lower[columns : columns + rows],
            row_upper=upper[columns : columns + rows],
            coupling=self._coupling(block == count - 1, columns + rows),
            coupling_lower=lower[columns + rows :],
            coupling_upper=upper[columns + rows :],
        )

    def _limits(self, total: int, helpers: Indices, idle: int) -> tuple[Floats, Floats]:
        base, bounds = self._base, self._bounds
        lower, upper = np.full(total, -np.inf), np.full(total, np.inf)
        loose = bounds.dropped_from(base)
        lower[self.place] = loose.all_lower
        upper[self.place] = loose.all_upper
        values = bounds.values(base)
        lower[self._row[~bounds.upper]] = values[~bounds.upper]
        upper[self._row[bounds.upper]] = values[bounds.upper]
        lower[helpers] = lower[idle] = upper[idle] = 0.0
        return lower, upper

    def _matrices(self, block: Indices, count: int) -> tuple[list[Floats], Indices]:
        base = self._base
        matrices, numbers = list(base.matrices), np.append(base.block_matrix, 0)
        for index in np.unique(block[block < count - 1]).tolist():
            numbers[index] = len(matrices)
            matrices.append(self._widened(index, np.flatnonzero(block == index)))
        numbers[-1] = len(matrices)
        matrices.append(np.zeros((0, 1 + len(np.unique(self.helper[block == count - 1])))))
        used, numbers = np.unique(numbers, return_inverse=True)
        return [matrices[number] for number in used], indices(numbers)

    def _widened(self, block: int, own: Indices) -> Floats:
        base = self._base
        old, first_column = base.matrix_of(block), base.column_start[block]
        position = self._bounds.position[own]
        on_column = position < len(base.cost)
        row = position - len(base.cost) - base.row_start[block]
        row[on_column] = len(old) + np.arange(np.count_nonzero(on_column))
        helper = self.helper[own] - self.place[first_column]
        matrix = np.zeros((len(old) + np.count_nonzero(on_column), helper.max() + 1))
        matrix[: len(old), : old.shape[1]] = old
        matrix[row[on_column], position[on_column] - first_column] = 1.0
        matrix[row, helper] = self._give[own]
        return matrix

    def _coupling(self, own: Flags, first: int) -> Sparse:
        row, column, value = self._base.coupling
        return Sparse.of(
            np.concatenate([row, self._row[own] - first]),
            np.concatenate([self.place[column], self.helper[own]]),
            np.concatenate([value, self._give[own]]),
        )


def _appended(counts: Indices, block: Indices) -> tuple[Indices, Indices]:
    """Where the blocks' old items and the new ones stand, each new one at the end of its block."""
    owners = np.concatenate([np.repeat(np.arange(len(counts)), counts), block])
    place = np.empty(len(owners), dtype=np.int64)
    place[np.argsort(owners, kind="stable")] = np.arange(len(owners))
    return place[: len(owners) - len(block)], place[len(owners) - len(block) :]
