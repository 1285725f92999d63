"""Linear programming on numpy arrays. Importing this package does not load Numba; solving does."""

from solver.arrays import Interval, Parts, Sparse
from solver.driver import solve
from solver.options import Method, Options, PivotRule, Stop
from solver.problem import Problem
from solver.sensitivity import Sensitivity
from solver.solution import (
    AT_LOWER,
    AT_UPPER,
    AT_ZERO,
    BASIC,
    Basis,
    Certificate,
    NotApplicableError,
    Solution,
    SolverError,
    Status,
)
from solver.warming import warm_up
from solver.workspace import Workspace

__all__ = [
    "AT_LOWER",
    "AT_UPPER",
    "AT_ZERO",
    "BASIC",
    "Basis",
    "Certificate",
    "Interval",
    "Method",
    "NotApplicableError",
    "Options",
    "Parts",
    "PivotRule",
    "Problem",
    "Sensitivity",
    "Solution",
    "SolverError",
    "Sparse",
    "Status",
    "Stop",
    "Workspace",
    "solve",
    "warm_up",
]
