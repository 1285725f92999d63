"""The bounds of a problem that are open to question."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Indices, Parts
from solver.problem import Problem


def dual_weights(problem: Problem) -> Floats:
    """For every variable: what turns its dual into a change of the whole objective."""
    coupling = np.ones(problem.sizes.coupling)
    return np.concatenate([problem.column_weight, problem.row_weight, coupling])


class Bounds(NamedTuple):
    """Each entry is one finite bound of one variable. All other bounds are given."""

    position: Indices
    """Over all variables, as in `Problem.split`."""
    upper: Flags
    fallback: Floats
    """What takes its place when it is dropped."""
    size: Floats
    """What a move is measured against, in the variable's units."""

    def only(self, chosen: Flags) -> Bounds:
        return Bounds(
            self.position[chosen], self.upper[chosen], self.fallback[chosen], self.size[chosen]
        )

    def values(self, problem: Problem) -> Floats:
        at = self.position
        return np.where(self.upper, problem.all_upper[at], problem.all_lower[at])

    def dropped_from(self, problem: Problem) -> Problem:
        lower, upper = problem.all_lower.copy(), problem.all_upper.copy()
        lower[self.position[~self.upper]] = self.fallback[~self.upper]
        upper[self.position[self.upper]] = self.fallback[self.upper]
        return problem.with_bounds(lower, upper)

    def prices(self, problem: Problem, duals: Parts[Floats]) -> Floats:
        """What loosening each by 1 saves in the whole objective; 0 where it does not bind."""
        own = (np.concatenate(duals) * dual_weights(problem))[self.position]
        return np.maximum(np.where(self.upper, -own, own), 0.0)

    def blocks(self, problem: Problem) -> Indices:
        """The block of each; `block_count` for a coupling row."""
        starts = np.concatenate([problem.column_start[:-1], len(problem.cost) + problem.row_start])
        found = np.searchsorted(starts, self.position, side="right") - 1
        return np.where(self.position < len(problem.cost), found, found - problem.block_count)
