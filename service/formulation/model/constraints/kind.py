"""What every kind of constraint can do."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from service.formulation.model.entries import ResultEntries
from service.formulation.model.limit_arrays import LimitArrays
from service.formulation.model.optimum import Optimum
from solver.arrays import Floats


class Standing(NamedTuple):
    """How some mix stands against one limit."""

    kind: str
    id: str
    value: float
    min: float | None
    max: float | None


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
