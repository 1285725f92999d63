"""What a basis says about changes to its problem."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from solver.arrays import Floats, Interval, Parts, Sparse, floats
from solver.problem import Problem
from solver.solution import Basis
from solver.workspace import Workspace

if TYPE_CHECKING:
    from solver.blocks.factored import FactoredBasis


class Sensitivity:
    """Ranges and responses of one basis, from any method, with the coupling rows accounted for.

    A range is where this basis stays optimal: always safe, and exact unless there is a tie.
    """

    def __init__(self, problem: Problem, basis: Basis, workspace: Workspace | None = None) -> None:
        """Given the solve's `workspace`, it takes over that memory instead of making its own."""
        from solver.blocks.factored import FactoredBasis  # Loads Numba.

        self._problem = problem
        self._basis: FactoredBasis = FactoredBasis(problem, basis, workspace)

    @cached_property
    def _answer(self) -> tuple[Floats, Floats]:
        return self._basis.values_and_duals()

    @property
    def values(self) -> Parts[Floats]:
        """Of this basis on this problem, within their bounds or not."""
        return self._problem.split(self._answer[0])

    @property
    def duals(self) -> Parts[Floats]:
        """Of this basis on this problem, of the right sign or not."""
        return self._problem.split(self._answer[1])

    @cached_property
    def _ties(self) -> tuple[bool, bool]:
        return self._basis.ties()

    @property
    def degenerate(self) -> bool:
        """A basic variable lies on a bound, so other duals may be as right as these."""
        return self._ties[0]

    @property
    def alternative_optima(self) -> bool:
        """A nonbasic variable has no reduced cost, so another point may cost the same."""
        return self._ties[1]

    def limit_ranges(self) -> Parts[Interval]:
        """The values that each nonbasic variable's binding bound can take, one at a time.

        They are not cut at the variable's other bound, and are NaN for basic variables.
        """
        low, high = self.all_limit_ranges()
        return Parts(*map(Interval, self._problem.split(low), self._problem.split(high)))

    def all_limit_ranges(self) -> Interval:
        """`limit_ranges` of columns, block rows and coupling rows, end to end."""
        return self._basis.bound_ranges()

    def cost_ranges(self, directions: Sparse, count: int) -> Interval:
        """The steps, down and up, that `cost` can take along each of `count` rows of changes."""
        directions = Sparse.of(*directions)
        directions.require_within("directions", count, self._problem.sizes.columns)
        return self._basis.cost_steps(directions, count)

    def primal_response(self, shift: Parts[Floats]) -> Parts[Floats]:
        """How all values change when the nonbasic variables move by `shift`."""
        if tuple(len(part) for part in shift) != self._problem.sizes:
            raise ValueError("shift does not have the sizes of the problem")
        no_costs = np.zeros_like(self._problem.cost)
        return self._problem.split(self._basis.response(floats(np.concatenate(shift)), no_costs)[0])

    def dual_response(self, cost_shift: Floats) -> Parts[Floats]:
        """How all duals change when `cost` moves by `cost_shift`."""
        if np.shape(cost_shift) != self._problem.cost.shape:
            raise ValueError("cost_shift does not have the shape of cost")
        no_shift = np.zeros(sum(self._problem.sizes))
        return self._problem.split(self._basis.response(no_shift, floats(cost_shift))[1])
