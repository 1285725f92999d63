"""Dual feasibility without pivots: each nonbasic variable goes to the bound its cost prefers."""

from __future__ import annotations

import numpy as np

from solver.arrays import Floats
from solver.blocks.progress import pseudo_random
from solver.blocks.state import Block, Count, Progress, State, block_of, row_count
from solver.blocks.tableau import may_move, place_at, rest_at_bound, value_at
from solver.jit import inlined, step
from solver.solution import AT_LOWER, AT_UPPER, BASIC

PERTURBATION = 1e-7


@inlined
def would_improve(place: int, reduced: float, tolerance: float) -> bool:
    return (abs(reduced) > tolerance) & may_move(place, -reduced)


@inlined
def _extreme_term(block: Block, variable: int, coefficient: float) -> float:
    """The most that `coefficient` times the variable can be."""
    if coefficient == 0.0:
        return 0.0
    slot = block.slot[variable]
    return float(coefficient * (block.upper[slot] if coefficient > 0.0 else block.lower[slot]))


@inlined
def _beyond(extreme: float) -> float:
    """An artificial bound past `extreme`, so that no optimum can rest on it."""
    return extreme + 1.0 + 0.01 * abs(extreme)


@step
def _imply_bound(block: Block, matrix: Floats, slot: int, wants_upper: bool) -> None:
    """Give a row the missing bound that its columns' bounds imply."""
    row = block.variable[slot] - block.tableau.shape[1]
    if row < 0:
        return
    sign = 1.0 if wants_upper else -1.0
    extreme = 0.0
    for column in range(matrix.shape[1]):
        extreme += _extreme_term(block, column, sign * matrix[row, column])
    if wants_upper:
        block.upper[slot] = _beyond(max(extreme, block.lower[slot]))
    else:
        block.lower[slot] = -_beyond(max(extreme, -block.upper[slot]))


@inlined
def _has_bound(block: Block, matrix: Floats, slot: int, upper: bool) -> bool:
    if np.isinf(block.upper[slot] if upper else block.lower[slot]):
        _imply_bound(block, matrix, slot, upper)
    return not np.isinf(block.upper[slot] if upper else block.lower[slot])


@step
def flip_to_costs(
    block: Block, matrix: Floats, tolerance: float, progress: Progress, may_shift: bool
) -> bool:
    """Returns False if a preferred bound is infinite and its cost may not be shifted instead."""
    for slot in range(block.tableau.shape[1]):
        if not would_improve(block.place[slot], block.reduced[slot], tolerance):
            continue
        progress.counts[Count.FLIPS] += 1
        wants_upper = block.reduced[slot] < 0.0
        if _has_bound(block, matrix, slot, wants_upper):
            rest_at_bound(block, slot, wants_upper)
        elif may_shift:
            block.reduced[slot] = 0.0
            _perturb_slot(block, slot, PERTURBATION * pseudo_random(slot))
        else:
            return False
    return True


@step
def place_by_costs(block: Block, matrix: Floats) -> None:
    """Place every nonbasic variable afresh. The basics' values are left to the caller."""
    for slot in range(block.tableau.shape[1]):
        wants_upper = block.reduced[slot] < 0.0
        if block.reduced[slot] != 0.0:
            _has_bound(block, matrix, slot, wants_upper)
        place = place_at(block.lower[slot], block.upper[slot], wants_upper)
        block.place[slot] = place
        block.value[slot] = value_at(place, block.lower[slot], block.upper[slot])


@step
def drop_linking_columns(block: Block) -> None:
    for slot in range(block.tableau.shape[1]):
        if block.place[slot] == BASIC:
            drop_linking_column(block, slot)


@inlined
def drop_linking_column(block: Block, slot: int) -> None:
    value = block.value[slot]
    rest_at_bound(block, slot, block.upper[slot] - value < value - block.lower[slot])


@inlined
def _perturb_slot(block: Block, slot: int, amount: float) -> None:
    if block.place[slot] == AT_LOWER:
        block.reduced[slot] += amount
    elif block.place[slot] == AT_UPPER:
        block.reduced[slot] -= amount


@step
def perturb(block: Block, seed: int, size: float) -> None:
    """Break ties among reduced costs, until the next `reprice`."""
    for slot in range(block.tableau.shape[1]):
        _perturb_slot(block, slot, size * pseudo_random(seed + slot))


@step
def flip_coupling_rows(state: State, tolerance: float) -> bool:
    """As `flip_to_costs`, for the coupling rows' activities."""
    coupling = state.coupling
    for row in range(row_count(coupling)):
        if not would_improve(coupling.place[row], coupling.price[row], tolerance):
            continue
        state.progress.counts[Count.FLIPS] += 1
        wants_upper = coupling.price[row] < 0.0
        if wants_upper and coupling.upper[row] == np.inf:
            coupling.upper[row] = _beyond(max(_extreme_use(state, row, 1.0), coupling.lower[row]))
        elif not wants_upper and coupling.lower[row] == -np.inf:
            coupling.lower[row] = -_beyond(
                max(_extreme_use(state, row, -1.0), -coupling.upper[row])
            )
        bound = coupling.upper[row] if wants_upper else coupling.lower[row]
        if np.isinf(bound):
            return False
        coupling.place[row] = AT_UPPER if wants_upper else AT_LOWER
        coupling.value[row] = bound
    return True


@step
def _extreme_use(state: State, row: int, sign: float) -> float:
    entries = state.entries
    extreme = 0.0
    for position in range(entries.row_start[row], entries.row_start[row + 1]):
        index, variable = entries.row_block[position], entries.row_variable[position]
        coefficient = sign * entries.weight[index] * entries.row_value[position]
        extreme += _extreme_term(block_of(state.blocks, index), variable, coefficient)
    return extreme
