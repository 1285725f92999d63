"""Where each variable of a model sits in the solver's problem.

A variable is a column or a row's activity. It has two numbers:

- Its handle is given while the model is built, and stays the same whatever is added later.
- Its place is its index among the problem's columns, block rows and coupling rows, end to end.
  That is known only once the problem is assembled.
"""

from __future__ import annotations

import hashlib
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from solver import Problem
from solver.arrays import Flags, Indices, indices

Part = Literal["columns", "rows", "coupling"]
"""A field of `solver.Parts`."""

NOWHERE = -1
"""The place of a variable that the problem does without, such as a nutrient that none limits."""


class Handles:
    """The handles that every ration has. Those of added columns and rows follow them."""

    def __init__(self, rations: int, ingredients: int, nutrients: int) -> None:
        self.first_added = rations * (ingredients + nutrients + 1)
        handles = np.arange(self.first_added)
        first_row = rations * ingredients
        self.ingredients: Indices = handles[:first_row].reshape(rations, ingredients)
        self.nutrients: Indices = handles[first_row:-rations].reshape(rations, nutrients)
        self.sums: Indices = handles[-rations:]
        """The rows that make each mix add up to 100 percent."""


class VariableLayout:
    def __init__(self, handles: Handles, place: Indices, problem: Problem) -> None:
        self.handles = handles
        self.place = place
        """By handle."""
        self.column: Indices = place[handles.ingredients]
        """Rations by ingredients: the problem's column, or `NOWHERE`."""
        self.size = sum(problem.sizes)
        """How many places there are."""
        columns, rows, _ = problem.sizes
        self._first: dict[Part, int] = {"columns": 0, "rows": columns, "coupling": columns + rows}
        self._column_start, self._row_start = problem.column_start, problem.row_start

    def place_of(self, part: Part, position: int) -> int:
        return self._first[part] + position

    def locate(self, place: int) -> tuple[Part, int]:
        """The inverse of `place_of`."""
        part = next(part for part in reversed(self._first) if place >= self._first[part])
        return part, place - self._first[part]

    def is_column(self, places: Indices) -> Flags:
        is_column: Flags = (places != NOWHERE) & (places < self._first["rows"])
        return is_column

    def columns_in_block(self, ration: int) -> Indices:
        """For each ingredient that the ration is offered: its column in the block's matrix."""
        return indices(self.column[ration] - self._column_start[ration])

    def row_in_block(self, row: int) -> tuple[int, int]:
        """For one of the block rows: its block, and its row in that block's matrix."""
        block = int(np.searchsorted(self._row_start, row, "right")) - 1
        return block, row - int(self._row_start[block])

    def by_handle(self, by_place: NDArray[Any], missing: float) -> NDArray[Any]:
        """Reorders values that run over places. A handle without a place gets `missing`."""
        return np.append(by_place, missing)[self.place]  # NOWHERE picks the last item.

    def moved(self, problem: Problem, new_place: Indices) -> VariableLayout:
        """The layout of a larger problem, in which each place here has become its `new_place`."""
        return VariableLayout(self.handles, self.by_handle(new_place, NOWHERE), problem)

    def fingerprint(self) -> bytes:
        """8 bytes that tell layouts apart. Stored bases hold them, so they must not change."""
        places = np.delete(self.place, self.handles.sums).astype("<i4")
        return hashlib.blake2b(places.tobytes(), digest_size=8).digest()
