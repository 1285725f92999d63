"""How far the costs can move along a direction before the basis changes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Indices, Interval, Sparse
from solver.blocks.bound_ranging import NO_RATE
from solver.blocks.breakpoints import block_reach, reach_of
from solver.blocks.direction import compute_reached_slopes, find_reached, pricing_work
from solver.blocks.index_set import include, listed
from solver.blocks.progress import look_at_next_chance, must_stop
from solver.blocks.sorting import blocks_of, counting_sort
from solver.blocks.state import NONE, State, Tolerances, block_of, data_of
from solver.blocks.tableau import add_variable, rate_of
from solver.blocks.tiles import add_row_to
from solver.core.packed import Packed
from solver.core.vectors import set_scaled
from solver.jit import borrowing_kernel, inlined, kernel


class CostChanges(NamedTuple):
    """Sorted by direction."""

    start: Indices
    """Over directions."""
    block: Indices
    variable: Indices
    value: Floats


def cost_steps(state: State, problem: Packed, directions: Sparse, count: int) -> Interval:
    """The longest steps, down and up, along each of `count` directions. NaN after a stop."""
    steps = Interval(np.full(count, np.nan), np.full(count, np.nan))
    _fill_cost_steps(state, _sorted(problem, directions, count), *steps)
    return steps


@kernel
def _sorted(problem: Packed, directions: Sparse, count: int) -> CostChanges:
    order, start = counting_sort(directions.row, count)
    owner, total = blocks_of(problem, directions.column), len(order)
    changes = CostChanges(
        start, np.empty(total, np.int64), np.empty(total, np.int64), np.empty(total)
    )
    for position in range(total):
        entry = order[position]
        changes.block[position] = owner[entry]
        changes.variable[position] = directions.column[entry] - problem.column_start[owner[entry]]
        changes.value[position] = directions.value[entry]
    return changes


@borrowing_kernel
def _fill_cost_steps(state: State, changes: CostChanges, low: Floats, high: Floats) -> None:
    look_at_next_chance(state.progress)
    for number in range(len(low)):
        if must_stop(state.progress, pricing_work(state)):
            return
        first, end = changes.start[number], changes.start[number + 1]
        largest = _aim_prices(state, changes, first, end)
        _compute_all_slopes(state, changes, first, end)
        down, up = _longest_steps(state, Tolerances(0.0, 0.0, 0.0, NO_RATE * largest, 0.0))
        low[number], high[number] = -down * state.data.cost_scale[0], up * state.data.cost_scale[0]


@inlined
def _scaled(state: State, changes: CostChanges, position: int) -> float:
    scale = data_of(state, changes.block[position]).scale
    return float(changes.value[position] * scale[changes.variable[position]])


@inlined
def _aim_prices(state: State, changes: CostChanges, first: int, end: int) -> float:
    """Where the prices go to keep the members' reduced costs zero. Returns the largest change."""
    coupling, prices = state.coupling, state.direction.prices
    prices[:] = 0.0
    largest = 0.0
    for position in range(first, end):
        index, change = changes.block[position], _scaled(state, changes, position)
        largest = max(largest, abs(change))
        block, member = block_of(state.blocks, index), coupling.first_member[index]
        while member != NONE:
            linking = block.slot[coupling.member_variable[member]]
            rate = rate_of(block, block.slot[changes.variable[position]], linking)
            if rate != 0.0:
                rise = state.entries.weight[index] * change * rate
                add_row_to(prices, rise, coupling.inverse, member)
            member = coupling.next_member[member]
    return largest


@inlined
def _compute_all_slopes(state: State, changes: CostChanges, first: int, end: int) -> None:
    """In the blocks that the prices or the costs reach."""
    find_reached(state)
    for position in range(first, end):
        include(state.direction.blocks, changes.block[position])
    compute_reached_slopes(state)
    for position in range(first, end):
        block, change = (
            block_of(state.blocks, changes.block[position]),
            _scaled(state, changes, position),
        )
        add_variable(block, changes.variable[position], -change, block.slope)


@inlined
def _longest_steps(state: State, tolerances: Tolerances) -> tuple[float, float]:
    """To the first breakpoint against the direction, and along it."""
    coupling, down, up = state.coupling, np.inf, np.inf
    for row in listed(state.direction.rows):
        place, price, rise = coupling.place[row], coupling.price[row], state.direction.prices[row]
        down = min(down, reach_of(place, price, rise, tolerances))
        up = min(up, reach_of(place, price, -rise, tolerances))
    for index in listed(state.direction.blocks):
        block = block_of(state.blocks, index)
        up = min(up, block_reach(block, tolerances))
        set_scaled(block.slope, -1.0, block.slope)
        down = min(down, block_reach(block, tolerances))
    return down, up
