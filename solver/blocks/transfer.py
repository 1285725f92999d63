"""Carry costs, bounds and a basis into the scaled state, and the answer back out."""

from __future__ import annotations

import numpy as np

from solver.arrays import Codes, Floats
from solver.blocks.neighbours import adopt_tableau
from solver.blocks.progress import must_stop, record_basis
from solver.blocks.scaling import typical_size, weight_unit
from solver.blocks.state import FIXED, NONE, Block, State, Tolerances, block_of, data_of, row_count
from solver.blocks.tableau import pivot_to_places, place_at, unpivot, value_at
from solver.core.packed import Packed
from solver.core.vectors import set_scaled, window
from solver.jit import borrowing_kernel, inlined, step
from solver.solution import AT_LOWER, AT_UPPER, BASIC

_BASES_COMPARED = 16

Span = tuple[int, int, int]
"""A run of variables: the first in its block, the first among all the problem's, and how many."""


@inlined
def outer_index(problem: Packed, index: int, width: int, variable: int) -> int:
    """Where a block's variable stands among all the problem's, or `NONE` for padding."""
    if variable >= width:
        return int(len(problem.cost) + problem.row_start[index] + variable - width)
    column = int(problem.column_start[index] + variable)
    return column if column < problem.column_start[index + 1] else NONE


@inlined
def _spans(problem: Packed, index: int, block: Block) -> tuple[Span, Span]:
    """The block's columns, and its rows."""
    height, width = block.tableau.shape
    first, end = problem.column_start[index], problem.column_start[index + 1]
    return (0, first, end - first), (width, len(problem.cost) + problem.row_start[index], height)


@inlined
def first_coupling(problem: Packed) -> int:
    return int(len(problem.cost) + problem.row_start[-1])


@borrowing_kernel
def load_costs_and_bounds(state: State, problem: Packed) -> None:
    state.progress.counts[:] = 0
    _load_costs(state, problem)
    for index in range(len(problem.weight)):
        block, data = block_of(state.blocks, index), data_of(state, index)
        for variable, first, count in _spans(problem, index, block):
            _load_bounds(block, data.scale, variable, problem, first, count)
    coupling, first = state.coupling, first_coupling(problem)
    for row in range(row_count(coupling)):
        coupling.lower[row] = problem.lower[first + row] / coupling.scale[row]
        coupling.upper[row] = problem.upper[first + row] / coupling.scale[row]


@inlined
def _load_bounds(
    block: Block, scale: Floats, variable: int, problem: Packed, first: int, count: int
) -> None:
    lower, upper = window(problem.lower, first, count), window(problem.upper, first, count)
    slots, units = window(block.slot, variable, count), window(scale, variable, count)
    for offset in range(count):
        factor = 1.0 / units[offset]
        block.lower[slots[offset]] = lower[offset] * factor
        block.upper[slots[offset]] = upper[offset] * factor


@step
def _load_costs(state: State, problem: Packed) -> None:
    """Scaled so that their geometric mean is about 1: one huge price must not dwarf the rest."""
    for index in range(len(problem.weight)):
        data, first = data_of(state, index), problem.column_start[index]
        costs = window(problem.cost, first, problem.column_start[index + 1] - first)
        for column in range(len(costs)):
            data.cost[column] = costs[column] * data.scale[column]
    unit = typical_size(state.data.cost)
    state.data.cost_scale[0] = unit
    factor = 1.0 / unit
    set_scaled(state.data.cost, factor, state.data.cost)


@borrowing_kernel
def load_prices(state: State, problem: Packed, prices: Floats) -> None:
    """Start from these coupling prices. Each row is to end on the bound that its price asks for."""
    coupling = state.coupling
    price_scale = state.data.cost_scale[0] * weight_unit(problem)
    for row in range(len(prices)):
        wants_upper = prices[row] < 0.0
        bound = coupling.upper[row] if wants_upper else coupling.lower[row]
        if prices[row] != 0.0 and not np.isinf(bound):
            coupling.price[row] = prices[row] * coupling.scale[row] / price_scale
            coupling.place[row] = place_at(coupling.lower[row], coupling.upper[row], wants_upper)


@borrowing_kernel
def load_basis(
    state: State, problem: Packed, places: Codes, tolerances: Tolerances, has_tableaux: bool
) -> bool:
    """Pivot to a basis, from the state's tableaux if it has any. False if told to stop."""
    # Duals corrected from old ones keep a trace of them, which shows where all should be zero.
    state.blocks.reduced[:] = 0.0
    state.coupling.price[:] = 0.0
    for index in range(len(problem.weight)):
        block = block_of(state.blocks, index)
        if not has_tableaux:
            _first_tableau(state, problem, places, index, tolerances.wear / 2)
        block.place[:] = AT_LOWER
        for variable, first, count in _spans(problem, index, block):
            slots, own = window(block.slot, variable, count), window(places, first, count)
            for offset in range(count):
                block.place[slots[offset]] = own[offset]
        if _rest_nonbasics(block.place, block.value, block.lower, block.upper):
            block.refined[0] = False
        pivot_to_places(block, tolerances.pivot)
        record_basis(state.progress, block)
        if must_stop(state.progress, block.tableau.size * len(block.tableau)):
            return False
    coupling, first = state.coupling, first_coupling(problem)
    for row in range(row_count(coupling)):
        coupling.place[row] = places[first + row]
    _rest_nonbasics(coupling.place, coupling.value, coupling.lower, coupling.upper)
    return True


@step
def _rest_nonbasics(places: Codes, values: Floats, lower: Floats, upper: Floats) -> bool:
    """Returns whether any moved."""
    moved = 0
    for slot in range(len(places)):
        basic = places[slot] == BASIC
        place = place_at(lower[slot], upper[slot], places[slot] == AT_UPPER)
        value = values[slot] if basic else value_at(place, lower[slot], upper[slot])
        moved += value != values[slot]
        values[slot], places[slot] = value, BASIC if basic else place
    return moved > 0


@step
def _first_tableau(state: State, problem: Packed, places: Codes, index: int, wear: float) -> None:
    """The matrix itself, or the tableau of an earlier block if that is fewer pivots away."""
    block = block_of(state.blocks, index)
    height = len(block.tableau)
    first, columns = problem.column_start[index], problem.column_start[index + 1]
    own_columns = window(places, first, columns - first)
    own_rows = window(places, len(problem.cost) + problem.row_start[index], height)
    nearest, fewest = NONE, 0
    for row in range(height):
        fewest += 2 * (own_rows[row] != BASIC)
    for other in range(max(0, index - _BASES_COMPARED), index):
        if state.data.block_matrix[other] == state.data.block_matrix[index]:
            differences = _count_differences(own_columns, places, problem.column_start[other])
            first_row = len(problem.cost) + problem.row_start[other]
            differences += _count_differences(own_rows, places, first_row)
            if differences < fewest and state.blocks.wear[other] < wear:
                nearest, fewest = other, differences
    if nearest == NONE:
        unpivot(block, data_of(state, index).matrix)
    else:
        adopt_tableau(block, block_of(state.blocks, nearest))


@inlined
def _count_differences(own: Codes, places: Codes, first: int) -> int:
    other = window(places, first, len(own))
    count = 0
    for index in range(len(own)):
        count += (own[index] == BASIC) != (other[index] == BASIC)
    return count


def read_answer(state: State, problem: Packed, snap: float) -> tuple[Floats, Floats, Codes]:
    """Unscaled values, duals and places of all variables. A value within `snap` is on its bound."""
    total = len(problem.lower)
    values, duals, places = np.empty(total), np.empty(total), np.empty(total, np.int8)
    _unscale(state, problem, snap, values, duals, places)
    return values, duals, places


@borrowing_kernel
def _unscale(
    state: State, problem: Packed, snap: float, values: Floats, duals: Floats, places: Codes
) -> None:
    cost_scale = state.data.cost_scale[0]
    for index in range(len(problem.weight)):
        block, data = block_of(state.blocks, index), data_of(state, index)
        for variable, first, count in _spans(problem, index, block):
            for offset in range(count):
                slot, scale = block.slot[variable + offset], data.scale[variable + offset]
                value = _snapped(block.value[slot], block.lower[slot], block.upper[slot], snap)
                dual = _snapped_dual(block.reduced[slot], snap)
                values[first + offset], duals[first + offset] = (
                    value * scale,
                    dual * cost_scale / scale,
                )
                places[first + offset] = _public_place(block.place[slot], dual)
    coupling, first = state.coupling, first_coupling(problem)
    price_scale = cost_scale * weight_unit(problem)
    for row in range(row_count(coupling)):
        values[first + row] = coupling.value[row] * coupling.scale[row]
        duals[first + row] = (
            _snapped_dual(coupling.price[row], snap) * price_scale / coupling.scale[row]
        )
        places[first + row] = _public_place(coupling.place[row], coupling.price[row])


@inlined
def _snapped(value: float, lower: float, upper: float, snap: float) -> float:
    nearer = lower if value - lower < upper - value else upper
    return nearer if abs(value - nearer) <= snap else value


@inlined
def _snapped_dual(dual: float, snap: float) -> float:
    """What is left of a perturbation would look like a real price where all others are zero."""
    return dual if abs(dual) > 0.01 * snap else 0.0


@inlined
def _public_place(place: int, reduced: float) -> int:
    return (AT_UPPER if reduced < 0.0 else AT_LOWER) if place == FIXED else place
