"""A basis rebuilt from the data, and the kernels that read it."""

from __future__ import annotations

import numpy as np

from solver.arrays import Floats, Indices, Interval, Sparse
from solver.blocks.bound_ranging import bound_ranges
from solver.blocks.cost_ranging import cost_steps
from solver.blocks.evaluation import evaluate, find_ties
from solver.blocks.preparation import basis_places, new_state, pack_for_kernels
from solver.blocks.reinversion import rebuild_worn
from solver.blocks.response import sparse_response
from solver.blocks.scaling import ScalingRule
from solver.blocks.state import State, Tolerances
from solver.blocks.transfer import load_basis, load_costs_and_bounds, read_answer
from solver.compilation import wait_if_large
from solver.core import interrupt
from solver.core.packed import Packed
from solver.core.reference import by_reference
from solver.options import Stop
from solver.problem import Problem
from solver.solution import BASIC, Basis
from solver.workspace import Workspace

# Any pivot that is not rounding is taken, since the basis is given.
_PIVOTS = Tolerances(primal=0.0, rounding=0.0, dual=0.0, pivot=1e-14, wear=0.0)
_JUST_BUILT = _PIVOTS._replace(wear=np.inf)
_SNAP = 1e-14


class FactoredBasis:
    """Arrays run over all variables and are unscaled. `Sensitivity` documents their meaning."""

    def __init__(self, problem: Problem, basis: Basis, workspace: Workspace | None) -> None:
        wait_if_large(problem, Stop())
        self._packed = pack_for_kernels(problem)
        kept = workspace.take(problem) if workspace else None
        self._state = kept or new_state(problem, self._packed, ScalingRule.BY_LIMITS)
        load_costs_and_bounds(self._state, self._packed)
        interrupt.obey(Stop())
        load_basis(
            self._state, self._packed, basis_places(problem, basis), _PIVOTS, kept is not None
        )
        rebuild_worn(self._state, _PIVOTS if kept else _JUST_BUILT)
        interrupt.raise_pending()
        evaluate(self._state, 2)

    def values_and_duals(self) -> tuple[Floats, Floats]:
        return _read(self._state, self._packed, _SNAP)

    def ties(self) -> tuple[bool, bool]:
        return find_ties(self._state)

    def bound_ranges(self, stop: Stop) -> Interval:
        interrupt.obey(stop)
        ends = bound_ranges(self._state, self._packed)
        interrupt.raise_pending()
        return ends

    def cost_steps(self, directions: Sparse, count: int, stop: Stop) -> Interval:
        interrupt.obey(stop)
        steps = cost_steps(self._state, self._packed, directions, count)
        interrupt.raise_pending()
        return steps

    def sparse_response(self, moved: Indices, shifts: Floats) -> tuple[Indices, Floats]:
        return sparse_response(self._state, self._packed, moved, shifts)

    def response(self, shift: Floats, cost_shift: Floats) -> tuple[Floats, Floats]:
        """Values are linear in the nonbasics and duals in the costs: evaluate the shifts alone."""
        blocks, data, coupling = self._state.blocks, self._state.data, self._state.coupling
        held, rows = np.zeros((2, len(blocks.value))), np.zeros((2, len(coupling.value)))
        # With one array for both bounds and the value, loading the bounds places the nonbasics.
        shadow = self._state._replace(
            blocks=blocks._replace(value=held[0], lower=held[0], upper=held[0], reduced=held[1]),
            data=data._replace(cost=np.zeros_like(data.cost), cost_scale=np.zeros(1)),
            coupling=coupling._replace(value=rows[0], lower=rows[0], upper=rows[0], price=rows[1]),
        )
        shadow = by_reference(shadow)
        shifts = self._packed._replace(cost=cost_shift, lower=shift, upper=shift)
        load_costs_and_bounds(shadow, shifts)
        evaluate(shadow, 1)
        return _read(shadow, shifts, 0.0)


def _read(state: State, packed: Packed, snap: float) -> tuple[Floats, Floats]:
    """A basic variable's dual is zero by definition: what is computed for it is rounding."""
    values, duals, places = read_answer(state, packed, snap)
    duals[places == BASIC] = 0.0
    return values, duals
