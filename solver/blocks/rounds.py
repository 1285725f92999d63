"""Drive a basis to the optimum. Each round starts from the data, and the last changes nothing."""

from __future__ import annotations

from solver.blocks.coupled import meet_coupling_rows
from solver.blocks.lengths import measure_lengths
from solver.blocks.progress import tally
from solver.blocks.review import rebuild_worn, review_blocks
from solver.blocks.state import Count, Outcome, State, Tolerances
from solver.blocks.watch import wake_all

_ROUNDS = 40


def optimise(
    state: State, coupling_rows: int, tolerances: Tolerances, blocks_are_optimal: bool
) -> Outcome:
    if blocks_are_optimal and coupling_rows:
        if not rebuild_worn(state, tolerances):
            return Outcome.STOPPED
        if (outcome := _couple(state, coupling_rows, tolerances)) is not Outcome.DONE:
            return outcome
    for _ in range(_ROUNDS):
        before = _changes(state)
        outcome = _review(state, tolerances, with_true_costs=True)
        if outcome is Outcome.DONE and coupling_rows:
            outcome = _couple(state, coupling_rows, tolerances)
        if outcome is not Outcome.DONE or _changes(state) == before:
            return outcome
    return Outcome.STALLED


def _changes(state: State) -> int:
    counts = tally(state)
    return counts[Count.ITERATIONS] + counts[Count.FLIPS]


def _couple(state: State, coupling_rows: int, tolerances: Tolerances) -> Outcome:
    """Reviews on the way keep the working costs, so that a perturbation can do its work."""
    for _ in range(100 + 10 * coupling_rows):
        outcome = meet_coupling_rows(state, tolerances)
        if outcome is not Outcome.INFEASIBLE:
            wake_all(state)
        if outcome is not Outcome.WORN:
            return outcome
        outcome = _review(state, tolerances, with_true_costs=False)
        if outcome is not Outcome.DONE:
            return outcome
        measure_lengths(state)  # Only now, since most problems end before it would pay.
    return Outcome.STALLED


def _review(state: State, tolerances: Tolerances, with_true_costs: bool) -> Outcome:
    if not rebuild_worn(state, tolerances):
        return Outcome.STOPPED
    return review_blocks(state, tolerances, with_true_costs)
