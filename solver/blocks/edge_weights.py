"""Edge weights for choosing what leaves the basis when many coupling rows bind.

A direction of the prices that moves small reduced costs quickly soon meets a breakpoint, and gains
little. So its weight is the norm of its effect on the reduced costs, the small ones counting most.
Dividing violations by these weights saves up to half of the iterations.
"""

from __future__ import annotations

import numpy as np

from solver.arrays import Floats
from solver.blocks.state import (
    MAY_FALL,
    MAY_RISE,
    MOST_WEIGHTED_ROWS,
    NONE,
    Block,
    State,
    block_of,
    padded,
    row_count,
)
from solver.blocks.tableau import rate_of
from solver.blocks.tiles import add_row_to
from solver.blocks.working import measure_imbalance
from solver.core.vectors import add_scaled, dot, window
from solver.jit import borrowing_kernel, inlined, step

_BLOCKS_SAMPLED = 100
# Scaled costs are near 1. Below this, a smaller reduced cost counts for no more.
_SMALL_COST = 0.03
_RIDGE = 1e-9
_MANY_VIOLATED = 32


def compute_edge_weights(state: State, coupling_rows: int) -> None:
    """Fill in `coupling.weighted_inverse`, if it has room. It holds until the next `invert`."""
    if coupling_rows <= MOST_WEIGHTED_ROWS:
        _weigh_inverse(state, np.zeros((coupling_rows, padded(coupling_rows))))


def pay_from_the_start(state: State, coupling_rows: int) -> bool:
    """Most problems end before the weights would pay, but not one that violates many rows."""
    return _MANY_VIOLATED <= coupling_rows <= MOST_WEIGHTED_ROWS and (
        count_violated_rows(state) >= _MANY_VIOLATED
    )


@borrowing_kernel
def count_violated_rows(state: State) -> int:
    """Right after `invert`, of the rows that no linking column balances."""
    coupling, count = state.coupling, 0
    measure_imbalance(state)
    for row in range(row_count(coupling)):
        use = coupling.value[row] + coupling.imbalance[row]
        is_met = coupling.lower[row] <= use <= coupling.upper[row]
        count += coupling.member_block[row] == NONE and not is_met
    return count


@borrowing_kernel
def _weigh_inverse(state: State, metric: Floats) -> None:
    coupling = state.coupling
    if len(metric) == 0:
        return
    blocks = len(state.blocks.height)
    for index in range(0, blocks, 1 + blocks // _BLOCKS_SAMPLED):
        if state.blocks.height[index] > 0:
            _add_block(state, index, metric)
    _factorise(metric)
    for member in range(len(metric)):
        coupling.weighted_inverse[member][:] = 0.0
        coupling.column[:] = 0.0
        add_row_to(coupling.column, 1.0, coupling.inverse, member)
        for row in range(len(metric)):
            if coupling.column[row] != 0.0:
                add_scaled(coupling.weighted_inverse[member], coupling.column[row], metric[row])
    coupling.is_weighted[0] = True


@step
def _add_block(state: State, index: int, metric: Floats) -> None:
    """The products of two prices' effects on each reduced cost. Only the lower triangle counts."""
    block, entries = block_of(state.blocks, index), state.entries
    width = block.tableau.shape[1]
    weights = window(state.scratch.by_slot, 0, width)
    effect = window(state.scratch.by_variable, 0, width)
    for slot in range(width):
        may_enter = block.place[slot] & (MAY_RISE | MAY_FALL) != 0
        weights[slot] = may_enter * entries.weight[index] / (abs(block.reduced[slot]) + _SMALL_COST)
    first, end = entries.start[index], entries.start[index + 1]
    for entry in range(first, end):
        slot, products = block.slot[entries.variable[entry]], metric[entries.row[entry]]
        if slot < width:
            factor = entries.value[entry] * weights[slot]
            for other in range(first, end):
                rate = rate_of(block, block.slot[entries.variable[other]], slot)
                products[entries.row[other]] += factor * rate * entries.value[other]
            continue
        for moved in range(width):
            effect[moved] = (
                entries.value[entry] * block.tableau[slot - width, moved] * weights[moved]
            )
        for other in range(first, end):
            if entries.row[other] <= entries.row[entry]:
                product = _along(block, entries.variable[other], effect)
                products[entries.row[other]] += product * entries.value[other]


@inlined
def _along(block: Block, variable: int, moves: Floats) -> float:
    """How far a variable goes when the nonbasics make these moves."""
    slot, width = block.slot[variable], block.tableau.shape[1]
    return float(moves[slot]) if slot < width else dot(block.tableau[slot - width], moves)


@step
def _factorise(metric: Floats) -> None:
    """Cholesky factorisation in place. A ridge gives weight to directions that move nothing."""
    total = 0.0
    for row in range(len(metric)):
        total += metric[row, row]
    ridge = _RIDGE * total / len(metric) if total > 0.0 else 1.0
    for row in range(len(metric)):
        for column in range(row + 1):
            rest = metric[row, column]
            for earlier in range(column):
                rest -= metric[row, earlier] * metric[column, earlier]
            if column < row:
                metric[row, column] = rest / metric[column, column]
            else:
                metric[row, row] = np.sqrt(max(rest, 0.0) + ridge)
        metric[row, row + 1 :] = 0.0
