"""The dual simplex inside one block, at fixed coupling prices."""

from __future__ import annotations

import numpy as np

from solver.blocks.breakpoints import first_breakpoint, is_far_smaller, step_to
from solver.blocks.placement import PERTURBATION, drop_linking_columns, perturb
from solver.blocks.progress import count_iteration, iteration_limit, must_stop
from solver.blocks.refine import rebuild, refine_values
from solver.blocks.state import (
    NONE,
    Block,
    Count,
    KernelStatus,
    State,
    Tolerances,
    block_of,
    data_of,
)
from solver.blocks.tableau import is_worn, move, pivot, place_at, rest_at_bound, shortfall_in
from solver.core.vectors import add_scaled, dot, set_scaled
from solver.jit import inlined, step
from solver.solution import BASIC

_NO_PIVOT = -1.0
_STALLS_BEFORE_PERTURBING = 12


@step
def make_feasible(state: State, index: int, tolerances: Tolerances) -> KernelStatus:
    """Bring a dual feasible block without linking columns within its bounds."""
    block = block_of(state.blocks, index)
    stalls = 0
    for _ in range(iteration_limit(len(block.value))):
        if must_stop(state.progress, block.tableau.size):
            return KernelStatus.STOPPED
        if is_worn(block, tolerances.wear):
            rebuild_alone(state, index, tolerances)
        row = choose_row(block, tolerances.primal)
        if row == NONE:
            return KernelStatus.DONE
        length = dual_iteration(block, row, tolerances)
        if length == _NO_PIVOT and block.wear[0] == 0.0:
            length = dual_iteration(block, row, _with_tiny_pivots(tolerances))
        if length == _NO_PIVOT:
            if block.wear[0] > 0.0:
                block.wear[0] = np.inf  # Only a fresh tableau may give up on a row.
            elif not _accept_rounding(block, row, tolerances):
                _write_proof(state, index, row)
                return KernelStatus.INFEASIBLE
            continue
        count_iteration(state.progress, block)
        stalls = stalls + 1 if length <= tolerances.dual else 0
        if stalls == _STALLS_BEFORE_PERTURBING:
            perturb(block, state.progress.counts[Count.ITERATIONS], PERTURBATION)
            stalls = 0
    return KernelStatus.STALLED


@inlined
def _with_tiny_pivots(tolerances: Tolerances) -> Tolerances:
    """In a tableau just built, tiny entries are data. Nearly redundant rows need them."""
    primal, rounding, dual, pivot_size, wear = tolerances
    return Tolerances(primal, rounding, dual, max(pivot_size * 1e-4, 1e-14), wear)


@step
def rebuild_alone(state: State, index: int, tolerances: Tolerances) -> None:
    """Rebuild a block that has no linking columns, and keep it so."""
    block, data = block_of(state.blocks, index), data_of(state, index)
    rebuild(state, index, tolerances)
    drop_linking_columns(block)
    refine_values(block, data.matrix, state.scratch.by_variable, state.scratch.by_slot)


@inlined
def choose_row(block: Block, tolerance: float) -> int:
    """Steepest edge: the largest violation for the length of its row."""
    height, width = block.tableau.shape
    chosen, steepest = NONE, 0.0
    for row in range(height):
        violation = shortfall_in(block, width + row, tolerance)
        if violation != 0.0:
            steepness = violation**2 / (1.0 + dot(block.tableau[row], block.tableau[row]))
            if steepness > steepest:
                chosen, steepest = row, steepness
    return chosen


@step
def dual_iteration(block: Block, row: int, tolerances: Tolerances) -> float:
    """Take a violated basic out. Returns the dual step's length, or a negative if none can."""
    leaving = block.tableau.shape[1] + row
    wants_upper = block.value[leaving] > block.upper[leaving]
    bound = block.upper[leaving] if wants_upper else block.lower[leaving]
    sign = -1.0 if wants_upper else 1.0
    set_scaled(block.slope, sign, block.tableau[row])
    entering, length = _choose_column(block, leaving, bound, tolerances)
    if entering == NONE:
        return _NO_PIVOT

    add_scaled(block.reduced, -length, block.slope)
    block.reduced[entering], block.reduced[leaving] = 0.0, sign * length
    move(block, entering, (bound - block.value[leaving]) / block.tableau[row, entering])
    block.value[leaving] = bound
    block.place[leaving] = place_at(block.lower[leaving], block.upper[leaving], wants_upper)
    block.place[entering] = BASIC
    pivot(block, row, entering)
    return length


@inlined
def _choose_column(
    block: Block, leaving: int, bound: float, tolerances: Tolerances
) -> tuple[int, float]:
    """Pass breakpoints by flipping their variables while that leaves some of the violation."""
    entering, length = NONE, 0.0
    while True:
        slot = first_breakpoint(block, tolerances)
        if slot == NONE:
            break
        if entering != NONE and is_far_smaller(block.slope[slot], block.slope[entering]):
            break
        entering, length = slot, max(length, step_to(block, slot))
        relief = abs(block.slope[slot]) * (block.upper[slot] - block.lower[slot])
        if not relief < abs(bound - block.value[leaving]) - tolerances.primal:
            break
        rest_at_bound(block, slot, block.slope[slot] > 0.0)
    return entering, length


@inlined
def _accept_rounding(block: Block, row: int, tolerances: Tolerances) -> bool:
    """Widen the row's bound if its violation is only rounding, as in a redundant equality."""
    slot = block.tableau.shape[1] + row
    terms = 0.0
    for nonbasic in range(block.tableau.shape[1]):
        terms += abs(block.tableau[row, nonbasic] * block.value[nonbasic])
    if abs(shortfall_in(block, slot, 0.0)) > tolerances.rounding * terms:
        return False
    widen(block, slot)
    return True


@inlined
def widen(block: Block, slot: int) -> None:
    block.lower[slot] = min(block.lower[slot], block.value[slot])
    block.upper[slot] = max(block.upper[slot], block.value[slot])


@step
def _write_proof(state: State, index: int, row: int) -> None:
    """A row that no pivot can repair is a Farkas proof on its own."""
    block = block_of(state.blocks, index)
    slot = block.tableau.shape[1] + row
    sign = -1.0 if block.value[slot] > block.upper[slot] else 1.0
    state.blocks.reduced[:] = 0.0
    state.coupling.price[:] = 0.0
    set_scaled(block.reduced, -sign, block.tableau[row])
    block.reduced[slot] = sign


@step
def repair_row(state: State, index: int, row: int, tolerances: Tolerances) -> KernelStatus:
    """One iteration on a row of a linking block that does not depend on its linking columns."""
    block = block_of(state.blocks, index)
    if dual_iteration(block, row, tolerances) != _NO_PIVOT:
        count_iteration(state.progress, block)
    elif block.wear[0] > 0.0:
        block.wear[0] = np.inf
        return KernelStatus.WORN
    elif not _accept_rounding(block, row, tolerances):
        _write_proof(state, index, row)
        return KernelStatus.INFEASIBLE
    return KernelStatus.DONE
