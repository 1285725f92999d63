"""Turn a method's claim into a solution, or reject it."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from solver.arrays import Floats, floats
from solver.check.duals import dual_residual_and_gap
from solver.check.proofs import farkas_proof, improving_ray
from solver.check.residuals import TOLERANCE, all_finite, primal_residual
from solver.core.packed import Packed, pack
from solver.options import Options
from solver.problem import Problem
from solver.solution import Candidate, Certificate, Solution, SolverError, Status

Findings = dict[str, Any]


class CheckError(SolverError):
    """A claim did not hold on the unscaled problem."""


def verify(problem: Problem, candidate: Candidate, options: Options | None = None) -> Solution:
    """Raises `CheckError` unless the candidate's numbers prove its status."""
    options = options or Options()
    findings: Findings = {"status": candidate.status}
    if candidate.status is Status.INFEASIBLE:
        findings |= _infeasible(problem, candidate)
    elif candidate.status is Status.UNBOUNDED:
        findings |= _unbounded(problem, candidate)
    elif candidate.status in (Status.OPTIMAL, Status.FEASIBLE):
        if problem.has_integers:
            findings |= _integer_point(problem, candidate, options.integer_gap)
        else:
            findings |= _optimum(problem, candidate) | {"status": Status.OPTIMAL}
    return Solution(
        method=options.method,
        iterations=candidate.iterations,
        seconds=0.0,
        basis=candidate.basis,
        path=candidate.path,
        statistics=candidate.statistics,
        **findings,
    )


def _optimum(problem: Problem, candidate: Candidate) -> Findings:
    packed = pack(problem)
    values, sizes, primal = _feasible_point(problem, packed, candidate.x)
    duals = np.concatenate([problem.cost, *_row_multipliers(problem, candidate)])
    dual, gap, objective = dual_residual_and_gap(packed, values, sizes, duals)
    if not dual <= TOLERANCE:
        raise CheckError(f"a reduced cost has the wrong sign, by {dual:.1e} of its size")
    if not gap <= TOLERANCE or not math.isfinite(objective):
        raise CheckError(f"the duality gap is {gap:.1e} of the objective")
    return {
        "objective": objective,
        "values": problem.split(values),
        "duals": problem.split(duals),
        "certificate": Certificate(primal, dual, gap),
    }


def _integer_point(problem: Problem, candidate: Candidate, allowed_gap: float) -> Findings:
    """The point is checked. The bound rests on the method's search, which leaves no proof."""
    values, _, primal = _feasible_point(problem, pack(problem), candidate.x)
    point = problem.split(values)
    objective = float((problem.column_weight * problem.cost) @ point.columns)
    bound = -np.inf if candidate.bound is None else min(candidate.bound, objective)
    gap = (objective - bound) / max(abs(objective), TOLERANCE)
    return {
        "status": Status.OPTIMAL if gap <= allowed_gap + TOLERANCE else Status.FEASIBLE,
        "objective": objective,
        "values": point,
        "bound": bound,
        "certificate": Certificate(primal, 0.0, gap),
    }


def _infeasible(problem: Problem, candidate: Candidate) -> Findings:
    if problem.has_integers and candidate.row_duals is None:
        return {}  # Only whole numbers are lacking, and no Farkas proof can show that.
    proof = farkas_proof(
        problem, pack(problem), np.concatenate(_row_multipliers(problem, candidate))
    )
    if proof is None:
        raise CheckError("the Farkas multipliers lead to no contradiction")
    return {"farkas": problem.split(proof)}


def _unbounded(problem: Problem, candidate: Candidate) -> Findings:
    packed = pack(problem)
    values, _, _ = _feasible_point(problem, packed, candidate.x)
    ray = improving_ray(problem, packed, _numbers("ray", candidate.ray, problem.sizes.columns))
    if ray is None:
        raise CheckError("the ray meets a bound or does not lower the cost")
    return {"values": problem.split(values), "ray": ray}


def _feasible_point(
    problem: Problem, packed: Packed, claimed: Floats | None
) -> tuple[Floats, Floats, float]:
    x = _numbers("x", claimed, problem.sizes.columns)
    if problem.integer is not None:
        x = np.where(problem.integer, np.round(x) + 0.0, x)
    values, sizes = np.empty(len(packed.lower)), np.zeros(len(packed.lower))
    residual = primal_residual(packed, x, values, sizes)
    if not residual <= TOLERANCE or not all_finite(sizes):
        raise CheckError(f"a row is violated by {residual:.1e} of its size")
    if problem.integer is not None:
        whole = problem.split(values).columns[problem.integer]
        if (np.abs(whole - np.round(whole)) > TOLERANCE).any():
            raise CheckError("an integer column has no whole number within its bounds")
    return values, sizes, residual


def _row_multipliers(problem: Problem, candidate: Candidate) -> tuple[Floats, Floats]:
    _, rows, coupling = problem.sizes
    return (
        _numbers("row_duals", candidate.row_duals, rows),
        _numbers("coupling_duals", candidate.coupling_duals, coupling),
    )


def _numbers(name: str, claimed: Floats | None, count: int) -> Floats:
    numbers = floats(() if claimed is None else claimed)
    if numbers.shape != (count,) or not all_finite(numbers):
        raise CheckError(f"{name} is not {count} finite numbers")
    return numbers
