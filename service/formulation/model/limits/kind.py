"""What every kind of limit can do."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from service.formulation.model.placed import Limits
from service.formulation.results.optimum import Optimum, Report
from solver.arrays import Floats


class Standing(NamedTuple):
    """How some mix stands against one limit."""

    kind: str
    id: str
    value: float
    min: float | None
    max: float | None


class Kind:
    """A subclass adds its columns and rows to the draft when it is made."""

    def limits(self) -> list[Limits]:
        """Which columns and rows enforce which of the user's limits."""
        return []

    def report(self, optimum: Optimum, report: Report) -> None:
        """Write this kind's part of the result."""
        raise NotImplementedError

    def measure(self, ration: int, mix: Floats) -> Iterable[Standing]:
        """How any mix, in the columns' units, stands against a ration's limits of this kind."""
        return ()
