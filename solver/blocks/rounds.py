"""Drive a basis to the optimum. Rounds start from the true costs, until one changes nothing."""

from __future__ import annotations

from solver.blocks.coupled import meet_coupling_rows
from solver.blocks.edge_weights import compute_edge_weights, pay_from_the_start
from solver.blocks.progress import read_counts
from solver.blocks.reinversion import rebuild_worn, restore_dual_feasibility
from solver.blocks.sleeping import wake_all
from solver.blocks.state import Count, KernelStatus, State, Tolerances

_ROUNDS = 40


def optimise(
    state: State, coupling_rows: int, tolerances: Tolerances, blocks_are_optimal: bool
) -> KernelStatus:
    if blocks_are_optimal and coupling_rows:
        if not rebuild_worn(state, tolerances):
            return KernelStatus.STOPPED
        if pay_from_the_start(state, coupling_rows):
            compute_edge_weights(state, coupling_rows)
        if (status := _couple(state, coupling_rows, tolerances)) is not KernelStatus.DONE:
            return status
    for _ in range(_ROUNDS):
        before = _changes(state)
        status = _reinvert(state, tolerances, with_true_costs=True)
        if status is KernelStatus.DONE and coupling_rows:
            status = _couple(state, coupling_rows, tolerances)
        if status is not KernelStatus.DONE or _changes(state) == before:
            return status
    return KernelStatus.STALLED


def _changes(state: State) -> int:
    counts = read_counts(state)
    return counts[Count.ITERATIONS] + counts[Count.FLIPS]


def _couple(state: State, coupling_rows: int, tolerances: Tolerances) -> KernelStatus:
    """Meet the coupling rows. Reinversions on the way keep any perturbation of the costs."""
    for _ in range(100 + 10 * coupling_rows):
        status = meet_coupling_rows(state, tolerances)
        if status is not KernelStatus.INFEASIBLE:
            wake_all(state)
        if status is not KernelStatus.WORN:
            return status
        status = _reinvert(state, tolerances, with_true_costs=False)
        if status is not KernelStatus.DONE:
            return status
        compute_edge_weights(state, coupling_rows)
    return KernelStatus.STALLED


def _reinvert(state: State, tolerances: Tolerances, with_true_costs: bool) -> KernelStatus:
    if not rebuild_worn(state, tolerances):
        return KernelStatus.STOPPED
    return restore_dual_feasibility(state, tolerances, with_true_costs)
