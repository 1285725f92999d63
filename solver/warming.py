"""Have the kernels ready before the first real problem."""

from __future__ import annotations

from dataclasses import replace

from solver.arrays import Sparse, floats
from solver.driver import solve
from solver.options import Options
from solver.problem import Problem
from solver.sensitivity import Sensitivity
from solver.workspace import Workspace


def warm_up() -> None:
    """Compile the default method's kernels, or load them. Other processes wait their turn."""
    from filelock import FileLock

    from solver.jit import cache_root

    with FileLock(cache_root() / "compile.lock"):
        _use_every_kernel()


def _use_every_kernel() -> None:
    from solver.blocks.lengths import measure_lengths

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
    measure_lengths(state)
    solve(replace(blend, upper=floats([1.0, 0.1])), Options(method="dual", start=basis))
    sensitivity = Sensitivity(blend, basis)
    sensitivity.limit_ranges()
    sensitivity.cost_ranges(first_column, 1)
    sensitivity.dual_response(blend.cost)
    assert not sensitivity.degenerate
