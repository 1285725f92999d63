"""Lay a problem's blocks out in memory."""

from __future__ import annotations

import numpy as np

from solver.arrays import Floats, Indices
from solver.blocks.index_set import new_set
from solver.blocks.sorting import blocks_of, counting_sort
from solver.blocks.state import (
    MOST_WEIGHTED_ROWS,
    NONE,
    Blocks,
    Count,
    Coupling,
    Data,
    Direction,
    Entries,
    Neighbours,
    Progress,
    Scratch,
    Sleepers,
    State,
    padded,
)
from solver.blocks.tiles import TiledMatrix, new_matrix
from solver.core.packed import Packed
from solver.core.reference import Pinning, pin
from solver.core.vectors import LANES
from solver.jit import allocating, kernel
from solver.solution import BASIC

_COUNTS = len(Count)
_MOST_NEIGHBOURS = 64


@kernel
def allocate(
    problem: Packed, room_for_tableaux: Floats, tiles: int, most_awake: int, traced_iterations: int
) -> State | Pinning[State]:
    blocks = _blocks(problem, room_for_tableaux)
    count = len(problem.weight)
    most_slots = 0
    for index in range(count):
        most_slots = max(most_slots, blocks.slot_start[index + 1] - blocks.slot_start[index])
    scratch = Scratch(
        _aligned(most_slots),
        _aligned(most_slots),
        np.full(len(problem.matrix_start) + count, 0, np.int8),
        np.empty(count),
        _zeros(count),
    )
    progress = Progress(_zeros(_COUNTS), np.empty((traced_iterations, most_slots), np.int8))
    data, sleepers = _data(problem, blocks), _sleepers(count, len(problem.coupling_value))
    sleepers.most_awake[0] = most_awake
    entries, coupling = _entries(problem), _coupling(problem, tiles)
    rows = len(coupling.member_block)
    direction = Direction(_cleared(padded(rows)), new_set(rows), new_set(count))
    neighbours = _neighbours(min(count, _MOST_NEIGHBOURS), 2 * most_slots)
    return pin(
        State(blocks, data, entries, coupling, direction, sleepers, neighbours, scratch, progress)
    )


@kernel
def allocate_inverse(rows: int, tiles: int) -> TiledMatrix:
    return new_matrix(rows, tiles)


@allocating
def _zeros(length: int) -> Indices:
    return np.zeros(length, np.int64)


@allocating
def _aligned(length: int) -> Floats:
    return _from_cache_line(np.empty(length + LANES), length)


@allocating
def _from_cache_line(spare: Floats, length: int) -> Floats:
    """The part of `spare` that starts on a cache line, so that no vector straddles two lines."""
    skipped = -np.int64(spare.ctypes.data // 8) % LANES
    return spare[skipped : skipped + length]


@allocating
def _cleared(length: int) -> Floats:
    array = _aligned(length)
    array[:] = 0.0
    return array


@allocating
def _blocks(problem: Packed, room_for_tableaux: Floats) -> Blocks:
    count = len(problem.weight)
    height, width = _zeros(count), _zeros(count)
    tableau_start, slot_start = _zeros(count + 1), _zeros(count + 1)
    for index in range(count):
        height[index] = problem.row_start[index + 1] - problem.row_start[index]
        width[index] = padded(problem.column_start[index + 1] - problem.column_start[index])
        tableau_start[index + 1] = tableau_start[index] + height[index] * width[index]
        slot_start[index + 1] = slot_start[index] + padded(height[index] + width[index])
    slots = slot_start[count]
    variable = _zeros(slots)
    for index in range(count):
        for slot in range(slot_start[index + 1] - slot_start[index]):
            variable[slot_start[index] + slot] = slot
    return Blocks(
        height,
        width,
        tableau_start,
        slot_start,
        _from_cache_line(room_for_tableaux, tableau_start[count]),
        _cleared(slots),
        _cleared(slots),
        _cleared(slots),
        _cleared(slots),
        _aligned(slots),
        np.full(slots, BASIC, np.int8),
        variable,
        variable.copy(),
        _cleared(count),
        np.full(count, 0, np.int8),
    )


@allocating
def _data(problem: Packed, blocks: Blocks) -> Data:
    """Only matrices that a block uses get room."""
    matrices, block_matrix = len(problem.matrix_start) - 1, _zeros(len(problem.weight))
    for index in range(len(block_matrix)):
        block_matrix[index] = problem.block_matrix[index] if blocks.height[index] > 0 else matrices
        matrices += blocks.height[index] == 0
    matrix_start, scale_start = _zeros(matrices + 1), _zeros(matrices + 1)
    for index in range(len(block_matrix)):
        matrix_start[block_matrix[index] + 1] = blocks.height[index] * blocks.width[index]
        scale_start[block_matrix[index] + 1] = blocks.height[index] + blocks.width[index]
    for matrix in range(matrices):
        matrix_start[matrix + 1] += matrix_start[matrix]
        scale_start[matrix + 1] += scale_start[matrix]
    return Data(
        block_matrix,
        matrix_start,
        _aligned(matrix_start[matrices]),
        scale_start,
        _aligned(scale_start[matrices]),
        _cleared(len(blocks.value)),
        _cleared(1),
    )


@allocating
def _entries(problem: Packed) -> Entries:
    """Sort the coupling entries by block, and by row. They are scaled later."""
    count, total = len(problem.weight), len(problem.coupling_value)
    owner = blocks_of(problem, problem.coupling_column)
    order, start = counting_sort(owner, count)
    row, variable, value = _zeros(total), _zeros(total), _aligned(total)
    for position in range(total):
        entry = order[position]
        row[position], value[position] = problem.coupling_row[entry], problem.coupling_value[entry]
        variable[position] = problem.coupling_column[entry] - problem.column_start[owner[entry]]
    by_row, row_start = counting_sort(row, _coupling_rows(problem))
    row_block, row_variable, row_value = _zeros(total), _zeros(total), _aligned(total)
    for position in range(total):
        entry = by_row[position]
        row_block[position], row_variable[position] = owner[order[entry]], variable[entry]
        row_value[position] = value[entry]
    weight = _aligned(count)
    return Entries(
        start, row, variable, value, weight, row_start, row_block, row_variable, row_value
    )


@allocating
def _coupling_rows(problem: Packed) -> int:
    return int(len(problem.lower) - len(problem.cost) - problem.row_start[-1])


@allocating
def _coupling(problem: Packed, tiles: int) -> Coupling:
    rows = _coupling_rows(problem)
    length, weighted_rows = padded(rows), rows if rows <= MOST_WEIGHTED_ROWS else 0
    return Coupling(
        _cleared(length),
        _cleared(length),
        _cleared(length),
        _cleared(length),
        np.full(length, BASIC, np.int8),
        _cleared(length),
        _cleared(length),
        new_matrix(rows, tiles),
        _aligned(weighted_rows * length).reshape(weighted_rows, length),
        np.full(1, 0, np.int8),
        _zeros(rows),
        _zeros(rows),
        np.full(len(problem.weight), NONE),
        _zeros(rows),
        _cleared(length),
        _cleared(rows),
        new_set(rows),
        _cleared(rows),
        _zeros(rows),
        new_set(rows),
    )


@allocating
def _neighbours(count: int, length: int) -> Neighbours:
    duals = _aligned(count * length).reshape(count, length)
    return Neighbours(np.full(count, NONE), duals, _aligned(length))


@allocating
def _sleepers(blocks: int, entries: int) -> Sleepers:
    return Sleepers(
        _zeros(1),
        _zeros(blocks),
        np.empty(blocks),
        _aligned(blocks * LANES).reshape(blocks, LANES),
        _aligned(blocks * LANES).reshape(blocks, LANES),
        _zeros(blocks),
        _zeros(entries),
        _aligned(entries * LANES).reshape(entries, LANES),
        np.empty(entries),
        _zeros(LANES),
        np.empty(LANES),
    )
