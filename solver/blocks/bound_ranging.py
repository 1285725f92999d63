"""How far the bound that a nonbasic variable rests on can move before the basis changes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Interval
from solver.blocks.index_set import empty, include, listed
from solver.blocks.progress import look_at_next_chance, must_stop
from solver.blocks.state import NONE, Block, State, block_of, data_of, padded, row_count
from solver.blocks.tableau import add_variable
from solver.blocks.tiles import END, first_in_strip, lanes
from solver.blocks.transfer import first_coupling, outer_index
from solver.core.packed import Packed
from solver.core.vectors import LANES, add_scaled, grid, set_scaled, window
from solver.jit import borrowing_kernel, inlined, step
from solver.solution import BASIC

NO_RATE = 1e-11
"""A smaller rate of change is rounding."""
_NO_ROOM = 1e-200


class Tightness(NamedTuple):
    """For each of many moves, 1 over the longest step down and up.

    Keeping the inverse turns the ratio test into a maximum of products, which vectorises.
    """

    down: Floats
    up: Floats


def bound_ranges(state: State, problem: Packed) -> Interval:
    """The range of each nonbasic variable's binding bound. NaN if basic, or left out by a stop."""
    members = len(problem.lower) - first_coupling(problem)
    widest = max(LANES, padded(int(np.diff(problem.column_start).max())))
    ends = np.full((2, len(problem.lower)), np.nan)
    _fill_bound_ranges(state, problem, ends, np.empty((3, widest)), np.empty(members * widest))
    return Interval(*ends)


@borrowing_kernel
def _fill_bound_ranges(
    state: State, problem: Packed, ends: Floats, work: Floats, room_for_moves: Floats
) -> None:
    """A strip of coupling rows at a time, then a block at a time."""
    low, high = ends[0], ends[1]
    coupling, members = state.coupling, row_count(state.coupling)
    look_at_next_chance(state.progress)
    for strip in range(padded(members) // LANES):
        if must_stop(state.progress, _work(state, LANES)):
            return
        tightness = Tightness(window(work[0], 0, LANES), window(work[1], 0, LANES))
        moves = grid(room_for_moves, 0, members, LANES)
        _moves_for_rows(state, strip, moves)
        _tighten_by_basics(state, NONE, moves, tightness, work[2])
        for row in range(strip * LANES, min((strip + 1) * LANES, members)):
            if coupling.place[row] != BASIC:
                outer, unit = first_coupling(problem) + row, coupling.scale[row]
                low[outer], high[outer] = _ends(coupling.value[row], tightness, row % LANES, unit)

    for index in range(len(problem.weight)):
        block, scale = block_of(state.blocks, index), data_of(state, index).scale
        width = block.tableau.shape[1]
        if must_stop(state.progress, block.tableau.size + _work(state, width)):
            return
        tightness = Tightness(window(work[0], 0, width), window(work[1], 0, width))
        moves = grid(room_for_moves, 0, members, width)
        _moves_for_block(state, index, moves)
        _tighten_by_basics(state, index, moves, tightness, work[2])
        for slot in range(width):
            outer = outer_index(problem, index, width, block.variable[slot])
            if outer != NONE and block.place[slot] != BASIC:
                unit = scale[block.variable[slot]]
                low[outer], high[outer] = _ends(block.value[slot], tightness, slot, unit)


@inlined
def _work(state: State, width: int) -> int:
    """A guess from the last moves, each member with some basics behind it."""
    return int(10 * state.coupling.sharing.size[0] * width)


@inlined
def _ends(value: float, tightness: Tightness, move: int, unit: float) -> tuple[float, float]:
    low, high = value - _longest(tightness.down[move]), value + _longest(tightness.up[move])
    return low * unit, high * unit


@inlined
def _longest(tightness: float) -> float:
    return 0.0 if tightness > 1e100 else 1.0 / abs(tightness)


@inlined
def _moves_for_rows(state: State, strip: int, moves: Floats) -> None:
    """How the members in `coupling.sharing` must move for each of a strip's rows to rise by 1."""
    inverse, sharing = state.coupling.inverse, state.coupling.sharing
    empty(sharing)
    tile = first_in_strip(inverse, strip)
    while tile != END:
        include(sharing, inverse.row[tile])
        set_scaled(moves[inverse.row[tile]], 1.0, lanes(inverse.values, tile))
        tile = inverse.next_in_strip[tile]


@inlined
def _moves_for_block(state: State, index: int, moves: Floats) -> None:
    """As `_moves_for_rows`, for each of a block's nonbasics."""
    block, entries = block_of(state.blocks, index), state.entries
    inverse, sharing = state.coupling.inverse, state.coupling.sharing
    empty(sharing)
    for entry in range(entries.start[index], entries.start[index + 1]):
        use = entries.weight[index] * entries.value[entry]
        tile, lane = (
            first_in_strip(inverse, entries.row[entry] // LANES),
            entries.row[entry] % LANES,
        )
        while tile != END:
            member, share = inverse.row[tile], inverse.values[tile * LANES + lane]
            if share != 0.0:
                if include(sharing, member):
                    moves[member][:] = 0.0
                add_variable(block, entries.variable[entry], -use * share, moves[member])
            tile = inverse.next_in_strip[tile]


@step
def _tighten_by_basics(
    state: State, index: int, moves: Floats, tightness: Tightness, rates: Floats
) -> None:
    """The members that move, their blocks' basics and those of block `index` stay in bounds."""
    coupling, moved_blocks = state.coupling, state.direction.blocks
    tightness.down[:], tightness.up[:] = 0.0, 0.0
    empty(moved_blocks)
    if index != NONE:
        include(moved_blocks, index)
    for member in listed(coupling.sharing):
        owner, variable = coupling.member_block[member], coupling.member_variable[member]
        if owner == NONE:
            value = coupling.value[variable]
            below, above = value - coupling.lower[variable], coupling.upper[variable] - value
            _tighten(tightness, moves[member], below, above)
        else:
            block = block_of(state.blocks, owner)
            _tighten_by_slot(tightness, moves[member], block, block.slot[variable])
            include(moved_blocks, owner)
    for owner in listed(moved_blocks):
        _tighten_by_block(state, owner, owner == index, moves, tightness, rates)


@inlined
def _tighten_by_block(
    state: State, index: int, is_moving: bool, moves: Floats, tightness: Tightness, rates: Floats
) -> None:
    block, coupling = block_of(state.blocks, index), state.coupling
    height, width = block.tableau.shape
    for row in range(height):
        if is_moving:
            set_scaled(rates, 1.0, block.tableau[row])
        else:
            rates[: len(tightness.up)] = 0.0
        member = coupling.first_member[index]
        while member != NONE:
            if coupling.sharing.holds[member]:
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
        rate = rates[move] if abs(rates[move]) > NO_RATE else 0.0
        up[move] = max(up[move], rate * above, -rate * below)
        down[move] = max(down[move], rate * below, -rate * above)
