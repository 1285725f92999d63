"""Lay a problem's blocks out in memory."""

from __future__ import annotations

import numpy as np

from solver.arrays import Floats, Indices
from solver.blocks.sorting import sort_by_block
from solver.blocks.state import (
    MOST_WEIGHTED_ROWS,
    NONE,
    Blocks,
    Count,
    Coupling,
    Data,
    Entries,
    Neighbours,
    Progress,
    Scratch,
    Sleepers,
    State,
    padded,
)
from solver.core.packed import Packed
from solver.core.reference import Pinning, pin
from solver.core.vectors import LANES
from solver.jit import allocating, kernel
from solver.solution import BASIC

_COUNTS = len(Count)
_MOST_NEIGHBOURS = 64


@kernel
def allocate(
    problem: Packed, room_for_tableaux: Floats, patience: int, traced_iterations: int
) -> State | Pinning[State]:
    blocks = _blocks(problem, room_for_tableaux)
    count = len(problem.weight)
    most_slots = 0
    for index in range(count):
        most_slots = max(most_slots, blocks.slot_start[index + 1] - blocks.slot_start[index])
    scratch = Scratch(
        _aligned(most_slots),
        _aligned(most_slots),
        np.full(len(problem.matrix_start), 0, np.int8),
        np.empty(count),
        _zeros(count),
        _zeros(count),
    )
    progress = Progress(_zeros(_COUNTS), np.empty((traced_iterations, most_slots), np.int8))
    data, sleepers = _data(problem, blocks), _sleepers(count, len(problem.coupling_value))
    sleepers.patience[0] = patience
    entries, coupling = _entries(problem), _coupling(problem)
    neighbours = _neighbours(min(count, _MOST_NEIGHBOURS), 2 * most_slots)
    return pin(State(blocks, data, entries, coupling, sleepers, neighbours, scratch, progress))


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
    matrices = len(problem.matrix_start) - 1
    matrix_start, scale_start = _zeros(matrices + 1), _zeros(matrices + 1)
    for index in range(len(problem.weight)):
        matrix_start[problem.block_matrix[index] + 1] = blocks.height[index] * blocks.width[index]
        scale_start[problem.block_matrix[index] + 1] = blocks.height[index] + blocks.width[index]
    for matrix in range(matrices):
        matrix_start[matrix + 1] += matrix_start[matrix]
        scale_start[matrix + 1] += scale_start[matrix]
    return Data(
        problem.block_matrix,
        matrix_start,
        _aligned(matrix_start[matrices]),
        scale_start,
        _aligned(scale_start[matrices]),
        _cleared(len(blocks.value)),
        _cleared(1),
    )


@allocating
def _entries(problem: Packed) -> Entries:
    """Sort the coupling entries by block. They are scaled later."""
    count, total = len(problem.weight), len(problem.coupling_value)
    order, start = sort_by_block(problem, problem.coupling_column)
    entries = Entries(start, _zeros(total), _zeros(total), _aligned(total), _aligned(count))
    for index in range(count):
        for position in range(start[index], start[index + 1]):
            entry = order[position]
            entries.row[position] = problem.coupling_row[entry]
            entries.variable[position] = (
                problem.coupling_column[entry] - problem.column_start[index]
            )
            entries.value[position] = problem.coupling_value[entry]
    return entries


@allocating
def _coupling(problem: Packed) -> Coupling:
    rows = len(problem.lower) - len(problem.cost) - problem.row_start[-1]
    length, weighted_rows = padded(rows), rows if rows <= MOST_WEIGHTED_ROWS else 0
    return Coupling(
        _cleared(length),
        _cleared(length),
        _cleared(length),
        _cleared(length),
        _cleared(length),
        np.full(length, BASIC, np.int8),
        _cleared(length),
        _cleared(length),
        _aligned(rows * length).reshape(rows, length),
        _aligned(weighted_rows * length).reshape(weighted_rows, length),
        np.full(1, 0, np.int8),
        _zeros(rows),
        _zeros(rows),
        np.full(len(problem.weight), NONE),
        _zeros(rows),
        _cleared(length),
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
