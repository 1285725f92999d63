"""Tableaux kept from one solve to the next."""

from __future__ import annotations

from typing import Any

import numpy as np

from solver.problem import Problem

Tableaux = Any
"""Only the method that keeps them knows their form."""


class Workspace:
    """Pass the same one in `Options` to a run of solves that differ only in costs and bounds.

    A solve with a `start` basis then pivots there from the last solve's tableaux instead of
    building them anew. It never changes a status or a cost, and serves one thread at a time.
    """

    def __init__(self) -> None:
        self._kept: tuple[Problem, Tableaux] | None = None

    def keep(self, problem: Problem, state: Tableaux) -> None:
        self._kept = (problem, state)

    def take(self, problem: Problem) -> Tableaux | None:
        """The kept tableaux, if they were built from the same matrices."""
        kept, self._kept = self._kept, None
        return kept[1] if kept is not None and _same_structure(kept[0], problem) else None


def _same_structure(first: Problem, second: Problem) -> bool:
    if first is second:
        return True
    if first.sizes != second.sizes or len(first.matrices) != len(second.matrices):
        return False
    pairs = zip(
        (first.block_matrix, first.weight, *first.coupling, *first.matrices),
        (second.block_matrix, second.weight, *second.coupling, *second.matrices),
        strict=True,
    )
    return all(one is other or np.array_equal(one, other) for one, other in pairs)
