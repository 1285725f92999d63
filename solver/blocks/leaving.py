"""Choose what leaves the basis in a coupled iteration."""

from __future__ import annotations

from solver.arrays import Floats
from solver.blocks.state import NONE, Block, Coupling, State, Tolerances, block_of
from solver.blocks.tableau import pivot, shortfall, shortfall_in, value_at
from solver.blocks.working import heads_its_block
from solver.core.vectors import add_scaled, dot, set_scaled
from solver.jit import inlined, step
from solver.solution import BASIC

# The squared length given to a row that depends on no linking column.
_NO_LENGTH = 1e-18


@step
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
    rows = coupling.weighted_inverse if coupling.is_weighted[0] else coupling.inverse
    chosen, chosen_row, steepest = NONE, NONE, 0.0
    for member in range(len(coupling.inverse)):
        violation = member_shortfall(state, member, tolerance)
        if violation != 0.0:
            steepness = violation**2 / dot(rows[member], rows[member])
            if steepness > steepest:
                chosen, chosen_row, steepest = member, NONE, steepness
        if not heads_its_block(coupling, member):
            continue
        block = block_of(state.blocks, coupling.member_block[member])
        height, width = block.tableau.shape
        for row in range(height):
            violation = shortfall_in(block, width + row, tolerance)
            if violation != 0.0:
                _combine(coupling, block, member, row, rows)
                steepness = violation**2 / (dot(coupling.column, coupling.column) + _NO_LENGTH)
                if steepness > steepest:
                    chosen, chosen_row, steepest = member, row, steepness
    return chosen, chosen_row


@inlined
def _combine(coupling: Coupling, block: Block, member: int, row: int, rows: Floats) -> None:
    """Leave in `coupling.column` what a block's basic would have in `rows`, were it a member."""
    coupling.column[:] = 0.0
    while member != NONE:
        rate = block.tableau[row, block.slot[coupling.member_variable[member]]]
        add_scaled(coupling.column, rate, rows[member])
        member = coupling.next_member[member]


@step
def make_member(state: State, index: int, row: int, tolerances: Tolerances) -> int:
    """Exchange a block's basic with the linking column it depends on most, if on any."""
    coupling, block = state.coupling, block_of(state.blocks, index)
    chosen, largest = NONE, tolerances.pivot
    member = coupling.first_member[index]
    while member != NONE:
        size = abs(block.tableau[row, block.slot[coupling.member_variable[member]]])
        if size > largest:
            chosen, largest = member, size
        member = coupling.next_member[member]
    if chosen != NONE:
        _combine(coupling, block, coupling.first_member[index], row, coupling.inverse)
        set_scaled(coupling.inverse[chosen], 1.0, coupling.column)
        if coupling.is_weighted[0]:
            _combine(coupling, block, coupling.first_member[index], row, coupling.weighted_inverse)
            set_scaled(coupling.weighted_inverse[chosen], 1.0, coupling.column)
        slot = block.slot[coupling.member_variable[chosen]]
        block.reduced[slot] = 0.0
        pivot(block, row, slot)
        coupling.member_variable[chosen] = block.variable[slot]
    return chosen
