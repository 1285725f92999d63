"""Counting iterations, and looking at the clock now and then."""

from __future__ import annotations

from solver.blocks.state import Block, Count, Progress, State
from solver.core.interrupt import stop_requested
from solver.jit import borrowing_kernel, inlined

# About a millisecond of tableau arithmetic.
_WORK_BETWEEN_LOOKS = 4_000_000
_WORK_OF_ANY_STEP = 500


@inlined
def must_stop(progress: Progress, entries_touched: int) -> bool:
    progress.counts[Count.WORK] += entries_touched + _WORK_OF_ANY_STEP
    if progress.counts[Count.WORK] < _WORK_BETWEEN_LOOKS:
        return False
    if stop_requested() != 0:
        return True
    progress.counts[Count.WORK] = 0
    return False


@inlined
def look_at_next_chance(progress: Progress) -> None:
    progress.counts[Count.WORK] = _WORK_BETWEEN_LOOKS


@inlined
def record_basis(progress: Progress, block: Block) -> None:
    iteration = progress.counts[Count.ITERATIONS]
    if iteration < len(progress.trace):
        for slot in range(len(block.place)):
            progress.trace[iteration, block.variable[slot]] = block.place[slot]


@inlined
def count_iteration(progress: Progress, block: Block) -> None:
    progress.counts[Count.ITERATIONS] += 1
    record_basis(progress, block)


@inlined
def iteration_limit(variables: int) -> int:
    """Far more than any solve needs: reaching it means that the method is cycling."""
    return 1000 + 50 * variables


@inlined
def pseudo_random(seed: int) -> float:
    """A number from 1 to 2 that looks random but repeats with the problem."""
    mixed = (seed * 2654435761 + 1013904223) & 0x7FFFFFFF
    mixed = ((mixed ^ (mixed >> 15)) * 1103515245) & 0x7FFFFFFF
    return 1.0 + mixed / 2147483648.0


@borrowing_kernel
def read_counts(state: State) -> tuple[int, int, int, int]:
    """The counts that are reported, in the order of `Count`."""
    counts = state.progress.counts
    return counts[0], counts[1], counts[2], counts[3]
