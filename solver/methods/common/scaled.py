"""A problem in numbers near 1, with every column and row activity as one vector of variables."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solver.arrays import Codes, Floats, Indices, Parts, Sparse
from solver.problem import Problem
from solver.solution import AT_LOWER, AT_UPPER, AT_ZERO, BASIC, Basis

ColumnScaling = Callable[[Floats], Floats]
"""From a block's matrix to the factor of each of its columns."""

_BALANCING_PASSES = 6
_NEGLIGIBLE_LOG2 = 30.0


@dataclass(frozen=True, eq=False)
class Scaled:
    """Variables are the columns, the block rows, then the coupling rows.

    Blocks are padded to one shape, with columns fixed at 0 and free rows, so that all of them
    are multiplied in one call.
    """

    matrices: Floats
    """Blocks by rows by columns."""
    coupling: Sparse
    cost: Floats
    """Weights included."""
    lower: Floats
    upper: Floats
    weight: Floats
    """Of each variable's block, as a share of the largest. Multipliers are in proportion."""

    @property
    def column_count(self) -> int:
        return int(self.matrices.shape[0] * self.matrices.shape[2])

    @property
    def coupling_start(self) -> int:
        return self.column_count + int(self.matrices.shape[0] * self.matrices.shape[1])

    @property
    def coupling_count(self) -> int:
        return len(self.cost) - self.coupling_start

    def activities(self, x: Floats) -> Floats:
        in_blocks = self.matrices @ x.reshape(len(self.matrices), -1, 1)
        if not self.coupling_count:
            return in_blocks.ravel()
        return np.concatenate([in_blocks.ravel(), self.coupling_activities(x)])

    def coupling_activities(self, x: Floats) -> Floats:
        row, column, value = self.coupling
        return _totals(row, value * x[column], self.coupling_count)

    def combination(self, multipliers: Floats) -> Floats:
        """The sum of all rows, each times its multiplier."""
        blocks, rows, _ = self.matrices.shape
        total = (multipliers[: blocks * rows].reshape(blocks, 1, rows) @ self.matrices).ravel()
        if self.coupling_count:
            total += self.coupling_combination(multipliers[blocks * rows :])
        return total

    def coupling_combination(self, multipliers: Floats) -> Floats:
        row, column, value = self.coupling
        return _totals(column, value * multipliers[row], self.column_count)

    def variables_of(self, block: int) -> Indices:
        _, rows, columns = self.matrices.shape
        first_row = self.column_count + block * rows
        return np.concatenate([block * columns + np.arange(columns), first_row + np.arange(rows)])

    def block(self, block: int) -> Scaled:
        """One block by itself, free of the coupling rows and of its weight."""
        own = self.variables_of(block)
        return Scaled(
            self.matrices[block : block + 1],
            Sparse.of(),
            self.cost[own] / self.weight[own],
            self.lower[own],
            self.upper[own],
            np.ones(len(own)),
        )

    def slack_states(self) -> Codes:
        """No row active, and each column at its bound nearest to 0."""
        states = self.resting(np.full(len(self.cost), AT_ZERO, dtype=np.int8))
        states[self.column_count :] = BASIC
        return states

    def resting(self, states: Codes) -> Codes:
        """`states` with every nonbasic variable on a bound that it has."""
        has_lower, has_upper = self.lower > -np.inf, self.upper < np.inf
        nearest = np.where(np.abs(self.lower) <= np.abs(self.upper), AT_LOWER, AT_UPPER)
        nearest[~has_lower & ~has_upper] = AT_ZERO
        kept = (states == BASIC) | (states == AT_LOWER) & has_lower
        kept |= (states == AT_UPPER) & has_upper
        return np.where(kept, states, nearest).astype(np.int8)


@dataclass(frozen=True, eq=False)
class Scaling:
    """The way between a problem and its `Scaled` form."""

    problem: Problem
    scaled: Scaled
    place: Indices
    """Where each of the problem's variables is among the padded ones."""
    unit: Floats
    """The problem's value of one scaled unit, for each padded variable."""
    cost_unit: float

    def parts(self, vector: Floats) -> Parts[Floats]:
        return self.problem.split(vector[self.place])

    def basis(self, states: Codes) -> Basis:
        return self.problem.split(states[self.place])

    def states(self, basis: Basis) -> Codes:
        states = self.scaled.slack_states()
        states[self.place] = np.concatenate(basis)
        return self.scaled.resting(states)


def scale(problem: Problem, column_scaling: ColumnScaling) -> Scaling:
    """Scale columns as told, each row by its largest entry, then all bounds and all costs."""
    matrices, row_unit, column_unit = _scale_blocks(problem, column_scaling)
    place = _places(problem, *matrices.shape[1:])
    coupling, coupling_unit = _scale_coupling(problem, place, column_unit)
    unit = np.concatenate([column_unit, row_unit, coupling_unit])

    lower, upper, cost = np.zeros((3, len(unit)))
    lower[len(column_unit) :], upper[len(column_unit) :] = -np.inf, np.inf
    lower[place] = problem.all_lower
    upper[place] = problem.all_upper
    unit *= _typical_bound(lower / unit, upper / unit)

    heaviest = float(problem.weight.max())
    shares = [np.repeat(problem.weight / heaviest, count) for count in matrices.shape[:0:-1]]
    weight = np.concatenate([*shares, np.ones(len(coupling_unit))])
    cost[place[: len(problem.cost)]] = problem.cost
    cost *= unit
    typical = _typical(cost)
    scaled = Scaled(matrices, coupling, cost * weight / typical, lower / unit, upper / unit, weight)
    return Scaling(problem, scaled, place, unit, typical * heaviest)


def balanced_columns(matrix: Floats) -> Floats:
    """Powers of two that bring the entries of each row and column near one another."""
    with np.errstate(divide="ignore"):
        logs = np.log2(np.abs(matrix))
    counted = matrix != 0
    logs[~counted] = 0.0
    columns = np.zeros(matrix.shape[1])
    for _ in range(_BALANCING_PASSES):
        rows = -((logs + columns) * counted).sum(1) / np.maximum(counted.sum(1), 1)
        by_row = logs + rows[:, None]
        columns = -(by_row * counted).sum(0) / np.maximum(counted.sum(0), 1)
        # A trace far below the rest of its row must not drag a whole column with it.
        balanced = np.where(counted, by_row + columns, -np.inf)
        counted &= balanced > balanced.max(1, keepdims=True, initial=-np.inf) - _NEGLIGIBLE_LOG2
    factors: Floats = np.exp2(np.round(columns))
    return factors


def _scale_blocks(problem: Problem, column_scaling: ColumnScaling) -> tuple[Floats, Floats, Floats]:
    rows, columns = np.max([matrix.shape for matrix in problem.matrices], axis=0)
    matrices = np.zeros((len(problem.matrices), rows, columns))
    column_unit = np.ones((len(problem.matrices), columns))
    for kind, matrix in enumerate(problem.matrices):
        height, width = matrix.shape
        column_unit[kind, :width] = column_scaling(matrix)
        matrices[kind, :height, :width] = matrix * column_unit[kind, :width]
    row_unit = _power_of_two(np.abs(matrices).max(axis=2, initial=0.0))
    matrices /= row_unit[:, :, None]
    kinds = problem.block_matrix
    return matrices[kinds], row_unit[kinds].ravel(), column_unit[kinds].ravel()


def _scale_coupling(problem: Problem, place: Indices, column_unit: Floats) -> tuple[Sparse, Floats]:
    row, column, value = problem.coupling
    value = value * problem.column_weight[column] * column_unit[place[column]]
    largest = np.zeros(problem.sizes.coupling)
    np.maximum.at(largest, row, np.abs(value))
    unit = _power_of_two(largest)
    order = np.argsort(column, kind="stable")
    return Sparse(row[order], place[column][order], (value / unit[row])[order]), unit


def _places(problem: Problem, rows: int, columns: int) -> Indices:
    real = [
        (np.arange(padded) < np.diff(starts)[:, None]).ravel()
        for padded, starts in ((columns, problem.column_start), (rows, problem.row_start))
    ]
    return np.flatnonzero(np.concatenate([*real, np.ones(problem.sizes.coupling, dtype=bool)]))


def _typical_bound(lower: Floats, upper: Floats) -> float:
    """The size of the bounds that keep 0 out, if any do: far ones often stand for "no limit"."""
    forcing = np.concatenate([lower[lower > 0], upper[upper < 0]])
    every = _typical(np.concatenate([lower, upper]))
    return min(_typical(forcing), every) if len(forcing) else every


def _typical(values: Floats) -> float:
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return float(_power_of_two(np.quantile(sizes, [0.5], method="lower"))[0]) if len(sizes) else 1.0


def _power_of_two(sizes: Floats) -> Floats:
    """Scaling by these rounds nothing."""
    powers: Floats = np.exp2(np.round(np.log2(np.where(sizes > 0, sizes, 1.0))))
    return powers


def _totals(index: Indices, terms: Floats, count: int) -> Floats:
    return np.bincount(index, terms, count).astype(np.float64, copy=False)
