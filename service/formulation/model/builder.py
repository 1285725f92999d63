"""Collects the columns and rows that the kinds of constraint add, each under a handle."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from service.formulation.inputs.draws import Draws
from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.schemas.base import Side
from service.formulation.model.layout import Handles
from solver.arrays import Floats, Indices

Helpers = dict[int, float]
"""Coefficients of helper columns, by handle."""

OUT_OF_REACH = 2.0
"""A ceiling for fractions without a max. It boxes them for the dual simplex, yet never binds."""


class HelperColumn(NamedTuple):
    """A column that is no ingredient, such as a lot's delivery or a soft limit's shortfall."""

    handle: int
    cost: float
    lower: float
    upper: float


class BlockRow(NamedTuple):
    handle: int
    lower: float
    upper: float
    ingredients: Floats | None
    """A coefficient for each of the library's ingredients."""
    helpers: Helpers


class CouplingTerms(NamedTuple):
    """Coefficients on columns of any blocks. Each counts times its block's weight."""

    handles: Indices
    coefficients: Floats


class CouplingRow(NamedTuple):
    handle: int
    lower: float
    upper: float
    terms: CouplingTerms
    helpers: Helpers


class ScaledSide(NamedTuple):
    """One side of a limit of a flexible ration, or both if they are equal.

    Its row is what is limited, less `level` times the column `per`, against 0.
    """

    ration: int
    limit: int
    """The handle under which the limit is known: an ingredient's column, or its first row."""
    row: int
    level: float
    per: int
    sides: tuple[Side, ...]
    """Empty for a row that holds only while the integer search pins it."""


@dataclass
class Additions:
    """What one block has beyond its ingredients' columns, its sum and its nutrients' rows."""

    columns: list[HelperColumn] = field(default_factory=list)
    rows: list[BlockRow] = field(default_factory=list)


def bounds(low: float | None, high: float | None, scale: float = 1.0) -> tuple[float, float]:
    """A user's min and max as the bounds of a row that counts `scale` of their units as 1."""
    return -np.inf if low is None else low / scale, np.inf if high is None else high / scale


class ProblemBuilder:
    """Blocks are the rations, in canonical order, and then any that `add_block` made."""

    def __init__(self, arrays: JobArrays) -> None:
        self.handles = Handles(len(arrays.rations), len(arrays.ingredients), len(arrays.nutrients))
        self.lower = np.zeros(self.handles.ingredients.shape)
        self.upper = np.zeros(self.handles.ingredients.shape)
        """With `lower`: the bounds of the ingredients' columns, which `Inclusions` sets."""
        self.nutrient_lower = np.empty(self.handles.nutrients.shape)
        self.nutrient_upper = np.empty(self.handles.nutrients.shape)
        """With `nutrient_lower`: the bounds of the nutrients' rows, which `Nutrients` sets."""
        self.block_count = len(arrays.rations)
        self.additions: defaultdict[int, Additions] = defaultdict(Additions)
        self.coupling: list[CouplingRow] = []
        self.added: list[HelperColumn | BlockRow | CouplingRow] = []
        """All of `additions` and `coupling`, in the order of their handles."""
        self.made: dict[int, int] = {}
        """By flexible ration: the column of the mass made, as a share of its block's weight."""
        self.served: dict[int, int] = {}
        """The same for its quantity at density 1. Without a density it is the same column."""
        self.scaled: list[ScaledSide] = []

    @property
    def handle_count(self) -> int:
        return self.handles.first_added + len(self.added)

    def add_block(self) -> int:
        """A block of weight 1 that is no ration. It needs a column, but no row."""
        self.additions[self.block_count] = Additions()
        self.block_count += 1
        return self.block_count - 1

    def add_column(self, block: int, cost: float, upper: float = np.inf, lower: float = 0.0) -> int:
        column = HelperColumn(self.handle_count, cost, lower, upper)
        self.additions[block].columns.append(column)
        return self._add(column)

    def add_row(
        self,
        block: int,
        limits: tuple[float, float],
        ingredients: Floats | None,
        helpers: Helpers | None = None,
        per: int | None = None,
        known_as: int | None = None,
    ) -> int:
        """`limits` are per unit of ration: in a flexible one, of the mass made or else of `per`."""
        if block not in self.made or not (sides := _finite_sides(*limits)):
            return self.add_plain_row(block, limits, ingredients, helpers)
        per = per or self.made[block]
        for level, names in sides:
            against_0 = bounds(0 if "min" in names else None, 0 if "max" in names else None)
            row = self.add_plain_row(block, against_0, ingredients, (helpers or {}) | {per: -level})
            known_as = row if known_as is None else known_as
            self.scaled.append(ScaledSide(block, known_as, row, level, per, names))
        assert known_as is not None
        return known_as

    def add_plain_row(
        self,
        block: int,
        limits: tuple[float, float],
        ingredients: Floats | None,
        helpers: Helpers | None = None,
    ) -> int:
        """For `limits` that do not grow with the mass made."""
        row = BlockRow(self.handle_count, *limits, ingredients, helpers or {})
        self.additions[block].rows.append(row)
        return self._add(row)

    def add_coupling_row(
        self, limits: tuple[float, float], terms: CouplingTerms, helpers: Helpers
    ) -> int:
        row = CouplingRow(self.handle_count, *limits, terms, helpers)
        self.coupling.append(row)
        return self._add(row)

    def _add(self, added: HelperColumn | BlockRow | CouplingRow) -> int:
        self.added.append(added)
        return added.handle


def _finite_sides(low: float, high: float) -> list[tuple[float, tuple[Side, ...]]]:
    if low == high:
        return [(low, ("min", "max"))]
    sides: list[tuple[float, tuple[Side, ...]]] = [(low, ("min",)), (high, ("max",))]
    return [side for side in sides if abs(side[0]) != np.inf]


def mass_drawn(handles: Handles, draws: Draws) -> CouplingTerms:
    """In mass units as fed."""
    return CouplingTerms(handles.ingredients[draws.ration, draws.mixed], draws.mass)
