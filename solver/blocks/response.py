"""How the values follow a move of a few nonbasic variables. Only blocks that move are read."""

from __future__ import annotations

import numpy as np

from solver.arrays import Floats, Indices
from solver.blocks.index_set import empty, include, listed
from solver.blocks.state import NONE, State, block_of, data_of
from solver.blocks.tiles import multiply
from solver.blocks.transfer import first_coupling, outer_index
from solver.blocks.working import add_effect
from solver.core.packed import Packed
from solver.core.vectors import dot
from solver.jit import borrowing_kernel, inlined
from solver.solution import BASIC


def sparse_response(
    state: State, problem: Packed, moved: Indices, shifts: Floats
) -> tuple[Indices, Floats]:
    """The variables that change, and by how much. Each is in `moved` at most once."""
    columns, total = len(problem.cost), len(problem.lower)
    owner = np.where(
        moved < columns,
        np.searchsorted(problem.column_start, moved, "right"),
        np.searchsorted(problem.row_start, moved - columns, "right"),
    )
    changed, changes = np.empty(total, np.int64), np.empty(total)
    count = _respond(state, problem, owner - 1, moved, shifts, changed, changes)
    return changed[:count].copy(), changes[:count].copy()


@borrowing_kernel
def _respond(
    state: State,
    problem: Packed,
    owner: Indices,
    moved: Indices,
    shifts: Floats,
    changed: Indices,
    changes: Floats,
) -> int:
    """Each block that moves keeps the moves of its nonbasic slots in its `slope`."""
    coupling, count = state.coupling, 0
    empty(state.direction.blocks)
    coupling.column[:] = 0.0
    for position in range(len(moved)):
        row = moved[position] - first_coupling(problem)
        if row < 0:
            _shift(state, problem, owner[position], moved[position], shifts[position])
        elif coupling.place[row] != BASIC:
            coupling.column[row] -= shifts[position] / coupling.scale[row]
            changed[count], changes[count] = moved[position], shifts[position]
            count += 1

    multiply(coupling.inverse, coupling.column, coupling.shares, coupling.sharing)
    for member in listed(coupling.sharing):
        index, variable = coupling.member_block[member], coupling.member_variable[member]
        if index != NONE:
            _note_move(state, index, variable, -coupling.shares[member])
        elif coupling.place[variable] == BASIC:
            changed[count] = first_coupling(problem) + variable
            changes[count] = -coupling.shares[member] * coupling.scale[variable]
            count += 1

    for index in listed(state.direction.blocks):
        block, scale = block_of(state.blocks, index), data_of(state, index).scale
        height, width = block.tableau.shape
        for slot in range(width + height):
            change = (
                block.slope[slot] if slot < width else dot(block.tableau[slot - width], block.slope)
            )
            outer = outer_index(problem, index, width, block.variable[slot])
            if change != 0.0 and outer != NONE:
                changed[count], changes[count] = outer, change * scale[block.variable[slot]]
                count += 1
    return count


@inlined
def _shift(state: State, problem: Packed, index: int, outer: int, shift: float) -> None:
    """Move a block's variable if it is nonbasic, and add its effect to `coupling.column`."""
    block, columns = block_of(state.blocks, index), len(problem.cost)
    if outer < columns:
        variable = outer - problem.column_start[index]
    else:
        variable = block.tableau.shape[1] + outer - columns - problem.row_start[index]
    slot, distance = block.slot[variable], shift / data_of(state, index).scale[variable]
    if block.place[slot] != BASIC:
        _note_move(state, index, variable, distance)
        add_effect(state.entries, index, block, slot, distance, state.coupling.column)


@inlined
def _note_move(state: State, index: int, variable: int, distance: float) -> None:
    block = block_of(state.blocks, index)
    if include(state.direction.blocks, index):
        block.slope[:] = 0.0
    block.slope[block.slot[variable]] += distance
