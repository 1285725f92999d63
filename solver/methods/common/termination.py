"""How a method ended, in scaled numbers, and the same as a claim about the real problem."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import Codes, Floats
from solver.methods.common.scaled import Scaling
from solver.solution import AT_LOWER, AT_UPPER, BASIC, Candidate, Status

_ROUNDING = 1e-14


@dataclass(frozen=True, eq=False)
class Termination:
    status: Status
    states: Codes | None = None
    values: Floats | None = None
    multipliers: Floats | None = None
    """For every variable: reduced costs at an optimum, a Farkas proof when infeasible."""
    ray: Floats | None = None


def to_candidate(
    scaling: Scaling, termination: Termination, iterations: int, path: Sequence[Codes] = ()
) -> Candidate:
    problem, model = scaling.problem, scaling.scaled
    claim = Candidate(termination.status, iterations, path=tuple(map(scaling.basis, path)))
    if termination.values is not None:
        x = scaling.parts(_on_bounds(termination.values, model.lower, model.upper) * scaling.unit)
        claim = replace(claim, x=np.clip(x.columns, problem.lower, problem.upper))
    if termination.ray is not None:
        ray = scaling.parts(_without_rounding(termination.ray) * scaling.unit).columns
        claim = replace(claim, ray=ray)
    if termination.multipliers is None:
        return claim

    multipliers = _without_rounding(termination.multipliers / model.weight) * model.weight
    may_be_positive, may_be_negative = model.lower > -np.inf, model.upper < np.inf
    if termination.status is Status.OPTIMAL and termination.states is not None:
        states = termination.states.copy()
        fixed = (model.lower == model.upper) & (states != BASIC)
        states[fixed] = np.where(multipliers[fixed] < 0, AT_UPPER, AT_LOWER)
        may_be_positive, may_be_negative = states == AT_LOWER, states == AT_UPPER
        claim = replace(claim, basis=scaling.basis(states))
    multipliers *= np.where(multipliers > 0, may_be_positive, may_be_negative)
    duals = scaling.parts(multipliers * scaling.cost_unit / scaling.unit)
    return replace(claim, row_duals=duals.rows / problem.row_weight, coupling_duals=duals.coupling)


def _on_bounds(values: Floats, lower: Floats, upper: Floats) -> Floats:
    """A degenerate basic variable comes out a rounding error from its bound: put it there."""
    for bound in (lower, upper):
        values = np.where(np.abs(values - bound) <= _ROUNDING, bound, values)
    return values


def _without_rounding(vector: Floats) -> Floats:
    sizes = np.abs(vector)
    return np.where(sizes > _ROUNDING * min(1.0, sizes.max(initial=0.0)), vector, 0.0)
