"""The values and duals of a given basis, optimal or not."""

from __future__ import annotations

from solver.blocks.refine import refine_values, reprice
from solver.blocks.state import FIXED, State, block_of, data_of, row_count
from solver.blocks.working import balance_members, correct_prices, measure_imbalance
from solver.jit import borrowing_kernel, inlined
from solver.solution import BASIC

_TIE = 1e-9


@borrowing_kernel
def evaluate(state: State, passes: int) -> None:
    """The first pass computes, and any further one refines."""
    for _ in range(passes):
        correct_prices(state)
        for index in range(len(state.blocks.height)):
            matrix = data_of(state, index).matrix
            block = block_of(state.blocks, index)
            refine_values(block, matrix, state.scratch.by_variable, state.scratch.by_slot)
            reprice(state, index)
        measure_imbalance(state)
        balance_members(state)


@borrowing_kernel
def find_ties(state: State) -> tuple[bool, bool]:
    """Whether a basic lies on a bound, and whether a nonbasic could move at no cost."""
    on_bound = free_to_move = False
    for index in range(len(state.blocks.height)):
        block = block_of(state.blocks, index)
        for slot in range(len(block.slot)):
            place = block.place[slot]
            on_bound |= _on_bound(place, block.value[slot], block.lower[slot], block.upper[slot])
            free_to_move |= _costs_nothing(place, block.reduced[slot])
    coupling = state.coupling
    for row in range(row_count(coupling)):
        place = coupling.place[row]
        on_bound |= _on_bound(place, coupling.value[row], coupling.lower[row], coupling.upper[row])
        free_to_move |= _costs_nothing(place, coupling.price[row])
    return on_bound, free_to_move


@inlined
def _on_bound(place: int, value: float, lower: float, upper: float) -> bool:
    return (place == BASIC) & (min(value - lower, upper - value) <= _TIE * (0.01 + abs(value)))


@inlined
def _costs_nothing(place: int, reduced: float) -> bool:
    return (place != BASIC) & (place != FIXED) & (abs(reduced) <= _TIE * 0.01)
