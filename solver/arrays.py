"""The array shapes that the whole package speaks in."""

from __future__ import annotations

from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]
Codes = NDArray[np.int8]

Part = TypeVar("Part")


def floats(values: ArrayLike) -> Floats:
    """Contiguous, writable doubles: any other layout would compile the kernels again."""
    array = np.ascontiguousarray(values, dtype=np.float64)
    return array if array.flags.writeable else array.copy()


def indices(values: ArrayLike) -> Indices:
    array = np.ascontiguousarray(values, dtype=np.int64)
    return array if array.flags.writeable else array.copy()


class Parts(NamedTuple, Generic[Part]):
    """Something known of every column, every block row and every coupling row of a problem."""

    columns: Part
    rows: Part
    coupling: Part


class Interval(NamedTuple):
    """Many intervals at once. An open end is infinite."""

    low: Floats
    high: Floats


class Sparse(NamedTuple):
    """Matrix entries in any order. Entries at the same place add up."""

    row: Indices
    column: Indices
    value: Floats

    @classmethod
    def of(cls, row: ArrayLike = (), column: ArrayLike = (), value: ArrayLike = ()) -> Sparse:
        return cls(indices(row), indices(column), floats(value))

    def require_within(self, name: str, rows: int, columns: int) -> None:
        if not self.row.shape == self.column.shape == self.value.shape == (len(self.value),):
            raise ValueError(f"the row, column and value of {name} differ in shape")
        if len(self.value):
            require_indices(f"{name}.row", self.row, rows)
            require_indices(f"{name}.column", self.column, columns)
            require(np.isfinite(self.value), name + ".value[{}] is not finite")


def require(holds: Flags, message: str) -> None:
    """Raises `ValueError`, with the first index that fails in the place of `{}`."""
    if np.count_nonzero(holds) != holds.size:
        raise ValueError(message.format(int(np.argmin(holds))))


def require_indices(name: str, values: Indices, count: int) -> None:
    # Seen as unsigned, a negative index is a huge one.
    require(values.view(np.uint64) < count, f"{name}[{{}}] is not from 0 to {count - 1}")
