"""From a problem to a state that is ready for costs, bounds and a basis."""

from __future__ import annotations

import sys

import numpy as np

from solver.arrays import Codes
from solver.blocks.allocation import allocate
from solver.blocks.scaling import ScalingRule, scale_matrices
from solver.blocks.state import State
from solver.core.packed import Packed
from solver.core.reference import by_reference
from solver.core.vectors import LANES
from solver.problem import Problem
from solver.solution import Basis, NotApplicableError

MAX_DENSE_ENTRIES = 500_000_000  # 4 GB of tableaux
MAX_COUPLING_ROWS = 5_000
# While the tableaux fit in the processor's cache, reading them all beats putting blocks to sleep.
CACHED_ENTRIES = 2_000_000
_PATIENCE = 3


def new_state(problem: Problem, packed: Packed, scaling: ScalingRule, traced: int = 0) -> State:
    (_, rows, coupling), entries = problem.sizes, problem.dense_entries
    if coupling > MAX_COUPLING_ROWS or entries > MAX_DENSE_ENTRIES:
        raise NotApplicableError("the problem is too large for dense tableaux")
    # Unlike Numba, numpy asks for huge pages, which spares large problems many page faults.
    room = np.empty(entries + LANES * (rows + 1))
    patience = _PATIENCE if entries > CACHED_ENTRIES else sys.maxsize
    state: State = by_reference(allocate(packed, room, patience, traced))
    scale_matrices(state, packed, int(scaling))
    return state


def basis_places(problem: Problem, basis: Basis) -> Codes:
    """The places of all variables, end to end."""
    if tuple(len(part) for part in basis) != problem.sizes:
        raise ValueError("the basis does not have the sizes of the problem")
    return np.concatenate(basis, dtype=np.int8)
