"""The dual simplex on the whole problem, with the basis kept block by block."""

from __future__ import annotations

from solver.blocks.block_dual import make_feasible, repair_row, widen
from solver.blocks.direction import find_reached, pricing_work
from solver.blocks.index_set import include, listed
from solver.blocks.leaving import choose_leaving, make_member, member_shortfall
from solver.blocks.long_step import Entering, choose_entering, move_prices, write_proof
from solver.blocks.placement import PERTURBATION, perturb
from solver.blocks.progress import must_stop
from solver.blocks.state import NONE, Count, KernelStatus, State, Tolerances, block_of, row_count
from solver.blocks.tableau import place_at, rest_at_bound, value_at
from solver.blocks.tiles import add_row_to, has_overflowed
from solver.blocks.working import (
    add_effect,
    add_use,
    balance_members,
    express_column,
    mark_block_changed,
    measure_imbalance,
    replace_member,
    update_work,
)
from solver.jit import borrowing_kernel, inlined, pasted, step
from solver.solution import BASIC

_STALLS_BEFORE_PERTURBING = 10
# A pivot this much smaller than its row of the inverse costs enough digits to call for a rebuild.
_WEARING_PIVOT = 1e-6
# Much of what updates add to the inverse is rounding, which a rebuild clears away.
_FILL_BEFORE_REBUILD = 1.6


@borrowing_kernel
def meet_coupling_rows(state: State, tolerances: Tolerances) -> KernelStatus:
    """Iterate until every bound is met. Blocks may be asleep afterwards.

    The basis must be dual feasible, and blocks without linking columns within their bounds.
    """
    coupling = state.coupling
    state.sleepers.quiet[:] = 0
    measure_imbalance(state)
    balance_members(state)
    for member in range(row_count(coupling)):
        include(coupling.changed, member)
    stalls, most_tiles = 0, _FILL_BEFORE_REBUILD * coupling.inverse.used[0]
    for iteration in range(int(tolerances.wear) + row_count(coupling)):
        if iteration >= tolerances.wear and coupling.inverse.used[0] > most_tiles:
            break
        if must_stop(state.progress, pricing_work(state) + update_work(coupling)):
            return KernelStatus.STOPPED
        member, row = choose_leaving(state, tolerances.primal)
        if member == NONE:
            return KernelStatus.DONE
        index = coupling.member_block[member]
        if row != NONE:
            member = make_member(state, index, row, tolerances)
        if has_overflowed(coupling.inverse):
            return KernelStatus.WORN
        if member == NONE:
            status, length = _repair_in_block(state, index, row, tolerances), 1.0
        else:
            status, length = _iterate(state, member, tolerances)
        if status != KernelStatus.DONE:
            return status
        balance_members(state)
        stalls = stalls + 1 if length <= tolerances.dual else 0
        if stalls == _STALLS_BEFORE_PERTURBING:
            _perturb_reached(state)
            stalls = 0
    return KernelStatus.WORN


@step
def _repair_in_block(state: State, index: int, row: int, tolerances: Tolerances) -> KernelStatus:
    """Repair one row, or with `NONE` a block that has lost its last linking column."""
    block = block_of(state.blocks, index)
    add_use(state.entries, index, block, -1.0, state.coupling.imbalance)
    if row == NONE:
        status = make_feasible(state, index, tolerances)
    else:
        status = repair_row(state, index, row, tolerances)
    add_use(state.entries, index, block, 1.0, state.coupling.imbalance)
    mark_block_changed(state.coupling, index)
    return status


@pasted
def _iterate(state: State, member: int, tolerances: Tolerances) -> tuple[KernelStatus, float]:
    """Take a violated member out of the basis. Also returns the dual step's length."""
    coupling = state.coupling
    shortfall = member_shortfall(state, member, 0.0)
    violation, rounding = _aim_prices(state, member, shortfall, tolerances)
    entering = choose_entering(state, violation - rounding, tolerances)
    if entering.slot == NONE:
        if violation > rounding:
            write_proof(state)
            return KernelStatus.INFEASIBLE, 0.0
        _accept_rounding(state, member)
        return KernelStatus.DONE, 1.0

    move_prices(state, entering.length)
    index = coupling.member_block[member]
    _release(state, member, shortfall < 0.0)
    _admit(state, member, entering)
    state.progress.counts[Count.ITERATIONS] += 1
    state.progress.counts[Count.COUPLED_ITERATIONS] += 1
    status = KernelStatus.DONE
    if index != NONE and coupling.first_member[index] == NONE and state.blocks.height[index] > 0:
        status = _repair_in_block(state, index, NONE, tolerances)
    needs_rebuild = abs(entering.slope) < _WEARING_PIVOT or has_overflowed(coupling.inverse)
    if status == KernelStatus.DONE and needs_rebuild:
        status = KernelStatus.WORN
    return status, entering.length


@inlined
def _aim_prices(
    state: State, member: int, shortfall: float, tolerances: Tolerances
) -> tuple[float, float]:
    """The member's row of the inverse, scaled to at most 1, is the direction of the prices.

    Returns the violation on that scale, and how much of it could be rounding.
    """
    coupling, prices = state.coupling, state.direction.prices
    prices[:] = 0.0
    add_row_to(prices, 1.0, coupling.inverse, member)
    find_reached(state)
    largest = terms = 0.0
    for row in listed(state.direction.rows):
        largest = max(largest, abs(prices[row]))
        terms += abs(prices[row] * coupling.value[row])
    for row in listed(state.direction.rows):
        prices[row] *= (1.0 if shortfall < 0.0 else -1.0) / largest
    return abs(shortfall) / largest, tolerances.rounding * terms / largest


@inlined
def _release(state: State, member: int, wants_upper: bool) -> None:
    """Put the leaving member on the bound it violates."""
    coupling = state.coupling
    index, variable = coupling.member_block[member], coupling.member_variable[member]
    if index == NONE:
        lower, upper = coupling.lower[variable], coupling.upper[variable]
        if coupling.place[variable] == BASIC:
            coupling.place[variable] = place_at(lower, upper, wants_upper)
        bound = value_at(coupling.place[variable], lower, upper)
        coupling.imbalance[variable] += coupling.value[variable] - bound
        coupling.value[variable] = bound
    else:
        block = block_of(state.blocks, index)
        slot = block.slot[variable]
        distance = rest_at_bound(block, slot, wants_upper)
        add_effect(state.entries, index, block, slot, distance, coupling.imbalance)


@inlined
def _admit(state: State, member: int, entering: Entering) -> None:
    """Make the entering variable basic, as the member that has left."""
    variable = entering.slot
    if entering.block == NONE:
        state.coupling.place[variable], state.coupling.price[variable] = BASIC, 0.0
    else:
        block = block_of(state.blocks, entering.block)
        block.place[entering.slot], block.reduced[entering.slot] = BASIC, 0.0
        variable = block.variable[entering.slot]
    express_column(state, entering.block, variable)
    replace_member(state.coupling, member, entering.block, variable)


@inlined
def _accept_rounding(state: State, member: int) -> None:
    """Widen the bound of a member whose violation is only rounding."""
    coupling = state.coupling
    index, variable = coupling.member_block[member], coupling.member_variable[member]
    if index == NONE:
        coupling.place[variable] = BASIC
        coupling.lower[variable] = min(coupling.lower[variable], coupling.value[variable])
        coupling.upper[variable] = max(coupling.upper[variable], coupling.value[variable])
    else:
        block = block_of(state.blocks, index)
        widen(block, block.slot[variable])
    include(coupling.changed, member)


@inlined
def _perturb_reached(state: State) -> None:
    seed = state.progress.counts[Count.ITERATIONS]
    for index in listed(state.direction.blocks):
        perturb(block_of(state.blocks, index), seed + state.blocks.slot_start[index], PERTURBATION)
