"""The working matrix: how its members, the linking columns and free activities, move the coupling
rows. Its inverse is kept in tiles, updated at each pivot and rebuilt at intervals."""

from __future__ import annotations

from solver.arrays import Floats
from solver.blocks.index_set import include, listed
from solver.blocks.placement import drop_linking_column
from solver.blocks.progress import must_stop
from solver.blocks.refine import reprice
from solver.blocks.state import (
    NONE,
    Block,
    Coupling,
    Entries,
    KernelStatus,
    State,
    Tolerances,
    block_of,
    row_count,
)
from solver.blocks.tableau import move, rate_of, value_at
from solver.blocks.tiles import (
    add_row,
    add_row_to,
    has_overflowed,
    multiply,
    scale_row,
    set_diagonal,
)
from solver.core.vectors import add_scaled, set_scaled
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
def mark_block_changed(coupling: Coupling, index: int) -> None:
    """The first member of a linking block stands for its basics."""
    if index != NONE and coupling.first_member[index] != NONE:
        include(coupling.changed, coupling.first_member[index])


@step
def scale_member(coupling: Coupling, member: int, factor: float) -> None:
    """Scale its row of the inverse."""
    scale_row(coupling.inverse, member, factor)
    if coupling.is_weighted[0]:
        set_scaled(coupling.weighted_inverse[member], factor, coupling.weighted_inverse[member])
    include(coupling.changed, member)


@inlined
def add_member_row(coupling: Coupling, target: int, factor: float, source: int) -> None:
    """Add a multiple of one member's row of the inverse to another's."""
    add_row(coupling.inverse, target, factor, source)
    if coupling.is_weighted[0]:
        add_scaled(coupling.weighted_inverse[target], factor, coupling.weighted_inverse[source])
    include(coupling.changed, target)


@step
def express_column(state: State, index: int, variable: int) -> None:
    """Leave in `coupling.shares` the mix of members that acts as this variable does.

    It is a block's variable, or with `NONE` a coupling row's activity.
    """
    coupling = state.coupling
    coupling.column[:] = 0.0
    if index == NONE:
        coupling.column[variable] = -1.0
    else:
        block = block_of(state.blocks, index)
        add_effect(state.entries, index, block, block.slot[variable], 1.0, coupling.column)
    multiply(coupling.inverse, coupling.column, coupling.shares, coupling.sharing)


@step
def replace_member(coupling: Coupling, member: int, index: int, variable: int) -> None:
    """Put the variable of the last `express_column` in as `member`."""
    pivot = coupling.shares[member] if coupling.sharing.holds[member] else 0.0
    scale_member(coupling, member, 1.0 / pivot)
    for other in listed(coupling.sharing):
        if other != member:
            add_member_row(coupling, other, -coupling.shares[other], member)
    _unlink(coupling, member)
    mark_block_changed(coupling, coupling.member_block[member])
    mark_block_changed(coupling, index)
    coupling.member_block[member], coupling.member_variable[member] = index, variable
    if index != NONE:
        coupling.next_member[member] = coupling.first_member[index]
        coupling.first_member[index] = member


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


@inlined
def update_work(coupling: Coupling) -> int:
    """About the entries that the last `replace_member` touched."""
    return int((1 + coupling.sharing.size[0] // 4) * row_count(coupling))


@step
def invert(state: State, tolerances: Tolerances) -> KernelStatus:
    """Build the inverse anew. A linking column that depends on the others goes to a bound."""
    coupling = state.coupling
    if has_overflowed(coupling.inverse):
        return KernelStatus.OUT_OF_ROOM
    set_diagonal(coupling.inverse, -1.0)
    coupling.is_weighted[0] = False
    coupling.first_member[:] = NONE
    for row in range(row_count(coupling)):
        coupling.member_block[row], coupling.member_variable[row] = NONE, row
    # Columns of blocks without rows are the sparsest, and fill in least if they come first.
    for with_rows in (False, True):
        for index in range(len(coupling.first_member)):
            block = block_of(state.blocks, index)
            if (len(block.tableau) > 0) != with_rows or _count_linking(block) == 0:
                continue
            for slot in range(block.tableau.shape[1]):
                if block.place[slot] != BASIC:
                    continue
                if not _add_member(state, index, slot, tolerances):
                    drop_linking_column(block, slot)
                if has_overflowed(coupling.inverse):
                    return KernelStatus.OUT_OF_ROOM
                if must_stop(state.progress, update_work(coupling)):
                    return KernelStatus.STOPPED
    for row in range(row_count(coupling)):
        if coupling.member_block[row] != NONE:
            place, lower, upper = coupling.place[row], coupling.lower[row], coupling.upper[row]
            coupling.value[row] = value_at(place, lower, upper)
    return KernelStatus.DONE


@inlined
def _count_linking(block: Block) -> int:
    count = 0
    for slot in range(block.tableau.shape[1]):
        count += block.place[slot] == BASIC
    return count


@inlined
def _add_member(state: State, index: int, slot: int, tolerances: Tolerances) -> bool:
    """Let a linking column replace a nonbasic activity. False if no pivot is large enough."""
    coupling = state.coupling
    variable = block_of(state.blocks, index).variable[slot]
    express_column(state, index, variable)
    chosen, largest = NONE, tolerances.pivot * 1e-3 * state.entries.weight[index]
    for member in listed(coupling.sharing):
        may_leave = coupling.member_block[member] == NONE and coupling.place[member] != BASIC
        if may_leave and abs(coupling.shares[member]) > largest:
            chosen, largest = member, abs(coupling.shares[member])
    if chosen != NONE:
        replace_member(coupling, chosen, index, variable)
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
    multiply(coupling.inverse, coupling.imbalance, coupling.shares, coupling.sharing)
    for member in listed(coupling.sharing):
        index, variable = coupling.member_block[member], coupling.member_variable[member]
        if index == NONE:
            coupling.value[variable] -= coupling.shares[member]
        else:
            block = block_of(state.blocks, index)
            move(block, block.slot[variable], -coupling.shares[member])
        include(coupling.changed, member)
    coupling.imbalance[:] = 0.0


@step
def correct_prices(state: State) -> None:
    """Move the coupling prices to where every member's reduced cost is zero."""
    coupling = state.coupling
    for member in range(row_count(coupling)):
        if heads_its_block(coupling, member):
            reprice(state, coupling.member_block[member])
    coupling.column[:] = 0.0
    for member in range(row_count(coupling)):
        index, variable = coupling.member_block[member], coupling.member_variable[member]
        if index == NONE:
            residual = coupling.price[variable]
        else:
            block = block_of(state.blocks, index)
            residual = state.entries.weight[index] * block.reduced[block.slot[variable]]
        add_row_to(coupling.column, residual, coupling.inverse, member)
    add_scaled(coupling.price, 1.0, coupling.column)
    for member in range(row_count(coupling)):
        if coupling.member_block[member] == NONE:
            row = coupling.member_variable[member]
            coupling.price[row], coupling.place[row] = 0.0, BASIC
