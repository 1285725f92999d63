"""The working matrix: how its members, the linking columns and free activities, move the coupling
rows. Its inverse is kept, updated at each pivot and rebuilt at intervals."""

from __future__ import annotations

import numpy as np

from solver.arrays import Floats
from solver.blocks.placement import drop_linking_column
from solver.blocks.refine import reprice
from solver.blocks.state import NONE, Block, Coupling, Entries, State, Tolerances, block_of
from solver.blocks.tableau import add_variable, move, rate_of, value_at
from solver.core.vectors import add_scaled, dot, set_scaled, window
from solver.jit import inlined, step
from solver.solution import BASIC


@inlined
def add_use(entries: Entries, index: int, block: Block, factor: float, target: Floats) -> None:
    """Add what a block takes of each coupling row."""
    factor *= entries.weight[index]
    for entry in range(entries.start[index], entries.start[index + 1]):
        value = block.value[block.slot[entries.variable[entry]]]
        target[entries.row[entry]] += factor * entries.value[entry] * value


@inlined
def add_effect(
    entries: Entries, index: int, block: Block, slot: int, distance: float, target: Floats
) -> None:
    """Add what moving a nonbasic variable, and its block's basics, does to each coupling row."""
    distance *= entries.weight[index]
    for entry in range(entries.start[index], entries.start[index + 1]):
        rate = rate_of(block, block.slot[entries.variable[entry]], slot)
        target[entries.row[entry]] += distance * entries.value[entry] * rate


@inlined
def add_priced(entries: Entries, index: int, block: Block, prices: Floats, target: Floats) -> None:
    """Add, over nonbasic slots, the worth of each one's effect at these coupling prices."""
    for entry in range(entries.start[index], entries.start[index + 1]):
        worth = prices[entries.row[entry]] * entries.value[entry]
        if worth != 0.0:
            add_variable(block, entries.variable[entry], worth, target)


@inlined
def set_priced(
    entries: Entries, index: int, block: Block, prices: Floats, target: Floats, worth: Floats
) -> None:
    """As `add_priced` to zeros, and quicker for many entries: it does not branch on each."""
    height, width = block.tableau.shape
    worth[: width + height] = 0.0
    # Unsigned indices spare the test for negative ones.
    for entry in range(np.uint64(entries.start[index]), np.uint64(entries.start[index + 1])):
        slot = np.uint64(block.slot[np.uint64(entries.variable[entry])])
        worth[slot] += prices[np.uint64(entries.row[entry])] * entries.value[entry]
    set_scaled(target, 1.0, window(worth, 0, width))
    for row in range(height):
        if worth[width + row] != 0.0:
            add_scaled(target, worth[width + row], block.tableau[row])


@inlined
def _load_column(state: State, index: int, variable: int) -> None:
    state.coupling.column[:] = 0.0
    if index == NONE:
        state.coupling.column[variable] = -1.0
    else:
        block = block_of(state.blocks, index)
        add_effect(state.entries, index, block, block.slot[variable], 1.0, state.coupling.column)


@step
def replace_member(state: State, member: int, index: int, variable: int) -> float:
    """Put a block's variable, or a coupling row's activity, in as `member`. Returns the pivot."""
    coupling = state.coupling
    _load_column(state, index, variable)
    inverse, weighted_inverse, is_weighted = (
        coupling.inverse,
        coupling.weighted_inverse,
        coupling.is_weighted[0],
    )
    size = dot(inverse[member], coupling.column)
    set_scaled(inverse[member], 1.0 / size, inverse[member])
    if is_weighted:
        set_scaled(weighted_inverse[member], 1.0 / size, weighted_inverse[member])
    for other in range(len(inverse)):
        factor = dot(inverse[other], coupling.column)
        if factor != 0.0 and other != member:
            add_scaled(inverse[other], -factor, inverse[member])
            if is_weighted:
                add_scaled(weighted_inverse[other], -factor, weighted_inverse[member])
    _unlink(coupling, member)
    coupling.member_block[member], coupling.member_variable[member] = index, variable
    if index != NONE:
        coupling.next_member[member] = coupling.first_member[index]
        coupling.first_member[index] = member
    return size


@inlined
def _unlink(coupling: Coupling, member: int) -> None:
    """Take a member off its block's list of linking columns."""
    index = coupling.member_block[member]
    if index == NONE:
        return
    earlier = coupling.first_member[index]
    if earlier == member:
        coupling.first_member[index] = coupling.next_member[member]
        return
    while coupling.next_member[earlier] != member:
        earlier = coupling.next_member[earlier]
    coupling.next_member[earlier] = coupling.next_member[member]


@inlined
def heads_its_block(coupling: Coupling, member: int) -> bool:
    """True for one member of each linking block."""
    index = coupling.member_block[member]
    return bool(index != NONE and coupling.first_member[index] == member)


@step
def invert(state: State, tolerances: Tolerances) -> None:
    """Build the inverse anew. A linking column that depends on the others goes to a bound."""
    coupling = state.coupling
    coupling.inverse[:] = 0.0
    coupling.is_weighted[0] = False
    coupling.first_member[:] = NONE
    for row in range(len(coupling.inverse)):
        coupling.inverse[row, row] = -1.0
        coupling.member_block[row], coupling.member_variable[row] = NONE, row
    for index in range(len(coupling.first_member)):
        block = block_of(state.blocks, index)
        if _count_linking(block) == 0:
            continue
        for slot in range(block.tableau.shape[1]):
            if block.place[slot] == BASIC and not _add_member(state, index, slot, tolerances):
                drop_linking_column(block, slot)
    for row in range(len(coupling.inverse)):
        if coupling.member_block[row] != NONE:
            place, lower, upper = coupling.place[row], coupling.lower[row], coupling.upper[row]
            coupling.value[row] = value_at(place, lower, upper)


@inlined
def _count_linking(block: Block) -> int:
    count = 0
    for slot in range(block.tableau.shape[1]):
        count += block.place[slot] == BASIC
    return count


@step
def _add_member(state: State, index: int, slot: int, tolerances: Tolerances) -> bool:
    """Let a linking column replace a nonbasic activity. False if no pivot is large enough."""
    coupling = state.coupling
    variable = block_of(state.blocks, index).variable[slot]
    _load_column(state, index, variable)
    chosen, largest = NONE, tolerances.pivot * 1e-3 * state.entries.weight[index]
    for member in range(len(coupling.inverse)):
        if coupling.member_block[member] == NONE and coupling.place[member] != BASIC:
            size = abs(dot(coupling.inverse[member], coupling.column))
            if size > largest:
                chosen, largest = member, size
    if chosen != NONE:
        replace_member(state, chosen, index, variable)
    return chosen != NONE


@step
def measure_imbalance(state: State) -> None:
    coupling = state.coupling
    set_scaled(coupling.imbalance, -1.0, coupling.value)
    for index in range(len(coupling.first_member)):
        add_use(state.entries, index, block_of(state.blocks, index), 1.0, coupling.imbalance)


@step
def balance_members(state: State) -> None:
    """Move the members so that the blocks' use of every coupling row equals its value."""
    coupling = state.coupling
    for member in range(len(coupling.inverse)):
        distance = -dot(coupling.inverse[member], coupling.imbalance)
        index, variable = coupling.member_block[member], coupling.member_variable[member]
        if index == NONE:
            coupling.value[variable] += distance
        elif distance != 0.0:
            block = block_of(state.blocks, index)
            move(block, block.slot[variable], distance)
    coupling.imbalance[:] = 0.0


@step
def correct_prices(state: State) -> None:
    """Move the coupling prices to where every member's reduced cost is zero."""
    coupling = state.coupling
    for member in range(len(coupling.inverse)):
        if heads_its_block(coupling, member):
            reprice(state, coupling.member_block[member])
    coupling.column[:] = 0.0
    for member in range(len(coupling.inverse)):
        index, variable = coupling.member_block[member], coupling.member_variable[member]
        if index == NONE:
            residual = coupling.price[variable]
        else:
            block = block_of(state.blocks, index)
            residual = state.entries.weight[index] * block.reduced[block.slot[variable]]
        add_scaled(coupling.column, residual, coupling.inverse[member])
    add_scaled(coupling.price, 1.0, coupling.column)
    for member in range(len(coupling.inverse)):
        if coupling.member_block[member] == NONE:
            row = coupling.member_variable[member]
            coupling.price[row], coupling.place[row] = 0.0, BASIC
