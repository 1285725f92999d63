"""Choose what enters in a coupled iteration, by moving the coupling prices as far as pays.

A block without linking columns does not stop the step: it follows the prices with primal pivots,
each of which uses up part of the violation. So one iteration can move every block. A *stopper* is
a breakpoint that cannot be passed: a coupling row's, or one in a block that has both rows and
linking columns.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from solver.blocks.block_primal import advance, ratio_test
from solver.blocks.breakpoints import (
    block_reach,
    is_far_smaller,
    largest_pivot_within,
    pivot_within,
    reach_of,
    step_to,
)
from solver.blocks.direction import compute_reached_slopes, compute_slopes
from solver.blocks.heap import drop_first, push
from solver.blocks.index_set import listed
from solver.blocks.progress import count_iteration, must_stop
from solver.blocks.sleeping import ASLEEP, fall_asleep, follow_asleep, reach_asleep, wake
from solver.blocks.state import NONE, State, Tolerances, block_of
from solver.blocks.tableau import substitute
from solver.blocks.working import add_effect
from solver.core.vectors import add_scaled, set_scaled
from solver.jit import inlined, step

# A block that would need a smaller pivot to pass a breakpoint stops the step instead.
_SMALLEST_PASSING_PIVOT = 1e-7
_QUIET_STEPS_BEFORE_SLEEP = 3


class Entering(NamedTuple):
    block: int
    slot: int
    """A coupling row where `block` is `NONE`. `NONE` itself if nothing can enter."""
    slope: float
    length: float


@step
def choose_entering(state: State, violation: float, tolerances: Tolerances) -> Entering:
    """Follow `state.direction` until `violation` is used up or something must enter."""
    _let_quiet_blocks_sleep(state, tolerances)
    compute_reached_slopes(state)
    reach = _reach_of_stoppers(state, tolerances)
    stopper = _best_stopper(state, reach, tolerances)
    waiting = _collect_breakpoints(state, reach, tolerances)
    scratch = state.scratch
    passed = Entering(NONE, NONE, 0.0, 0.0)
    # Degenerate pivots could go on for ever, and stopping at any breakpoint is allowed.
    for _ in range(100 + 2 * len(state.blocks.value)):
        if waiting == 0:
            break
        index, own_reach = scratch.heap_block[0], scratch.heap_key[0]
        waiting = drop_first(scratch.heap_key, scratch.heap_block, waiting)
        if state.sleepers.quiet[index] == ASLEEP:
            wake(state, index)
            compute_slopes(state, index)
            waiting = _enqueue(state, waiting, index, reach, tolerances)
            continue
        state.sleepers.quiet[index] = 0
        block = block_of(state.blocks, index)
        slot = largest_pivot_within(block, own_reach, tolerances)
        if slot == NONE:
            continue
        slope, length = block.slope[slot], max(step_to(block, slot), passed.length)
        direction = 1.0 if slope > 0.0 else -1.0
        row, distance = ratio_test(block, slot, direction, scratch.by_slot, tolerances)
        relief = state.entries.weight[index] * abs(slope) * distance
        unstable = row != NONE and abs(block.tableau[row, slot]) < _SMALLEST_PASSING_PIVOT
        if not relief < violation or unstable or must_stop(state.progress, block.tableau.size):
            return _soundest(Entering(index, slot, slope, length), passed, stopper)

        violation -= relief
        add_effect(
            state.entries, index, block, slot, direction * distance, state.coupling.imbalance
        )
        advance(block, slot, direction, row, distance)
        if row != NONE:
            substitute(block.slope, block.tableau[row], slot)
        count_iteration(state.progress, block)
        passed = Entering(index, slot, block.slope[slot], length)
        waiting = _enqueue(state, waiting, index, reach, tolerances)
    if waiting > 0 or stopper.slot == NONE or is_far_smaller(stopper.slope, passed.slope):
        return passed
    return _no_sooner(stopper, passed.length)


@inlined
def _no_sooner(entering: Entering, length: float) -> Entering:
    return Entering(entering.block, entering.slot, entering.slope, max(entering.length, length))


@inlined
def _soundest(reached: Entering, passed: Entering, stopper: Entering) -> Entering:
    """The breakpoint reached, unless an earlier one has a far larger pivot."""
    if stopper.length <= reached.length and is_far_smaller(reached.slope, stopper.slope):
        return _no_sooner(stopper, passed.length)
    return passed if is_far_smaller(reached.slope, passed.slope) else reached


@inlined
def _holds_stoppers(state: State, index: int) -> bool:
    return bool(state.coupling.first_member[index] != NONE and state.blocks.height[index] > 0)


@step
def _reach_of_stoppers(state: State, tolerances: Tolerances) -> float:
    """The longest step that the stoppers allow, within the tolerance."""
    coupling, direction = state.coupling, state.direction
    reach = np.inf
    for row in listed(direction.rows):
        slope = -direction.prices[row]
        reach = min(reach, reach_of(coupling.place[row], coupling.price[row], slope, tolerances))
    for index in listed(direction.blocks):
        if _holds_stoppers(state, index):
            reach = min(reach, block_reach(block_of(state.blocks, index), tolerances))
    return reach


@step
def _best_stopper(state: State, reach: float, tolerances: Tolerances) -> Entering:
    coupling, direction = state.coupling, state.direction
    best = Entering(NONE, NONE, 0.0, np.inf)
    for row in listed(direction.rows):
        slope, price = -direction.prices[row], coupling.price[row]
        size = pivot_within(coupling.place[row], price, slope, reach, tolerances.pivot)
        if size > abs(best.slope):
            best = Entering(NONE, row, slope, price / slope)
    for index in listed(direction.blocks):
        if _holds_stoppers(state, index):
            block = block_of(state.blocks, index)
            slot = largest_pivot_within(block, reach, tolerances)
            if slot != NONE and abs(block.slope[slot]) > abs(best.slope):
                best = Entering(index, slot, block.slope[slot], step_to(block, slot))
    return best


@inlined
def _let_quiet_blocks_sleep(state: State, tolerances: Tolerances) -> None:
    quiet, reached = state.sleepers.quiet, listed(state.direction.blocks)
    if len(reached) <= state.sleepers.most_awake[0]:
        return
    for index in reached:
        if state.coupling.first_member[index] != NONE:
            quiet[index] = 0
        elif quiet[index] >= _QUIET_STEPS_BEFORE_SLEEP:
            fall_asleep(state, index, tolerances)
        elif quiet[index] != ASLEEP:
            quiet[index] += 1


@step
def _collect_breakpoints(state: State, reach: float, tolerances: Tolerances) -> int:
    """Returns the heap's size."""
    scratch, sleepers, prices = state.scratch, state.sleepers, state.direction.prices
    waiting = 0
    for index in listed(state.direction.blocks):
        if sleepers.quiet[index] == ASLEEP:
            first = state.entries.start[index]
            own = reach_asleep(sleepers, first, index, prices, tolerances.pivot)
            if own <= reach and own < np.inf:
                waiting = push(scratch.heap_key, scratch.heap_block, waiting, own, index)
        elif not _holds_stoppers(state, index):
            waiting = _enqueue(state, waiting, index, reach, tolerances)
    return waiting


@step
def _enqueue(state: State, waiting: int, index: int, reach: float, tolerances: Tolerances) -> int:
    """Put a block on the heap if it has a breakpoint within `reach`. Returns the heap's size."""
    own_reach = block_reach(block_of(state.blocks, index), tolerances)
    if own_reach > reach or own_reach == np.inf:
        return waiting
    return push(state.scratch.heap_key, state.scratch.heap_block, waiting, own_reach, index)


@step
def move_prices(state: State, length: float) -> None:
    add_scaled(state.coupling.price, length, state.direction.prices)
    for index in listed(state.direction.blocks):
        if state.sleepers.quiet[index] == ASLEEP:
            follow_asleep(state.sleepers, index, length)
        else:
            block = block_of(state.blocks, index)
            add_scaled(block.reduced, -length, block.slope)


@step
def write_proof(state: State) -> None:
    """A direction of the prices with no breakpoint at all is a Farkas proof."""
    set_scaled(state.coupling.price, 1.0, state.direction.prices)
    for index in range(len(state.sleepers.quiet)):
        block = block_of(state.blocks, index)
        compute_slopes(state, index)
        set_scaled(block.reduced, -1.0, block.slope)
