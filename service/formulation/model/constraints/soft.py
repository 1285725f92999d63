"""Soft limits: helper columns that make up for what a row misses, at a price."""

from __future__ import annotations

from typing import NamedTuple, Protocol

from service.formulation.model.builder import Helpers, ProblemBuilder
from service.formulation.model.entries import Entry, ResultEntries
from service.formulation.model.optimum import Optimum

Penalties = tuple[float | None, float | None]
"""Money per unit under the min and over the max. None keeps that side hard."""

HARD: Penalties = (None, None)


class Softenable(Protocol):
    @property
    def min(self) -> float | None: ...
    @property
    def max(self) -> float | None: ...
    @property
    def penalty(self) -> float | None: ...


def penalties(limit: Softenable) -> Penalties:
    return (
        None if limit.min is None else limit.penalty,
        None if limit.max is None else limit.penalty,
    )


class Softening(NamedTuple):
    """The columns by which one limit may be missed, and their prices. A hard limit has none."""

    helpers: Helpers
    penalties: list[float]
    scale: float

    def report(
        self, optimum: Optimum, result: ResultEntries, entry: Entry, quantity: float
    ) -> None:
        if not self.helpers:
            return
        missed = optimum.values[list(self.helpers)] * self.scale
        cost = float(missed @ self.penalties * quantity)
        entry["missed"] = entry.get("missed", 0.0) + float(missed.sum())
        entry["penalty_cost"] = entry.get("penalty_cost", 0.0) + cost
        result.job["penalty_cost"] = result.job.get("penalty_cost", 0.0) + cost


def soften(
    builder: ProblemBuilder, block: int, charges: Penalties, scale: float = 1.0
) -> Softening:
    """Helpers for a row in `block` that counts `scale` of the user's units as 1."""
    softening = Softening({}, [], scale)
    for sign, penalty in zip((1.0, -1.0), charges, strict=True):
        if penalty is not None:
            softening.helpers[builder.add_column(block, penalty * scale)] = sign
            softening.penalties.append(penalty)
    return softening
