"""What a method claims (`Candidate`) and what the checker lets through (`Solution`)."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Final, NamedTuple, TypeAlias

from solver.arrays import Codes, Floats, Parts

BASIC: Final = 0
AT_LOWER: Final = 1
AT_UPPER: Final = 2
AT_ZERO: Final = 3
"""A nonbasic variable with no bound to rest on."""

Basis: TypeAlias = Parts[Codes]
"""Where each column and each row's activity stands. As many are `BASIC` as there are rows."""


class Status(StrEnum):
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    FEASIBLE = "feasible"
    """An integer point that meets every limit but is not proved best."""
    TIME_LIMIT = "time_limit"
    CANCELLED = "cancelled"


class SolverError(Exception):
    """No answer passed the checks."""


class NotApplicableError(SolverError):
    """The problem lies outside the conditions of the method that was asked for."""


class Certificate(NamedTuple):
    """Relative errors of an optimum, measured on the unscaled input."""

    primal_residual: float
    dual_residual: float
    gap: float


@dataclass(frozen=True, eq=False)
class Candidate:
    """A method's unchecked claim, in the problem's own units. Fields are as in `Solution`."""

    status: Status
    iterations: int = 0
    x: Floats | None = None
    """The optimum, or a feasible point when unbounded."""
    row_duals: Floats | None = None
    coupling_duals: Floats | None = None
    """With `row_duals`: the duals of an optimum, or the Farkas multipliers when infeasible."""
    basis: Basis | None = None
    ray: Floats | None = None
    bound: float | None = None
    path: tuple[Basis, ...] = ()
    statistics: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Solution:
    """A checked answer.

    A dual is the objective's change when the binding bound rises by 1: at least 0 at a lower
    bound, at most 0 at an upper one. Duals of columns (reduced costs) and of block rows are per
    unit of their block's weight; duals of coupling rows are in total. So in each block
    `duals.columns = cost - matrix.T @ duals.rows - coupling.T @ duals.coupling`.
    """

    status: Status
    method: str
    iterations: int
    seconds: float
    objective: float | None = None
    values: Parts[Floats] | None = None
    """Columns and row activities. Coupling activities include the weights."""
    duals: Parts[Floats] | None = None
    basis: Basis | None = None
    certificate: Certificate | None = None
    farkas: Parts[Floats] | None = None
    """When infeasible: duals for a cost of zero, whose dual objective is above zero.

    A positive entry names a lower bound that takes part in the contradiction, a negative one an
    upper bound.
    """
    ray: Floats | None = None
    """When unbounded: a direction from `values.columns` in which the cost falls without end."""
    bound: float | None = None
    """With integer columns: no integer point costs less than this."""
    path: tuple[Basis, ...] = ()
    """With `Options.trace`: every basis visited, first to last."""
    statistics: dict[str, float] = field(default_factory=dict)
    """Whatever else the method counted."""
    rejected: tuple[str, ...] = ()
    """Why each earlier try was not accepted."""
