"""What a basis says about changes to its problem."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from solver.arrays import (
    Flags,
    Floats,
    Indices,
    Interval,
    Parts,
    Sparse,
    floats,
    indices,
    require_indices,
)
from solver.options import Stop
from solver.problem import Problem
from solver.solution import BASIC, Basis
from solver.workspace import Workspace

if TYPE_CHECKING:
    from solver.blocks.factored import FactoredBasis


class Sensitivity:
    """Ranges and responses of one basis, from any method, with the coupling rows accounted for.

    A range is where this basis stays optimal: always safe, and exact unless there is a tie.
    Ranges that fail their check are narrowed to the present value, and `narrowed` says so.
    Ranges that are not found before `stop` are the present value too, and `stopped` says so.
    """

    def __init__(
        self,
        problem: Problem,
        basis: Basis,
        workspace: Workspace | None = None,
        stop: Stop | None = None,
    ) -> None:
        """Given the solve's `workspace`, it takes over that memory instead of making its own."""
        from solver.blocks.factored import FactoredBasis  # Loads Numba.
        from solver.core.packed import pack

        self.narrowed = False
        self.stopped = False
        self.unranged_limits: Flags = np.zeros(sum(problem.sizes), bool)
        """Over all variables: the limit ranges that `stop` left out."""
        self.unranged_costs: Flags = np.zeros(0, bool)
        """Over the directions of the last `cost_ranges`: those that `stop` left out."""
        self._stop = stop or Stop()
        self._packed = pack(problem)
        self._problem, self._states = problem, basis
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
        from solver.check.ranges import limit_ranges_hold

        ends, values = self._basis.bound_ranges(self._stop), self._answer[0]
        present = np.where(np.concatenate(self._states) == BASIC, np.nan, values)
        self.unranged_limits = self._fill_left_out(ends, present)
        if limit_ranges_hold(self._packed, values, ends, self._value_changes):
            return ends
        self.narrowed = True
        return Interval(present, present.copy())

    def cost_ranges(self, directions: Sparse, count: int) -> Interval:
        """The steps, down and up, that `cost` can take along each of `count` rows of changes."""
        from solver.check.ranges import cost_ranges_hold

        directions = Sparse.of(*directions)
        directions.require_within("directions", count, self._problem.sizes.columns)
        steps = self._basis.cost_steps(directions, count, self._stop)
        self.unranged_costs = self._fill_left_out(steps, np.zeros(count))
        if cost_ranges_hold(self._packed, self._answer, directions, steps, self._dual_changes):
            return steps
        self.narrowed = True
        return Interval(np.zeros(count), np.zeros(count))

    def primal_response(self, shift: Parts[Floats]) -> Parts[Floats]:
        """How all values change when the nonbasic variables move by `shift`."""
        if tuple(len(part) for part in shift) != self._problem.sizes:
            raise ValueError("shift does not have the sizes of the problem")
        return self._problem.split(self._value_changes(floats(np.concatenate(shift))))

    def sparse_primal_response(self, variables: Indices, shifts: Floats) -> tuple[Indices, Floats]:
        """`primal_response` to the shifts of a few variables: those that change, and by how much.

        Variables are numbered as in `all_limit_ranges`. It takes no longer in a larger problem,
        unless more of it moves.
        """
        variables, shifts = indices(variables), floats(shifts)
        if variables.ndim != 1 or variables.shape != shifts.shape:
            raise ValueError("variables and shifts must be two lists of one length")
        require_indices("variables", variables, sum(self._problem.sizes))
        distinct, position = np.unique(variables, return_inverse=True)
        return self._basis.sparse_response(distinct, floats(np.bincount(position, shifts)))

    def dual_response(self, cost_shift: Floats) -> Parts[Floats]:
        """How all duals change when `cost` moves by `cost_shift`."""
        if np.shape(cost_shift) != self._problem.cost.shape:
            raise ValueError("cost_shift does not have the shape of cost")
        return self._problem.split(self._dual_changes(floats(cost_shift)))

    def _fill_left_out(self, ends: Interval, present: Floats) -> Flags:
        """Put `present` where the kernels stopped short, and say where that is."""
        if not self._stop.reason():
            return np.zeros(len(present), bool)
        left_out: Flags = np.isnan(ends.low) & ~np.isnan(present)
        ends.low[left_out] = ends.high[left_out] = present[left_out]
        self.stopped |= bool(left_out.any())
        return left_out

    def _value_changes(self, shift: Floats) -> Floats:
        return self._basis.response(shift, np.zeros_like(self._problem.cost))[0]

    def _dual_changes(self, cost_shift: Floats) -> Floats:
        return self._basis.response(np.zeros(sum(self._problem.sizes)), cost_shift)[1]
