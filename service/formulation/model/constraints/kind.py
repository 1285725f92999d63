"""What every kind of constraint can do."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from service.formulation.inputs.schemas.base import Side
from service.formulation.model.entries import ON_LIMIT, ResultEntries
from service.formulation.model.limit_arrays import LimitArrays
from service.formulation.model.optimum import Optimum
from solver.arrays import Floats

_TOLERANCE = 100 * ON_LIMIT
"""An optimum that is measured again must break nothing."""


class Standing(NamedTuple):
    """How some mix stands against one limit."""

    kind: str
    id: str
    value: float
    min: float | None
    max: float | None

    @property
    def broken_side(self) -> Side | None:
        if self.min is not None and self.value < self.min - _TOLERANCE * abs(self.min):
            return "min"
        if self.max is not None and self.value > self.max + _TOLERANCE * abs(self.max):
            return "max"
        return None


class ConstraintKind:
    """A subclass adds its columns and rows to a `ProblemBuilder` when it is made.

    It also reads them back, so that all of one kind of constraint is in one file.
    """

    def limits(self) -> list[LimitArrays]:
        """Which columns and rows enforce which of the user's limits."""
        return []

    def report(self, optimum: Optimum, result: ResultEntries) -> None:
        """Write this kind's part of the result."""
        raise NotImplementedError

    def measure(self, ration: int, mix: Floats) -> Iterable[Standing]:
        """How any mix, in the columns' units, stands against a ration's limits of this kind."""
        return ()
