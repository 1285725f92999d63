"""Solve every block on its own, starting from the optimum of an earlier one with its matrix."""

from __future__ import annotations

import numpy as np

from solver.blocks.block_dual import make_feasible
from solver.blocks.placement import flip_to_costs, place_by_costs
from solver.blocks.progress import record_basis
from solver.blocks.refine import compute_basics, reprice
from solver.blocks.state import (
    FIXED,
    NONE,
    Block,
    KernelStatus,
    Neighbours,
    State,
    Tolerances,
    block_of,
    data_of,
    padded,
    row_count,
)
from solver.blocks.tableau import swap_slots, unpivot
from solver.core.vectors import dot, set_scaled, window
from solver.jit import borrowing_kernel, inlined, step
from solver.solution import BASIC

# Stands in for an infinite bound when starts are compared. Scaled limits are near 1.
_FAR = 4.0


@borrowing_kernel
def solve_blocks_alone(state: State, tolerances: Tolerances) -> KernelStatus:
    """For a new state."""
    for index in range(len(state.blocks.height)):
        block = block_of(state.blocks, index)
        _start(state, index, _best_neighbour(state, index), tolerances)
        record_basis(state.progress, block)
        status = make_feasible(state, index, tolerances)
        if status != KernelStatus.DONE:
            return status
        _remember(state.neighbours, index, block)
        if len(block.tableau) == 0 and row_count(state.coupling) > 0:
            _link_those_that_break_even(block, tolerances.dual)
    return KernelStatus.DONE


@inlined
def _link_those_that_break_even(block: Block, tolerance: float) -> None:
    """A column that sets a guessed price would enter at its row's first iteration. Spare that.

    Building the working inverse drops any that no row needs.
    """
    for slot in range(len(block.place)):
        if block.place[slot] != FIXED and abs(block.reduced[slot]) <= tolerance:
            block.place[slot] = BASIC


@step
def _start(state: State, index: int, neighbour: int, tolerances: Tolerances) -> None:
    block, data = block_of(state.blocks, index), data_of(state, index)
    if neighbour == NONE:
        unpivot(block, data.matrix)
    else:
        adopt_tableau(block, block_of(state.blocks, neighbour))
    reprice(state, index)
    height, width = block.tableau.shape
    window(block.place, width, height)[:] = BASIC
    place_by_costs(block, data.matrix)
    compute_basics(block)
    flip_to_costs(block, data.matrix, tolerances.dual, state.progress, True)


@step
def adopt_tableau(block: Block, neighbour: Block) -> None:
    """Take over the basis and the reduced costs of a block with the same matrix."""
    for slot in range(len(block.slot)):
        if block.variable[slot] != neighbour.variable[slot]:
            swap_slots(block, slot, block.slot[neighbour.variable[slot]])
    for slot in range(len(block.slot)):
        block.reduced[slot] = neighbour.reduced[slot]
    for row in range(len(block.tableau)):
        set_scaled(block.tableau[row], 1.0, neighbour.tableau[row])
    block.wear[0] = neighbour.wear[0]


@step
def _best_neighbour(state: State, index: int) -> int:
    """The earlier block whose duals give the highest lower bound on this one's cost."""
    block, neighbours = block_of(state.blocks, index), state.neighbours
    slots = len(block.slot)
    bounds = window(neighbours.bounds, 0, padded(2 * slots))
    bounds[2 * slots :] = 0.0
    for slot in range(slots):
        lower, upper = block.lower[slot], block.upper[slot]
        bounds[block.variable[slot]] = lower if lower > -np.inf else min(upper, 0.0) - _FAR
        bounds[slots + block.variable[slot]] = upper if upper < np.inf else max(lower, 0.0) + _FAR
    best, highest = NONE, -np.inf
    for position in range(len(neighbours.block)):
        other = neighbours.block[position]
        if other != NONE and state.data.block_matrix[other] == state.data.block_matrix[index]:
            bound = dot(bounds, neighbours.duals[position])
            if bound > highest:
                best, highest = other, bound
    return best


@inlined
def _remember(neighbours: Neighbours, index: int, block: Block) -> None:
    position, slots = index % len(neighbours.block), len(block.slot)
    neighbours.block[position] = index
    duals = neighbours.duals[position]
    duals[:] = 0.0
    for slot in range(block.tableau.shape[1]):
        side = slots if block.reduced[slot] < 0.0 else 0
        duals[side + block.variable[slot]] = block.reduced[slot]
