"""How far bounds and costs can move before the basis changes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Indices, Interval, Sparse
from solver.blocks.sorting import counting_sort, sort_by_block
from solver.blocks.state import MAY_FALL, MAY_RISE, NONE, Block, State, block_of, data_of, padded
from solver.blocks.tableau import add_variable, rate_of
from solver.blocks.transfer import first_coupling, outer_index
from solver.blocks.working import add_priced, heads_its_block
from solver.core.packed import Packed
from solver.core.vectors import add_scaled, dot, grid, set_scaled, window
from solver.jit import borrowing_kernel, inlined, kernel, step
from solver.solution import BASIC

# A smaller rate of change is rounding.
_NO_RATE = 1e-11
_NO_ROOM = 1e-200


class Tightness(NamedTuple):
    """For each of many moves, 1 over the longest step down and up.

    Keeping the inverse turns the ratio test into a maximum of products, which vectorises.
    """

    down: Floats
    up: Floats


def bound_ranges(state: State, problem: Packed) -> Interval:
    """The range of each nonbasic variable's binding bound. NaN for basic variables."""
    members = len(problem.lower) - first_coupling(problem)
    widest = int(np.diff(problem.column_start).max())
    ends = np.full((2, len(problem.lower)), np.nan)
    work = np.empty((3, padded(max(members, widest))))
    _fill_bound_ranges(state, problem, ends, work, np.empty(members * padded(widest)))
    return Interval(*ends)


@borrowing_kernel
def _fill_bound_ranges(
    state: State, problem: Packed, ends: Floats, work: Floats, room_for_moves: Floats
) -> None:
    low, high = ends[0], ends[1]
    coupling = state.coupling
    members = len(coupling.inverse)
    for index in range(len(problem.weight)):
        block, scale = (
            block_of(state.blocks, index),
            data_of(state, index).scale,
        )
        width = block.tableau.shape[1]
        tightness = Tightness(window(work[0], 0, width), window(work[1], 0, width))
        moves = grid(room_for_moves, 0, members, width)
        _member_moves(state, index, moves)
        _tighten_by_basics(state, index, moves, tightness, work[2])
        for slot in range(width):
            outer = outer_index(problem, index, width, block.variable[slot])
            if outer != NONE and block.place[slot] != BASIC:
                unit = scale[block.variable[slot]]
                low[outer], high[outer] = _ends(block.value[slot], tightness, slot, unit)

    width = coupling.inverse.shape[1]
    tightness = Tightness(window(work[0], 0, width), window(work[1], 0, width))
    _tighten_by_basics(state, NONE, coupling.inverse, tightness, work[2])
    for row in range(members):
        if coupling.place[row] != BASIC:
            outer, unit = first_coupling(problem) + row, coupling.scale[row]
            low[outer], high[outer] = _ends(coupling.value[row], tightness, row, unit)


@inlined
def _ends(value: float, tightness: Tightness, move: int, unit: float) -> tuple[float, float]:
    low, high = value - _longest(tightness.down[move]), value + _longest(tightness.up[move])
    return low * unit, high * unit


@inlined
def _longest(tightness: float) -> float:
    return 0.0 if tightness > 1e100 else 1.0 / abs(tightness)


@step
def _member_moves(state: State, index: int, moves: Floats) -> None:
    """How each member must move for each of a block's nonbasics to rise by 1."""
    block, entries, inverse = block_of(state.blocks, index), state.entries, state.coupling.inverse
    for member in range(len(inverse)):
        moves[member][:] = 0.0
        add_priced(entries, index, block, inverse[member], moves[member])
        set_scaled(moves[member], -entries.weight[index], moves[member])


@step
def _tighten_by_basics(
    state: State, index: int, moves: Floats, tightness: Tightness, rates: Floats
) -> None:
    """Every member, and every basic of a linking block or of the moving one, stays in bounds."""
    coupling = state.coupling
    tightness.down[:], tightness.up[:] = 0.0, 0.0
    for member in range(len(moves)):
        owner, variable = coupling.member_block[member], coupling.member_variable[member]
        if owner == NONE:
            value = coupling.value[variable]
            below, above = value - coupling.lower[variable], coupling.upper[variable] - value
            _tighten(tightness, moves[member], below, above)
        else:
            block = block_of(state.blocks, owner)
            _tighten_by_slot(tightness, moves[member], block, block.slot[variable])
        if heads_its_block(coupling, member) and owner != index:
            _tighten_by_block(state, owner, False, moves, tightness, rates)
    if index != NONE:
        _tighten_by_block(state, index, True, moves, tightness, rates)


@step
def _tighten_by_block(
    state: State, index: int, is_moving: bool, moves: Floats, tightness: Tightness, rates: Floats
) -> None:
    block, coupling = block_of(state.blocks, index), state.coupling
    height, width = block.tableau.shape
    for row in range(height):
        if is_moving:
            set_scaled(rates, 1.0, block.tableau[row])
        else:
            set_scaled(rates, 0.0, moves[0])
        member = coupling.first_member[index]
        while member != NONE:
            rate = block.tableau[row, block.slot[coupling.member_variable[member]]]
            add_scaled(rates, rate, moves[member])
            member = coupling.next_member[member]
        _tighten_by_slot(tightness, rates, block, width + row)


@inlined
def _tighten_by_slot(tightness: Tightness, rates: Floats, block: Block, slot: int) -> None:
    value = block.value[slot]
    _tighten(tightness, rates, value - block.lower[slot], block.upper[slot] - value)


@inlined
def _tighten(tightness: Tightness, rates: Floats, room_below: float, room_above: float) -> None:
    below, above = 1.0 / max(room_below, _NO_ROOM), 1.0 / max(room_above, _NO_ROOM)
    down, up = tightness
    for move in range(len(up)):
        rate = rates[move] if abs(rates[move]) > _NO_RATE else 0.0
        up[move] = max(up[move], rate * above, -rate * below)
        down[move] = max(down[move], rate * below, -rate * above)


class Directions(NamedTuple):
    """Changes of cost, sorted by block and then by direction."""

    start: Indices
    """Over blocks."""
    direction: Indices
    column: Indices
    value: Floats


def cost_steps(state: State, problem: Packed, changes: Sparse, count: int) -> Interval:
    """The longest steps, down and up, that the costs can take along each of `count` directions."""
    steps = np.zeros((3, count))
    prices = np.zeros((count, padded(len(problem.lower) - first_coupling(problem))))
    _fill_cost_steps(state, problem, _sorted(problem, changes, count), prices, steps)
    return Interval(steps[0], steps[1])


@borrowing_kernel
def _fill_cost_steps(
    state: State, problem: Packed, directions: Directions, prices: Floats, steps: Floats
) -> None:
    """The third row of `steps` is scratch: each direction's largest change."""
    coupling = state.coupling
    tightness, sizes = Tightness(steps[0], steps[1]), steps[2]
    for index in range(len(problem.weight)):
        _add_price_changes(state, problem.column_start[index], directions, index, prices, sizes)
    for direction in range(len(prices)):
        for row in range(len(coupling.inverse)):
            rate = -prices[direction, row]
            if abs(rate) > _NO_RATE * sizes[direction]:
                _tighten_cost(tightness, direction, coupling.place[row], coupling.price[row], rate)
    for index in range(len(problem.weight)):
        _tighten_by_costs(
            state, problem.column_start[index], directions, index, prices, sizes, tightness
        )
    for direction in range(len(prices)):
        steps[0, direction] = -_longest(steps[0, direction]) * state.data.cost_scale[0]
        steps[1, direction] = _longest(steps[1, direction]) * state.data.cost_scale[0]


@kernel
def _sorted(problem: Packed, changes: Sparse, count: int) -> Directions:
    total = len(changes.value)
    by_direction, _ = counting_sort(changes.row, count)
    rows, columns, values = np.empty(total, np.int64), np.empty(total, np.int64), np.empty(total)
    for position in range(total):
        columns[position] = changes.column[by_direction[position]]
    by_block, start = sort_by_block(problem, columns)
    for position in range(total):
        entry = by_direction[by_block[position]]
        rows[position], columns[position] = changes.row[entry], changes.column[entry]
        values[position] = changes.value[entry]
    return Directions(start, rows, columns, values)


@step
def _add_price_changes(
    state: State, first: int, directions: Directions, index: int, prices: Floats, sizes: Floats
) -> None:
    """The fall in coupling prices that keeps this block's linking columns at zero reduced cost."""
    block, coupling = block_of(state.blocks, index), state.coupling
    scale = data_of(state, index).scale
    for entry in range(directions.start[index], directions.start[index + 1]):
        direction, variable = directions.direction[entry], directions.column[entry] - first
        change, own = directions.value[entry] * scale[variable], block.slot[variable]
        sizes[direction] = max(sizes[direction], abs(change))
        member = coupling.first_member[index]
        while member != NONE:
            slot = block.slot[coupling.member_variable[member]]
            fall = state.entries.weight[index] * change * -rate_of(block, own, slot)
            add_scaled(prices[direction], fall, coupling.inverse[member])
            member = coupling.next_member[member]


@step
def _tighten_by_costs(
    state: State,
    first: int,
    directions: Directions,
    index: int,
    prices: Floats,
    sizes: Floats,
    tightness: Tightness,
) -> None:
    """Every reduced cost of the block keeps its sign."""
    block, scale = block_of(state.blocks, index), data_of(state, index).scale
    rates = block.slope
    entry, end = directions.start[index], directions.start[index + 1]
    for direction in range(len(prices)):
        has_own = entry < end and directions.direction[entry] == direction
        if not has_own and dot(prices[direction], prices[direction]) == 0.0:
            continue
        rates[:] = 0.0
        add_priced(state.entries, index, block, prices[direction], rates)
        while entry < end and directions.direction[entry] == direction:
            variable = directions.column[entry] - first
            add_variable(block, variable, directions.value[entry] * scale[variable], rates)
            entry += 1
        for slot in range(len(rates)):
            if abs(rates[slot]) > _NO_RATE * sizes[direction]:
                place, reduced = block.place[slot], block.reduced[slot]
                _tighten_cost(tightness, direction, place, reduced, rates[slot])


@inlined
def _tighten_cost(
    tightness: Tightness, direction: int, place: int, reduced: float, rate: float
) -> None:
    must_stay_positive = 1.0 / max(reduced, _NO_ROOM) if place & MAY_RISE else 0.0
    must_stay_negative = 1.0 / max(-reduced, _NO_ROOM) if place & MAY_FALL else 0.0
    down, up = tightness
    up[direction] = max(up[direction], rate * must_stay_negative, -rate * must_stay_positive)
    down[direction] = max(down[direction], rate * must_stay_positive, -rate * must_stay_negative)
