"""A direction of the coupling prices, the blocks that it reaches, and what it does to them.

In a plan it moves a few prices of a few periods. No other block need be looked at.
"""

from __future__ import annotations

import numpy as np

from solver.blocks.index_set import empty, include, listed
from solver.blocks.state import State, block_of
from solver.blocks.tableau import add_variable
from solver.blocks.tiles import NOISE, lanes
from solver.core.vectors import LANES, add_scaled, largest_of, set_scaled, window
from solver.jit import step

_FEW_ROWS = 16


@step
def find_reached(state: State) -> None:
    """Clear `direction.prices` of noise, and fill in its `rows` and `blocks`."""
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


@step
def compute_slopes(state: State, index: int) -> None:
    """How fast each of a block's reduced costs falls along the direction."""
    block, entries, prices = block_of(state.blocks, index), state.entries, state.direction.prices
    # Unsigned indices spare the test for negative ones.
    first, end = np.uint64(entries.start[index]), np.uint64(entries.start[index + 1])
    if state.direction.rows.size[0] <= _FEW_ROWS:
        block.slope[:] = 0.0
        for entry in range(first, end):
            price = prices[np.uint64(entries.row[entry])]
            if price != 0.0:
                worth = price * entries.value[entry]
                add_variable(block, entries.variable[entry], worth, block.slope)
        return
    # With many rows it is quicker not to branch on each.
    height, width = block.tableau.shape
    worths = window(state.scratch.by_slot, 0, width + height)
    worths[:] = 0.0
    for entry in range(first, end):
        slot = np.uint64(block.slot[np.uint64(entries.variable[entry])])
        worths[slot] += prices[np.uint64(entries.row[entry])] * entries.value[entry]
    set_scaled(block.slope, 1.0, window(worths, 0, width))
    for row in range(height):
        if worths[width + row] != 0.0:
            add_scaled(block.slope, worths[width + row], block.tableau[row])
