"""Solves a job's continuous model, adding cuts until its limits with a confidence hold."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import NamedTuple

from service.formulation.model.bases import extend_basis
from service.formulation.model.constraints.chances import ACCURACY, Cut
from service.formulation.model.job_model import Model
from solver import Basis, Options, Problem, Solution, SolverError, Status, Stop, solve
from solver.capabilities import CAPABILITIES

_AIM = ACCURACY / 1000
"""The cost converges as the miss does, but the mix and the duals only as its square root."""
_MOST_ROUNDS = 300


class SolvedModel(NamedTuple):
    model: Model
    problem: Problem
    """The model's, but for bounds that fix integer choices."""
    solution: Solution
    """The last one, with the iterations and seconds of all that led to it."""


def solve_continuous(
    model: Model,
    stop: Stop,
    start: Basis | None = None,
    restrict: Callable[[Model], Problem] = lambda model: model.problem,
) -> SolvedModel:
    earlier: Solution | None = None
    for _ in range(_MOST_ROUNDS):
        problem = restrict(model)
        options = Options(model.arrays.job.method, stop, start, model.workspace)
        solution = solve(problem, options)
        stalled = earlier is not None and _same_point(earlier, solution)
        earlier = solution = solution if earlier is None else _after(earlier, solution)
        cuts = _cuts(model, solution, ACCURACY if stalled else _AIM)
        if not cuts:
            return SolvedModel(model, problem, solution)
        if stalled:
            break
        tighter = Model(model.arrays, [*model.cuts, *cuts])
        start = solution.basis and extend_basis(model, solution.basis, tighter)
        model = tighter
    raise SolverError(f"the limits with a confidence could not be met to {ACCURACY:g}")


def _after(earlier: Solution, solution: Solution) -> Solution:
    """`solution`, counting the work of `earlier` too, under the later of their methods."""
    methods: list[str] = list(CAPABILITIES)
    return dataclasses.replace(
        solution,
        method=max(earlier.method, solution.method, key=methods.index),
        iterations=earlier.iterations + solution.iterations,
        seconds=earlier.seconds + solution.seconds,
        rejected=earlier.rejected + solution.rejected,
    )


def _same_point(earlier: Solution, solution: Solution) -> bool:
    """The last cuts were within the solver's own tolerance, so more would change nothing."""
    if not (earlier.status == solution.status == Status.OPTIMAL):
        return False
    assert earlier.values and solution.values
    before, now = earlier.values.columns, solution.values.columns
    return bool(abs(now - before).max() <= 1e-12 * abs(now).max())


def _cuts(model: Model, solution: Solution, tolerance: float) -> list[Cut]:
    if model.chances is None or solution.values is None:
        return []
    cuts = model.chances.broken(model.by_handle(solution.values.columns), tolerance)
    if solution.ray is not None:
        cuts += model.chances.broken(model.by_handle(solution.ray), tolerance, ray=True)
    return cuts
