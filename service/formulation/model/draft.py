"""The problem while the kinds of limit are still adding to it.

Where a column or row will sit is known only when all have had their turn. Until then each has a
handle: a number that `assembly` later maps to its place.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from service.formulation.inputs.job_arrays import JobArrays
from solver.arrays import Floats, Indices

Helpers = dict[int, float]
"""Coefficients of helper columns, by handle."""

OUT_OF_REACH = 2.0
"""A ceiling for fractions without a max. It boxes them for the dual simplex, yet never binds."""


class Column(NamedTuple):
    handle: int
    cost: float
    lower: float
    upper: float


class Row(NamedTuple):
    handle: int
    lower: float
    upper: float
    ingredients: Floats | None
    helpers: Helpers


class Total(NamedTuple):
    """A coupling row: the use of one ingredient, as fed, by some rations."""

    handle: int
    lower: float
    upper: float
    ingredient: int
    rations: Indices
    helpers: Helpers


@dataclass
class Extension:
    """The helper columns and the rows that one block has of its own."""

    columns: list[Column] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)


def bounds(low: float | None, high: float | None, scale: float = 1.0) -> tuple[float, float]:
    """A user's min and max as the bounds of a row that counts `scale` of their units as 1."""
    return -np.inf if low is None else low / scale, np.inf if high is None else high / scale


class Draft:
    """Blocks are the rations, in canonical order, and then any that `add_block` made."""

    def __init__(self, spec: JobArrays) -> None:
        rations, ingredients = spec.offered.shape
        nutrients = len(spec.table.nutrients)
        self.lower = np.zeros((rations, ingredients))
        self.upper = np.zeros((rations, ingredients))
        self.nutrient_lower = np.empty((rations, nutrients))
        self.nutrient_upper = np.empty((rations, nutrients))
        """`Inclusions` and `Nutrients` fill these four."""
        self.handle_count: int = rations * (ingredients + nutrients)
        handles = np.arange(self.handle_count)
        self.ingredient_handle = handles[: self.lower.size].reshape(rations, ingredients)
        self.nutrient_handle = handles[self.lower.size :].reshape(rations, nutrients)
        self.block_count: int = rations
        self.extensions: defaultdict[int, Extension] = defaultdict(Extension)
        self.totals: list[Total] = []
        self.added: list[Column | Row | Total] = []
        """Every extension's columns and rows, and the totals, in the order of their handles."""

    def add_block(self) -> int:
        """A block of weight 1 that is no ration."""
        self.extensions[self.block_count] = Extension()
        self.block_count += 1
        return self.block_count - 1

    def add_column(self, block: int, cost: float, upper: float = np.inf) -> int:
        column = Column(self.handle_count, cost, 0.0, upper)
        self.extensions[block].columns.append(column)
        return self._add(column)

    def add_row(
        self,
        block: int,
        limits: tuple[float, float],
        ingredients: Floats | None,
        helpers: Helpers | None = None,
    ) -> int:
        row = Row(self.handle_count, *limits, ingredients, helpers or {})
        self.extensions[block].rows.append(row)
        return self._add(row)

    def add_total(
        self, limits: tuple[float, float], ingredient: int, rations: Indices, helpers: Helpers
    ) -> int:
        self.totals.append(Total(self.handle_count, *limits, ingredient, rations, helpers))
        return self._add(self.totals[-1])

    def _add(self, added: Column | Row | Total) -> int:
        self.added.append(added)
        self.handle_count += 1
        return added.handle
