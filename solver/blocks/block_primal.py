"""The primal simplex inside one block: for passing breakpoints, new prices and cleaning up."""

from __future__ import annotations

import numpy as np

from solver.arrays import Floats
from solver.blocks.block_dual import rebuild_alone
from solver.blocks.breakpoints import SLOT_BITS
from solver.blocks.placement import would_improve
from solver.blocks.progress import count_iteration, iteration_limit, must_stop, pseudo_random
from solver.blocks.state import NONE, Block, Count, KernelStatus, State, Tolerances, block_of
from solver.blocks.tableau import (
    allowance,
    is_worn,
    move,
    pivot,
    place_at,
    rest_at_bound,
    substitute,
)
from solver.core.vectors import bits, from_bits, window
from solver.jit import inlined, step
from solver.solution import BASIC

_STALLS_BEFORE_CHANCE = 50


@step
def make_optimal(state: State, index: int, tolerances: Tolerances) -> KernelStatus:
    """Bring a feasible block without linking columns to its optimum at the current prices."""
    block = block_of(state.blocks, index)
    stalls = 0
    for _ in range(iteration_limit(len(block.value))):
        if must_stop(state.progress, block.tableau.size):
            return KernelStatus.STOPPED
        if is_worn(block, tolerances.wear):
            rebuild_alone(state, index, tolerances)
        seed = state.progress.counts[Count.ITERATIONS] if stalls > _STALLS_BEFORE_CHANCE else 0
        slot = _choose_column(block, state.scratch.by_slot, tolerances.dual, seed)
        if slot == NONE:
            return KernelStatus.DONE
        direction = -1.0 if block.reduced[slot] > 0.0 else 1.0
        row, distance = ratio_test(block, slot, direction, state.scratch.by_slot, tolerances)
        if distance == np.inf:
            return KernelStatus.DUAL_INFEASIBLE
        advance(block, slot, direction, row, distance)
        count_iteration(state.progress, block)
        stalls = stalls + 1 if distance <= tolerances.primal else 0
    return KernelStatus.STALLED


@inlined
def _choose_column(block: Block, norms: Floats, tolerance: float, seed: int) -> int:
    """Steepest edge. A seed makes the choice random, which no cycle survives."""
    height, width = block.tableau.shape
    candidates = 0
    for slot in range(width):
        candidates += would_improve(block.place[slot], block.reduced[slot], tolerance)
    if candidates == 0:
        return NONE
    norms[:width] = 1.0
    for row in range(height if candidates > 1 else 0):
        for slot in range(width):
            norms[slot] += block.tableau[row, slot] ** 2
    chosen, steepest = NONE, -1.0
    for slot in range(width):
        if would_improve(block.place[slot], block.reduced[slot], tolerance):
            steepness = block.reduced[slot] ** 2 / norms[slot]
            if seed != 0:
                steepness = pseudo_random(seed * width + slot)
            if steepness > steepest:
                chosen, steepest = slot, steepness
    return chosen


@inlined
def ratio_test(
    block: Block, slot: int, direction: float, rates: Floats, tolerances: Tolerances
) -> tuple[int, float]:
    """The Harris test: the blocking row (`NONE`: the variable's other bound), and the step."""
    height, width = block.tableau.shape
    value = window(block.value, width, height)
    lower, upper = window(block.lower, width, height), window(block.upper, width, height)
    for row in range(height):
        rates[row] = direction * block.tableau[row, slot]
    nearest = bits(np.inf)
    for row in range(height):
        room = _room(value[row], lower[row], upper[row], rates[row])
        spare = allowance(upper[row] if rates[row] > 0.0 else lower[row], 0.5 * tolerances.primal)
        own = abs(max(room + spare, 0.0) / rates[row])
        nearest = min(nearest, bits(own if abs(rates[row]) > tolerances.pivot else np.inf))
    reach = from_bits(nearest) * (1.0 + 1e-15)
    span = float(block.upper[slot] - block.lower[slot])
    if not span > reach:
        return NONE, span

    largest = 0
    for row in range(height):
        size = abs(rates[row])
        within = _room(value[row], lower[row], upper[row], rates[row]) <= reach * size
        own = size if within & (size > tolerances.pivot) else 0.0
        largest = max(largest, bits(own) & ~SLOT_BITS | row)
    if largest <= SLOT_BITS:  # Only if the values have overflowed.
        return NONE, np.inf
    chosen = largest & SLOT_BITS
    room = _room(value[chosen], lower[chosen], upper[chosen], rates[chosen])
    return chosen, max(room, 0.0) / abs(rates[chosen])


@inlined
def _room(value: float, lower: float, upper: float, rate: float) -> float:
    return upper - value if rate > 0.0 else value - lower


@inlined
def advance(block: Block, slot: int, direction: float, row: int, distance: float) -> None:
    """Make the move that `ratio_test` found."""
    if row == NONE:
        rest_at_bound(block, slot, direction > 0.0)
        return
    leaving = block.tableau.shape[1] + row
    wants_upper = direction * block.tableau[row, slot] > 0.0
    move(block, slot, direction * distance)
    block.value[leaving] = block.upper[leaving] if wants_upper else block.lower[leaving]
    block.place[leaving] = place_at(block.lower[leaving], block.upper[leaving], wants_upper)
    block.place[slot] = BASIC
    pivot(block, row, slot)
    block.reduced[slot], block.reduced[leaving] = block.reduced[leaving], 0.0
    substitute(block.reduced, block.tableau[row], slot)
