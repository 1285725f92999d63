"""Have the kernels ready before the first real problem."""

from __future__ import annotations

import signal
import traceback
from dataclasses import replace

import numpy as np

from solver import compilation
from solver.arrays import Sparse, floats
from solver.driver import solve
from solver.integer.heuristic import DiscreteBlock, find_integer_point
from solver.options import Options, Stop
from solver.problem import Problem
from solver.sensitivity import Sensitivity
from solver.workspace import Workspace


def warm_up() -> None:
    """Compile the kernels, or load them. Other processes wait their turn."""
    if not compilation.is_disabled():
        with compilation.in_this_process():
            _use_every_kernel()


def compile_in_background() -> None:
    """The main function of the process that `compilation` starts."""
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # A worker ignores it, and that is inherited.
    try:
        warm_up()
    except Exception:
        compilation.failure_report().write_text(traceback.format_exc(), "utf-8")
        raise


def _use_every_kernel() -> None:
    from solver.blocks.edge_weights import compute_edge_weights, count_violated_rows
    from solver.blocks.preparation import enlarge_inverse
    from solver.check.duals import reduce_costs
    from solver.core.packed import pack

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
    count_violated_rows(state)
    enlarge_inverse(state)
    solve(replace(blend, upper=floats([1.0, 0.1])), Options(method="dual", start=basis))
    sensitivity = Sensitivity(blend, basis)
    sensitivity.limit_ranges()
    sensitivity.cost_ranges(first_column, 1)
    sensitivity.sparse_primal_response(first_column.column, first_column.value)
    sensitivity.dual_response(blend.cost)
    assert not sensitivity.degenerate
    reduce_costs(pack(blend), np.zeros(4), np.zeros(2))

    one, zero = np.ones(1), np.zeros(1)
    block = DiscreteBlock(np.ones((1, 1)), zero, one, one, zero, one, zero, zero, one > 0, np.inf)
    find_integer_point(block, 1, Stop())
