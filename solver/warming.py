"""Have the kernels ready before the first real problem."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from solver.arrays import Sparse, floats
from solver.compilation import SOLVER_KERNELS
from solver.driver import solve
from solver.options import Options
from solver.problem import Problem
from solver.sensitivity import Sensitivity
from solver.workspace import Workspace


def warm_up() -> None:
    """Compile the kernels, or load them. Other processes wait their turn."""
    SOLVER_KERNELS.warm_up()


def use_every_kernel() -> None:
    from solver.blocks.edge_weights import compute_edge_weights
    from solver.check.duals import reduce_costs
    from solver.core.packed import pack
    from solver.integer import branching

    first_column = Sparse.of([0], [0], [1.0])
    blend = replace(
        Problem.single([[1.0, 1.0]], [1.0, 2.0], row_lower=1.0, row_upper=1.0, upper=1.0),
        coupling=first_column,
        coupling_lower=floats([0.0]),
        coupling_upper=floats([0.5]),
    )
    workspace = Workspace()
    basis = solve(blend, Options(method="dual", workspace=workspace)).basis
    state = workspace.take(blend)
    assert basis is not None and state is not None
    compute_edge_weights(state, 1)
    solve(replace(blend, upper=floats([1.0, 0.1])), Options(method="dual", start=basis))
    sensitivity = Sensitivity(blend, basis)
    sensitivity.limit_ranges()
    sensitivity.cost_ranges(first_column, 1)
    sensitivity.dual_response(blend.cost)
    assert not sensitivity.degenerate
    reduce_costs(pack(blend), np.zeros(4), np.zeros(2))

    none = np.zeros(1)
    stack = branching.Stack(np.zeros((2, 1, 1)), np.zeros((2, 4, 1)), np.zeros((2, 1), np.int64))
    branching.improve(stack, branching.Rules(none, none, none, none, 1.0), 0, 0, 0.0, np.zeros(2))
