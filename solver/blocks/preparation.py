"""From a problem to a state that is ready for costs, bounds and a basis."""

from __future__ import annotations

import numpy as np

from solver.arrays import Codes, indices
from solver.blocks.allocation import allocate, allocate_inverse
from solver.blocks.scaling import ScalingRule, scale_matrices
from solver.blocks.state import State
from solver.core.packed import Packed, pack
from solver.core.reference import by_reference, redirect
from solver.core.vectors import LANES
from solver.problem import Problem
from solver.solution import Basis, NotApplicableError

MAX_DENSE_ENTRIES = 500_000_000  # 4 GB of tableaux
MAX_COUPLING_ROWS = 50_000
# Without dense blocks the method has no edge over a sparse simplex, and leaves large ones to HiGHS.
MAX_ROWS_WITHOUT_TABLEAUX = 5_000
# While the tableaux fit in the processor's cache, reading them all beats putting blocks to sleep.
CACHED_ENTRIES = 2_000_000
# A step that reaches a smaller share of the blocks, as in a plan, is long and would wake them.
_REACH_FOR_SLEEP = 0.9
FIRST_TILES_A_ROW = 32
_MAX_TILES = 4_000_000  # 400 MB, and a dense inverse of over 5,000 rows
_WIDEST_WITHOUT_ROWS = 32


def pack_for_kernels(problem: Problem) -> Packed:
    """Wide blocks without rows come in pieces, so that a step need read only those it reaches."""
    packed = pack(problem)
    shapes = (matrix.shape for matrix in problem.matrices)
    if not problem.sizes.coupling or all(m > 0 or n <= _WIDEST_WITHOUT_ROWS for m, n in shapes):
        return packed
    needed = np.maximum(1, -(-np.diff(problem.column_start) // _WIDEST_WITHOUT_ROWS))
    pieces = np.where(np.diff(problem.row_start) > 0, 1, needed)
    whole = np.repeat(np.arange(problem.block_count), pieces)
    offset = (np.arange(len(whole)) - (np.cumsum(pieces) - pieces)[whole]) * _WIDEST_WITHOUT_ROWS
    return packed._replace(
        block_matrix=problem.block_matrix[whole],
        column_start=indices(np.append(problem.column_start[whole] + offset, len(problem.cost))),
        row_start=indices(np.append(problem.row_start[whole], problem.sizes.rows)),
        weight=problem.weight[whole],
    )


def new_state(problem: Problem, packed: Packed, scaling: ScalingRule, traced: int = 0) -> State:
    """`packed` comes from `pack_for_kernels`."""
    (_, rows, coupling), entries = problem.sizes, problem.dense_entries
    most_coupling = MAX_COUPLING_ROWS if entries else MAX_ROWS_WITHOUT_TABLEAUX
    if coupling > most_coupling or entries > MAX_DENSE_ENTRIES:
        raise NotApplicableError("the problem is too large for dense tableaux")
    # Unlike Numba, numpy asks for huge pages, which spares large problems many page faults.
    room = np.empty(entries + LANES * (rows + 1))
    tiles = coupling * min(FIRST_TILES_A_ROW, -(-coupling // LANES))
    most_awake = len(packed.weight)
    if entries > CACHED_ENTRIES:
        most_awake = int(_REACH_FOR_SLEEP * np.count_nonzero(np.diff(problem.row_start)))
    state: State = by_reference(allocate(packed, room, tiles, most_awake, traced))
    scale_matrices(state, packed, int(scaling))
    return state


def enlarge_inverse(state: State) -> None:
    """Give the working inverse more tiles. It must then be built anew."""
    coupling = state.coupling
    if (tiles := len(coupling.inverse.row)) >= _MAX_TILES:
        raise NotApplicableError("the coupling rows are too entangled for a working inverse")
    inverse = allocate_inverse(len(coupling.member_block), min(4 * tiles, _MAX_TILES))
    redirect(state, state._replace(coupling=coupling._replace(inverse=inverse)))


def basis_places(problem: Problem, basis: Basis) -> Codes:
    """The places of all variables, end to end."""
    if tuple(len(part) for part in basis) != problem.sizes:
        raise ValueError("the basis does not have the sizes of the problem")
    return np.concatenate(basis, dtype=np.int8)
