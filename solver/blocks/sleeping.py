"""Let blocks that are far from a breakpoint sleep through coupled iterations.

A sleeping block follows only its few reduced costs that are nearest to zero, and knows a distance
that the prices can go before any other could reach it. Its own arrays fall behind until it wakes.
Without this, every iteration would read every tableau.
"""

from __future__ import annotations

from typing import Final

import numpy as np

from solver.arrays import Floats
from solver.blocks.breakpoints import SLOT_BITS
from solver.blocks.state import FIXED, Block, Sleepers, State, Tolerances, block_of
from solver.blocks.tableau import add_variable, rate_of
from solver.core.vectors import LANES, add_scaled, bits, from_bits, window
from solver.jit import borrowing_kernel, inlined, step
from solver.solution import AT_UPPER, AT_ZERO

ASLEEP: Final = -1
"""In `Sleepers.quiet`."""


@step
def fall_asleep(state: State, index: int, tolerances: Tolerances) -> None:
    block, sleepers, entries = block_of(state.blocks, index), state.sleepers, state.entries
    if len(block.slope) == 0:
        return
    distances = window(state.scratch.by_slot, 0, len(block.slope))
    _bound_distances(state, index, block, distances, tolerances.dual)
    slots, signs, margins = sleepers.slots, sleepers.signs, sleepers.margin[index]
    for lane in range(LANES):
        slot, distance = _nearest(distances)
        distances[slot] = np.inf
        slots[lane] = slot
        signs[lane] = 0.0 if distance == np.inf else -1.0 if block.place[slot] == AT_UPPER else 1.0
        margins[lane] = signs[lane] * block.reduced[slot] + tolerances.dual
    sleepers.distance[index] = _nearest(distances)[1]
    for slot in range(len(distances)):
        if block.place[slot] == AT_ZERO:
            sleepers.distance[index] = 0.0  # A free variable has a breakpoint either way.

    end = entries.start[index]
    for entry in range(entries.start[index], entries.start[index + 1]):
        sleepers.price[entry] = state.coupling.price[entries.row[entry]]
        own = block.slot[entries.variable[entry]]
        if own >= len(distances) or distances[own] == np.inf:
            sleepers.row[end] = entries.row[entry]
            for lane in range(LANES):
                rate = rate_of(block, own, slots[lane])
                sleepers.rates[end, lane] = signs[lane] * entries.value[entry] * rate
            end += 1
    sleepers.end[index] = end
    sleepers.quiet[index] = ASLEEP


@inlined
def _bound_distances(
    state: State, index: int, block: Block, distances: Floats, tolerance: float
) -> None:
    """For each nonbasic, how far every price can move without its reduced cost turning wrong."""
    entries, width = state.entries, len(distances)
    fastest = distances
    fastest[:] = 0.0
    for entry in range(entries.start[index], entries.start[index + 1]):
        own, size = block.slot[entries.variable[entry]], abs(entries.value[entry])
        if own < width:
            fastest[own] += size
        else:
            row = block.tableau[own - width]
            for slot in range(width):
                fastest[slot] += size * abs(row[slot])
    for slot in range(width):
        margin = -block.reduced[slot] if block.place[slot] == AT_UPPER else block.reduced[slot]
        distance = max(margin + tolerance, 1e-300) / abs(fastest[slot])
        distances[slot] = np.inf if block.place[slot] == FIXED else distance


@inlined
def _nearest(distances: Floats) -> tuple[int, float]:
    """The slot of the smallest, and its size. Slot 0 if none is finite."""
    nearest = bits(np.inf)
    for slot in range(len(distances)):
        nearest = min(nearest, bits(distances[slot]) & ~SLOT_BITS | slot)
    return nearest & SLOT_BITS, from_bits(nearest & ~SLOT_BITS)


@inlined
def reach_asleep(
    sleepers: Sleepers, first: int, index: int, direction: Floats, pivot: float
) -> float:
    """How far the prices can go along `direction` before this block must wake."""
    slope, margin = (
        window(sleepers.slope[index], 0, LANES),
        window(sleepers.margin[index], 0, LANES),
    )
    for lane in range(LANES):
        slope[lane] = 0.0
    for entry in range(first, sleepers.end[index]):
        add_scaled(slope, direction[sleepers.row[entry]], window(sleepers.rates[entry], 0, LANES))
    reach = bits(max(sleepers.distance[index], 0.0))
    for lane in range(LANES):
        own = abs(max(margin[lane], 0.0) / slope[lane]) if slope[lane] > pivot else np.inf
        reach = min(reach, bits(own))
    return from_bits(reach)


@inlined
def follow_asleep(sleepers: Sleepers, index: int, length: float) -> None:
    """The direction is at most 1 in every price, so none moves further than `length`."""
    add_scaled(sleepers.margin[index], -length, window(sleepers.slope[index], 0, LANES))
    sleepers.distance[index] -= length


@step
def wake(state: State, index: int) -> None:
    """Bring a block's reduced costs up to the prices."""
    block, sleepers, entries = block_of(state.blocks, index), state.sleepers, state.entries
    for entry in range(entries.start[index], entries.start[index + 1]):
        fall = sleepers.price[entry] - state.coupling.price[entries.row[entry]]
        if fall != 0.0:
            add_variable(block, entries.variable[entry], fall * entries.value[entry], block.reduced)
    sleepers.quiet[index] = 0


@borrowing_kernel
def wake_all(state: State) -> None:
    for index in range(len(state.sleepers.quiet)):
        if state.sleepers.quiet[index] == ASLEEP:
            wake(state, index)
