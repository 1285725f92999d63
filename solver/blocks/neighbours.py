"""Solve every block on its own, each from the best tableau that a like block ended with."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Indices
from solver.blocks.block_dual import make_feasible
from solver.blocks.placement import flip_to_costs, place_by_costs
from solver.blocks.progress import record_basis
from solver.blocks.refine import compute_basics, reprice
from solver.blocks.state import (
    NONE,
    Block,
    Outcome,
    State,
    Tolerances,
    block_of,
    padded,
    source_of,
)
from solver.blocks.tableau import swap_slots, unpivot
from solver.core.vectors import dot, set_scaled, window
from solver.jit import inlined, kernel, step
from solver.solution import BASIC

_REMEMBERED = 64
# Stands in for an infinite bound when starts are compared. Scaled limits are near 1.
_FAR = 4.0


class Memory(NamedTuple):
    """The last blocks solved, and their duals split by sign: for lower, then upper bounds."""

    block: Indices
    duals: Floats
    bounds: Floats
    """Of the block that is looking for a start, laid out as `duals`."""


@kernel
def solve_blocks_alone(state: State, tolerances: Tolerances) -> Outcome:
    count = len(state.blocks.height)
    length = padded(2 * len(state.scratch.by_slot))
    remembered = min(count, _REMEMBERED)
    memory = Memory(np.full(remembered, NONE), np.empty((remembered, length)), np.empty(length))
    for index in range(count):
        block = block_of(state.blocks, index)
        _start(state, index, _best_neighbour(state, memory, index), tolerances)
        record_basis(state.progress, block)
        outcome = make_feasible(state, index, tolerances)
        if outcome != Outcome.DONE:
            return outcome
        _remember(memory, index, block)
    return Outcome.DONE


@step
def _start(state: State, index: int, neighbour: int, tolerances: Tolerances) -> None:
    block, source = block_of(state.blocks, index), source_of(state.blocks, state.data, index)
    if neighbour == NONE:
        unpivot(block, source.matrix)
    else:
        adopt_tableau(block, block_of(state.blocks, neighbour))
    reprice(state, index)
    height, width = block.tableau.shape
    window(block.place, width, height)[:] = BASIC
    place_by_costs(block, source.matrix)
    compute_basics(block)
    flip_to_costs(block, source.matrix, tolerances.dual, state.progress, True)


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
def _best_neighbour(state: State, memory: Memory, index: int) -> int:
    """Any like block's duals bound this block's cost from below. The highest bound is nearest."""
    block = block_of(state.blocks, index)
    slots = len(block.slot)
    bounds = window(memory.bounds, 0, padded(2 * slots))
    bounds[2 * slots :] = 0.0
    for slot in range(slots):
        lower, upper = block.lower[slot], block.upper[slot]
        bounds[block.variable[slot]] = lower if lower > -np.inf else min(upper, 0.0) - _FAR
        bounds[slots + block.variable[slot]] = upper if upper < np.inf else max(lower, 0.0) + _FAR
    best, highest = NONE, -np.inf
    for seat in range(len(memory.block)):
        other = memory.block[seat]
        if other != NONE and state.data.block_matrix[other] == state.data.block_matrix[index]:
            bound = dot(bounds, memory.duals[seat])
            if bound > highest:
                best, highest = other, bound
    return best


@inlined
def _remember(memory: Memory, index: int, block: Block) -> None:
    seat, slots = index % len(memory.block), len(block.slot)
    memory.block[seat] = index
    duals = memory.duals[seat]
    duals[:] = 0.0
    for slot in range(block.tableau.shape[1]):
        side = slots if block.reduced[slot] < 0.0 else 0
        duals[side + block.variable[slot]] = block.reduced[slot]
