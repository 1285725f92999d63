"""The one problem type: dense blocks tied together by a few sparse coupling rows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solver.arrays import (
    Flags,
    Floats,
    Indices,
    Parts,
    Sparse,
    floats,
    indices,
    require,
    require_indices,
)

Item = TypeVar("Item", bound=np.generic)


def _no_rows() -> Floats:
    return np.empty(0)


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise the sum over blocks b of `weight[b] * cost_b @ x_b`, subject to

        lower_b        <=  x_b                                      <= upper_b
        row_lower_b    <=  matrices[block_matrix[b]] @ x_b          <= row_upper_b
        coupling_lower <=  sum of weight[b] * coupling_b @ x_b      <= coupling_upper

    Arrays over columns or block rows hold the blocks one after another; `column_start` and
    `row_start` say where each begins. A missing bound is infinite. Blocks may differ in shape and
    may have no rows. Blocks that share a matrix start from one another's optimum, so share where
    you can. A plain LP is one block (`Problem.single`), or, when it is large and sparse, one
    block without rows and every constraint a coupling row.

    The arrays are not copied: do not change them afterwards, use `dataclasses.replace`.
    """

    matrices: Sequence[Floats]
    block_matrix: Indices
    weight: Floats
    cost: Floats
    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats
    coupling: Sparse = field(default_factory=Sparse.of)
    coupling_lower: Floats = field(default_factory=_no_rows)
    coupling_upper: Floats = field(default_factory=_no_rows)
    integer: Flags | None = None
    """Columns that must be whole numbers. Only the `highs` method takes these."""

    sizes: Parts[int] = field(init=False, repr=False)
    column_start: Indices = field(init=False, repr=False)
    row_start: Indices = field(init=False, repr=False)
    all_lower: Floats = field(init=False, repr=False)
    all_upper: Floats = field(init=False, repr=False)
    """With `all_lower`: the bounds of columns, block rows and coupling rows, end to end."""

    def __post_init__(self) -> None:
        fields = vars(self)  # Frozen to everyone else.
        fields["matrices"] = tuple(map(floats, self.matrices))
        fields["block_matrix"] = indices(self.block_matrix)
        fields["coupling"] = Sparse.of(*self.coupling)
        for name in _VECTORS:
            fields[name] = floats(fields[name])
        fields["row_start"], fields["column_start"] = map(indices, self._starts())
        self._check_shapes()
        fields["sizes"] = Parts(len(self.cost), len(self.row_lower), len(self.coupling_lower))
        fields["all_lower"] = np.concatenate(self.lower_bounds)
        fields["all_upper"] = np.concatenate(self.upper_bounds)
        self._check_numbers()

    @classmethod
    def single(
        cls,
        matrix: ArrayLike,
        cost: ArrayLike,
        row_lower: ArrayLike = -np.inf,
        row_upper: ArrayLike = np.inf,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        integer: Flags | None = None,
    ) -> Problem:
        """A plain LP as one block. A bound given as one number holds for every row or column."""
        dense = floats(matrix)
        if dense.ndim != 2:
            raise ValueError("matrix must have two dimensions")
        rows, columns = dense.shape
        return cls(
            matrices=[dense],
            block_matrix=indices([0]),
            weight=floats([1.0]),
            cost=floats(cost),
            lower=floats(np.broadcast_to(lower, columns)),
            upper=floats(np.broadcast_to(upper, columns)),
            row_lower=floats(np.broadcast_to(row_lower, rows)),
            row_upper=floats(np.broadcast_to(row_upper, rows)),
            integer=integer,
        )

    @property
    def block_count(self) -> int:
        return len(self.block_matrix)

    @property
    def has_integers(self) -> bool:
        return self.integer is not None and bool(self.integer.any())

    @property
    def dense_entries(self) -> int:
        """The size of all blocks' matrices, a shared one counted for each block."""
        if len(self.matrices) == 1:
            return self.matrices[0].size * self.block_count
        return int(np.diff(self.row_start) @ np.diff(self.column_start))

    @property
    def lower_bounds(self) -> Parts[Floats]:
        return Parts(self.lower, self.row_lower, self.coupling_lower)

    @property
    def upper_bounds(self) -> Parts[Floats]:
        return Parts(self.upper, self.row_upper, self.coupling_upper)

    @property
    def column_weight(self) -> Floats:
        return np.repeat(self.weight, np.diff(self.column_start))

    @property
    def row_weight(self) -> Floats:
        return np.repeat(self.weight, np.diff(self.row_start))

    def split(self, whole: NDArray[Item]) -> Parts[NDArray[Item]]:
        """Views of an array that runs over columns, then block rows, then coupling rows."""
        rows = len(self.cost)
        coupling = rows + len(self.row_lower)
        return Parts(whole[:rows], whole[rows:coupling], whole[coupling:])

    def with_bounds(self, lower: Floats, upper: Floats) -> Problem:
        """The same problem under other bounds, given over all variables as in `split`."""
        low, high = self.split(lower), self.split(upper)
        return replace(
            self,
            lower=low.columns,
            upper=high.columns,
            row_lower=low.rows,
            row_upper=high.rows,
            coupling_lower=low.coupling,
            coupling_upper=high.coupling,
        )

    def directions(self) -> Problem:
        """The directions in which one can move for ever, cut off at 1 in each variable.

        If one of them lowers the cost, this problem is unbounded or infeasible. If none does, an
        optimal basis of the directions is dual feasible here.
        """
        return self.with_bounds(0.0 - np.isinf(self.all_lower), 0.0 + np.isinf(self.all_upper))

    def matrix_of(self, block: int) -> Floats:
        return self.matrices[int(self.block_matrix[block])]

    def columns_of(self, block: int) -> slice:
        return slice(int(self.column_start[block]), int(self.column_start[block + 1]))

    def rows_of(self, block: int) -> slice:
        return slice(int(self.row_start[block]), int(self.row_start[block + 1]))

    def entries(self) -> Sparse:
        """The nonzeros as one flat matrix: block rows, then coupling rows with weights applied."""
        nonzeros = [np.nonzero(matrix) for matrix in self.matrices]
        pieces = []
        for block, kind in enumerate(self.block_matrix):
            row, column = nonzeros[kind]
            value = self.matrices[kind][row, column]
            pieces.append((row + self.row_start[block], column + self.column_start[block], value))
        row, column, value = self.coupling
        pieces.append((row + len(self.row_lower), column, value * self.column_weight[column]))
        return Sparse.of(*(np.concatenate(part) for part in zip(*pieces, strict=True)))

    def _starts(self) -> tuple[list[int], list[int]]:
        if any(matrix.ndim != 2 for matrix in self.matrices):
            raise ValueError("every entry of matrices must have two dimensions")
        if not self.block_count:
            raise ValueError("a problem needs at least one block")
        kinds = self.block_matrix.tolist()
        if min(kinds) < 0 or max(kinds) >= len(self.matrices):
            require_indices("block_matrix", self.block_matrix, len(self.matrices))
        heights, widths = zip(*[self.matrices[kind].shape for kind in kinds], strict=True)
        return [0, *accumulate(heights)], [0, *accumulate(widths)]

    def _check_shapes(self) -> None:
        columns, rows = int(self.column_start[-1]), int(self.row_start[-1])
        lengths = {
            "weight": self.block_count,
            "cost": columns,
            "lower": columns,
            "upper": columns,
            "row_lower": rows,
            "row_upper": rows,
            "coupling_upper": len(self.coupling_lower),
        }
        if self.integer is not None:
            lengths["integer"] = columns
        for name, length in lengths.items():
            if (shape := getattr(self, name).shape) != (length,):
                raise ValueError(f"{name} has shape {shape}, but the blocks need ({length},)")
        self.coupling.require_within("coupling", len(self.coupling_lower), columns)

    def _check_numbers(self) -> None:
        require(np.isfinite(self.cost), "cost[{}] is not finite")
        require(
            (self.weight > 0.0) & np.isfinite(self.weight), "weight[{}] is not finite and above 0"
        )
        for index, matrix in enumerate(self.matrices):
            require(np.isfinite(matrix), f"entry {{}} of matrices[{index}] is not finite")
        low, high = self.all_lower, self.all_upper
        has_room = (low <= high) & (low < np.inf) & (high > -np.inf)
        if np.count_nonzero(has_room) < len(has_room):
            for name, part in zip(("", "row_", "coupling_"), self.split(has_room), strict=True):
                require(part, f"no number lies between {name}lower[{{0}}] and {name}upper[{{0}}]")


_VECTORS = (
    "weight",
    "cost",
    "lower",
    "upper",
    "row_lower",
    "row_upper",
    "coupling_lower",
    "coupling_upper",
)
