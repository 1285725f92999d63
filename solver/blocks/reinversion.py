"""Recompute tableaux, values and reduced costs from the data, and repair what that uncovers."""

from __future__ import annotations

from solver.blocks.block_dual import choose_row, make_feasible
from solver.blocks.block_primal import make_optimal
from solver.blocks.placement import flip_coupling_rows, flip_to_costs
from solver.blocks.preparation import enlarge_inverse
from solver.blocks.progress import must_stop
from solver.blocks.refine import rebuild, refine_values, reprice
from solver.blocks.state import NONE, KernelStatus, State, Tolerances, block_of, data_of
from solver.blocks.tableau import is_worn
from solver.blocks.working import correct_prices, invert
from solver.jit import borrowing_kernel


def rebuild_worn(state: State, tolerances: Tolerances) -> bool:
    """Rebuild the worn tableaux and the working inverse. Returns False if told to stop."""
    while (status := _rebuild_worn(state, tolerances)) is KernelStatus.OUT_OF_ROOM:
        enlarge_inverse(state)
    return status is KernelStatus.DONE


@borrowing_kernel
def _rebuild_worn(state: State, tolerances: Tolerances) -> KernelStatus:
    for index in range(len(state.blocks.height)):
        if is_worn(block_of(state.blocks, index), tolerances.wear):
            rebuild(state, index, tolerances)
            if must_stop(state.progress, 0):
                return KernelStatus.STOPPED
    return invert(state, tolerances)


@borrowing_kernel
def restore_dual_feasibility(
    state: State, tolerances: Tolerances, with_true_costs: bool
) -> KernelStatus:
    """Make the basis dual feasible, and each block without linking columns feasible too."""
    if with_true_costs:
        correct_prices(state)
        if not flip_coupling_rows(state, tolerances.dual):
            return KernelStatus.DUAL_INFEASIBLE
    for index in range(len(state.blocks.height)):
        block, data = block_of(state.blocks, index), data_of(state, index)
        if not block.refined[0]:
            refine_values(block, data.matrix, state.scratch.by_variable, state.scratch.by_slot)
        if with_true_costs:
            reprice(state, index)
        alone = state.coupling.first_member[index] == NONE
        if alone and choose_row(block, tolerances.primal) == NONE:
            status = make_optimal(state, index, tolerances)
        elif not flip_to_costs(block, data.matrix, tolerances.dual, state.progress, alone):
            status = KernelStatus.DUAL_INFEASIBLE
        else:
            status = make_feasible(state, index, tolerances) if alone else KernelStatus.DONE
        if status != KernelStatus.DONE:
            return status
    return KernelStatus.DONE
