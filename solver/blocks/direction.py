"""A direction of the coupling prices, the blocks that it reaches, and what it does to them.

In a plan it moves a few prices of a few periods. No other block need be looked at.
"""

from __future__ import annotations

import numpy as np

from solver.blocks.index_set import empty, include, listed
from solver.blocks.sleeping import ASLEEP
from solver.blocks.state import State, block_of
from solver.blocks.tableau import add_variable
from solver.blocks.tiles import NOISE, lanes
from solver.core.vectors import LANES, add_scaled, largest_of, set_scaled, window
from solver.jit import inlined, step

# With more moving entries to a block, or most blocks asleep, going by blocks beats going by rows.
_FEW_ENTRIES = 16


@step
def find_reached(state: State) -> None:
    """Clear `direction.prices` of noise, and fill in the direction's `rows` and `blocks`."""
    direction, entries = state.direction, state.entries
    prices, rows, blocks = direction.prices, direction.rows, direction.blocks
    empty(rows)
    empty(blocks)
    noise = NOISE * largest_of(prices)
    for strip in range(len(prices) // LANES):
        if largest_of(lanes(prices, strip)) != 0.0:
            for row in range(strip * LANES, (strip + 1) * LANES):
                if abs(prices[row]) > noise:
                    include(rows, row)
                else:
                    prices[row] = 0.0
    for row in listed(rows):
        if blocks.size[0] == len(blocks.items):
            break
        for position in range(entries.row_start[row], entries.row_start[row + 1]):
            include(blocks, entries.row_block[position])


@inlined
def pricing_work(state: State) -> int:
    """About the entries that the last direction touched."""
    slots_of_a_block = len(state.blocks.value) // len(state.blocks.height)
    return int(10 * slots_of_a_block * state.direction.blocks.size[0] + len(state.direction.prices))


@step
def compute_reached_slopes(state: State) -> None:
    """`compute_slopes` for every block that is reached and awake."""
    entries, direction, quiet = state.entries, state.direction, state.sleepers.quiet
    moving_entries = 0
    for row in listed(direction.rows):
        moving_entries += entries.row_start[row + 1] - entries.row_start[row]
    reached = direction.blocks.size[0]
    by_blocks = moving_entries > _FEW_ENTRIES * reached or reached > state.sleepers.most_awake[0]
    for index in listed(direction.blocks):
        if quiet[index] == ASLEEP:
            continue
        if by_blocks:
            compute_slopes(state, index)
        else:
            block_of(state.blocks, index).slope[:] = 0.0
    if not by_blocks:
        for row in listed(direction.rows):
            _add_slopes_of_row(state, row)


@inlined
def _add_slopes_of_row(state: State, row: int) -> None:
    entries, quiet, price = state.entries, state.sleepers.quiet, state.direction.prices[row]
    for position in range(entries.row_start[row], entries.row_start[row + 1]):
        index = entries.row_block[position]
        if quiet[index] != ASLEEP:
            block, worth = block_of(state.blocks, index), price * entries.row_value[position]
            add_variable(block, entries.row_variable[position], worth, block.slope)


@step
def compute_slopes(state: State, index: int) -> None:
    """How fast each of a block's reduced costs falls along the direction."""
    block, entries, prices = block_of(state.blocks, index), state.entries, state.direction.prices
    height, width = block.tableau.shape
    worths = window(state.scratch.by_slot, 0, width + height)
    worths[:] = 0.0
    # Unsigned indices spare the test for negative ones.
    for entry in range(np.uint64(entries.start[index]), np.uint64(entries.start[index + 1])):
        slot = np.uint64(block.slot[np.uint64(entries.variable[entry])])
        worths[slot] += prices[np.uint64(entries.row[entry])] * entries.value[entry]
    set_scaled(block.slope, 1.0, window(worths, 0, width))
    for row in range(height):
        if worths[width + row] != 0.0:
            add_scaled(block.slope, worths[width + row], block.tableau[row])
