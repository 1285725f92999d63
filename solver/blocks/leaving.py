"""Choose what leaves the basis in a coupled iteration."""

from __future__ import annotations

from solver.blocks.breakpoints import SLOT_BITS
from solver.blocks.index_set import empty, listed
from solver.blocks.state import NONE, Block, Coupling, State, Tolerances, block_of
from solver.blocks.tableau import pivot, shortfall, shortfall_in, value_at
from solver.blocks.tiles import add_row_to
from solver.blocks.working import add_member_row, heads_its_block, mark_block_changed, scale_member
from solver.core.vectors import add_scaled, bits, dot, window
from solver.jit import inlined, step
from solver.solution import BASIC

# The squared length given to a row that depends on no linking column.
_NO_LENGTH = 1e-18


@inlined
def member_shortfall(state: State, member: int, tolerance: float) -> float:
    coupling = state.coupling
    index, variable = coupling.member_block[member], coupling.member_variable[member]
    if index == NONE:
        lower, upper = coupling.lower[variable], coupling.upper[variable]
        if coupling.place[variable] != BASIC:
            lower = upper = value_at(coupling.place[variable], lower, upper)
        return shortfall(coupling.value[variable], lower, upper, tolerance)
    block = block_of(state.blocks, index)
    return shortfall_in(block, block.slot[variable], tolerance)


@step
def choose_leaving(state: State, tolerance: float) -> tuple[int, int]:
    """The largest violation for the length of its row in the working inverse.

    Returns a member and `NONE`, or a member and a violated row in that member's block.
    """
    coupling = state.coupling
    for member in listed(coupling.changed):
        mark_block_changed(coupling, coupling.member_block[member])
    for member in listed(coupling.changed):
        _measure_steepness(state, member, tolerance)
    empty(coupling.changed)
    best = 0
    for member in range(len(coupling.steepness)):
        best = max(best, bits(coupling.steepness[member]) & ~SLOT_BITS | member)
    if best <= SLOT_BITS:
        return NONE, NONE
    return best & SLOT_BITS, coupling.steepest_row[best & SLOT_BITS]


@inlined
def _measure_steepness(state: State, member: int, tolerance: float) -> None:
    """Of the member itself and, if it heads a block, of that block's basics."""
    coupling = state.coupling
    steepest, steepest_row = 0.0, NONE
    violation = member_shortfall(state, member, tolerance)
    own_length = _member_length(coupling, member)
    if violation != 0.0:
        steepest = violation**2 / own_length
    if heads_its_block(coupling, member):
        block = block_of(state.blocks, coupling.member_block[member])
        height, width = block.tableau.shape
        violations = window(state.scratch.by_slot, 0, height)
        value = window(block.value, width, height)
        lower, upper = window(block.lower, width, height), window(block.upper, width, height)
        for row in range(height):
            violations[row] = shortfall(value[row], lower[row], upper[row], tolerance)
        for row in range(height):
            if violations[row] != 0.0:
                if coupling.next_member[member] == NONE:
                    length = _rate(coupling, block, row, member) ** 2 * own_length
                else:
                    length = _basic_length(coupling, block, member, row)
                steepness = violations[row] ** 2 / (length + _NO_LENGTH)
                if steepness > steepest:
                    steepest, steepest_row = steepness, row
    coupling.steepness[member] = steepest if steepest > 0.0 else 0.0
    coupling.steepest_row[member] = steepest_row


@inlined
def _member_length(coupling: Coupling, member: int) -> float:
    """The squared length of its row in the inverse."""
    if coupling.is_weighted[0]:
        return dot(coupling.weighted_inverse[member], coupling.weighted_inverse[member])
    return float(coupling.inverse.squared_norm[member])


@inlined
def _basic_length(coupling: Coupling, block: Block, member: int, row: int) -> float:
    """The `_member_length` that a block's basic would have, were it a member."""
    coupling.column[:] = 0.0
    while member != NONE:
        rate = _rate(coupling, block, row, member)
        if coupling.is_weighted[0]:
            add_scaled(coupling.column, rate, coupling.weighted_inverse[member])
        else:
            add_row_to(coupling.column, rate, coupling.inverse, member)
        member = coupling.next_member[member]
    return dot(coupling.column, coupling.column)


@inlined
def _rate(coupling: Coupling, block: Block, row: int, member: int) -> float:
    """How fast a basic changes with one of its block's linking columns."""
    return float(block.tableau[row, block.slot[coupling.member_variable[member]]])


@step
def make_member(state: State, index: int, row: int, tolerances: Tolerances) -> int:
    """Exchange a block's basic with the linking column it depends on most, if on any."""
    coupling, block = state.coupling, block_of(state.blocks, index)
    chosen, largest = NONE, tolerances.pivot
    member = coupling.first_member[index]
    while member != NONE:
        size = abs(_rate(coupling, block, row, member))
        if size > largest:
            chosen, largest = member, size
        member = coupling.next_member[member]
    if chosen == NONE:
        return NONE
    scale_member(coupling, chosen, _rate(coupling, block, row, chosen))
    member = coupling.first_member[index]
    while member != NONE:
        if member != chosen:
            add_member_row(coupling, chosen, _rate(coupling, block, row, member), member)
        member = coupling.next_member[member]
    slot = block.slot[coupling.member_variable[chosen]]
    block.reduced[slot] = 0.0
    pivot(block, row, slot)
    coupling.member_variable[chosen] = block.variable[slot]
    return chosen
