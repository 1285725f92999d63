"""Take rounding out of a block by going back to its data."""

from __future__ import annotations

from solver.arrays import Floats
from solver.blocks.state import Block, Count, State, Tolerances, block_of, data_of
from solver.blocks.tableau import pivot_to_places, unpivot
from solver.core.vectors import add_scaled, dot, set_scaled, window
from solver.jit import inlined, step


@step
def rebuild(state: State, index: int, tolerances: Tolerances) -> None:
    """The same basis from a fresh copy of the matrix."""
    block, matrix = (
        block_of(state.blocks, index),
        data_of(state, index).matrix,
    )
    unpivot(block, matrix)
    pivot_to_places(block, min(tolerances.pivot, 1e-14))
    block.wear[0] = 0.0
    state.progress.counts[Count.REBUILDS] += 1
    state.progress.counts[Count.WORK] += block.tableau.size * len(matrix)


@inlined
def compute_basics(block: Block) -> None:
    height, width = block.tableau.shape
    for row in range(height):
        block.value[width + row] = dot(block.tableau[row], block.value)


@step
def refine_values(block: Block, matrix: Floats, columns: Floats, excess: Floats) -> None:
    """Correct the basics by the rows' residuals, with the tableau as the inverse."""
    height, width = block.tableau.shape
    for column in range(width):
        columns[column] = block.value[block.slot[column]]
    excess[: width + height] = 0.0
    for row in range(height):
        slot = block.slot[width + row]
        excess[slot] = block.value[slot] - dot(matrix[row], columns)
    for row in range(height):
        block.value[width + row] += dot(block.tableau[row], excess) - excess[width + row]
    block.refined[0] = True


@step
def reprice(state: State, index: int) -> None:
    """Correct the reduced costs by the columns' residuals. This also undoes every cost shift."""
    block, data = block_of(state.blocks, index), data_of(state, index)
    entries = state.entries
    height, width = block.tableau.shape
    residual = window(state.scratch.by_variable, 0, width + height)
    set_scaled(residual, 1.0, data.cost)
    for entry in range(entries.start[index], entries.start[index + 1]):
        price = state.coupling.price[entries.row[entry]]
        residual[entries.variable[entry]] -= price * entries.value[entry]
    # A row's dual stands in for its residual: it is what a nonbasic row's reduced cost starts from.
    for row in range(height):
        dual = residual[width + row] = block.reduced[block.slot[width + row]]
        if dual != 0.0:
            add_scaled(residual, -dual, data.matrix[row])
    for slot in range(width):
        block.reduced[slot] = residual[block.variable[slot]]
    for row in range(height):
        error = residual[block.variable[width + row]]
        if error != 0.0:
            add_scaled(block.reduced, error, block.tableau[row])
