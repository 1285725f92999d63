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
from solver.blocks.state import FIXED, Block, State, Tolerances, Watch, block_of
from solver.blocks.tableau import add_variable, rate_of
from solver.core.vectors import LANES, add_scaled, bits, from_bits, window
from solver.jit import inlined, kernel, step
from solver.solution import AT_UPPER, AT_ZERO

ASLEEP: Final = -1
"""In `Watch.quiet`."""

_WATCHED = LANES


@step
def fall_asleep(state: State, index: int, tolerances: Tolerances) -> None:
    block, watch, entries = block_of(state.blocks, index), state.watch, state.entries
    distances = window(state.scratch.by_slot, 0, len(block.slope))
    _bound_distances(state, index, block, distances, tolerances.dual)
    slots, signs, margins = watch.slots, watch.signs, watch.margin[index]
    for lane in range(_WATCHED):
        slot, distance = _nearest(distances)
        distances[slot] = np.inf
        slots[lane] = slot
        signs[lane] = 0.0 if distance == np.inf else -1.0 if block.place[slot] == AT_UPPER else 1.0
        margins[lane] = signs[lane] * block.reduced[slot] + tolerances.dual
    watch.distance[index] = _nearest(distances)[1]
    for slot in range(len(distances)):
        if block.place[slot] == AT_ZERO:
            watch.distance[index] = 0.0  # A free variable has a breakpoint either way.

    end = entries.start[index]
    for entry in range(entries.start[index], entries.start[index + 1]):
        watch.price[entry] = state.coupling.price[entries.row[entry]]
        own = block.slot[entries.variable[entry]]
        if own >= len(distances) or distances[own] == np.inf:
            watch.row[end] = entries.row[entry]
            for lane in range(_WATCHED):
                rate = rate_of(block, own, slots[lane])
                watch.rates[end, lane] = signs[lane] * entries.value[entry] * rate
            end += 1
    watch.end[index] = end
    watch.quiet[index] = ASLEEP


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
    nearest = bits(np.inf) | SLOT_BITS
    for slot in range(len(distances)):
        nearest = min(nearest, bits(distances[slot]) & ~SLOT_BITS | slot)
    return nearest & SLOT_BITS, from_bits(nearest & ~SLOT_BITS)


@inlined
def reach_asleep(watch: Watch, first: int, index: int, direction: Floats, pivot: float) -> float:
    """How far the prices can go along `direction` before this block must wake."""
    slope, margin = window(watch.slope[index], 0, LANES), window(watch.margin[index], 0, LANES)
    for lane in range(LANES):
        slope[lane] = 0.0
    for entry in range(first, watch.end[index]):
        add_scaled(slope, direction[watch.row[entry]], window(watch.rates[entry], 0, LANES))
    reach = bits(max(watch.distance[index], 0.0))
    for lane in range(LANES):
        own = abs(max(margin[lane], 0.0) / slope[lane]) if slope[lane] > pivot else np.inf
        reach = min(reach, bits(own))
    return from_bits(reach)


@inlined
def follow_asleep(watch: Watch, index: int, length: float) -> None:
    """The direction is at most 1 in every price, so none moves further than `length`."""
    add_scaled(watch.margin[index], -length, window(watch.slope[index], 0, LANES))
    watch.distance[index] -= length


@step
def wake(state: State, index: int) -> None:
    """Bring a block's reduced costs up to the prices."""
    block, watch, entries = block_of(state.blocks, index), state.watch, state.entries
    for entry in range(entries.start[index], entries.start[index + 1]):
        fall = watch.price[entry] - state.coupling.price[entries.row[entry]]
        if fall != 0.0:
            add_variable(block, entries.variable[entry], fall * entries.value[entry], block.reduced)
    watch.quiet[index] = 0


@kernel
def wake_all(state: State) -> None:
    for index in range(len(state.watch.quiet)):
        if state.watch.quiet[index] == ASLEEP:
            wake(state, index)
