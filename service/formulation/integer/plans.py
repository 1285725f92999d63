"""Plans: integer choices pinned as bounds, with the checked optimum of all that is left free."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from service.formulation.integer.integer_problem import IntegerProblem
from service.formulation.model.builder import Model
from service.formulation.model.continuous import SolvedModel, solve_continuous
from service.formulation.model.limits.weighable import Pins, Weighable
from service.formulation.model.warm_start import extend_basis
from solver import Options, Problem, SolverError, Status, Stop, solve
from solver.arrays import Floats


class Plan(NamedTuple):
    pins: Pins
    outcome: SolvedModel

    @property
    def cost(self) -> float:
        """Infinite if the pins cannot be met."""
        objective = self.outcome.solution.objective
        return math.inf if objective is None else objective

    @property
    def x(self) -> Floats:
        assert self.outcome.solution.values is not None
        return self.outcome.solution.values.columns

    def priced_cost(self) -> Floats:
        """Each column's cost with what it takes of the stocks charged at their duals."""
        _, problem, solution = self.outcome
        assert solution.duals is not None
        row, column, value = problem.coupling
        charge = np.bincount(column, value * solution.duals.coupling[row], len(problem.cost))
        return problem.cost - charge


class Found(NamedTuple):
    """What HiGHS made of some blocks."""

    x: Floats | None = None
    bound: float = -math.inf
    """Infinite if they have no weighable point."""


def pinned(model: Model, pins: Pins) -> Problem:
    problem, offered = model.problem, model.spec.offered
    lower, upper = problem.lower.copy(), problem.upper.copy()
    columns = model.column[offered]
    lower[columns], upper[columns] = pins.lower[offered], pins.upper[offered]
    return dataclasses.replace(problem, lower=lower, upper=upper)


class Planner:
    """Solves for the search, and carries the cuts and the basis from each solve to the next."""

    def __init__(self, continuous: SolvedModel, weighable: Weighable, stop: Stop) -> None:
        self.weighable = weighable
        self.model = continuous.model
        self.iterations = 0
        self._basis = continuous.solution.basis
        self._stop = stop

    def evaluate(self, pins: Pins) -> Plan:
        outcome = solve_continuous(
            self.model, self._stop, self._basis, lambda model: pinned(model, pins)
        )
        self.iterations += outcome.solution.iterations
        if outcome.solution.status == Status.OPTIMAL:
            self._basis = outcome.solution.basis
        elif self._basis is not None and outcome.model is not self.model:
            self._basis = extend_basis(self.model, self._basis, outcome.model)
        self.model = outcome.model
        return Plan(pins, outcome)

    def with_choices(self, plan: Plan, rations: Sequence[int], x: Floats) -> Plan:
        """`plan` with those rations pinned to their weighable mixes in `x`."""
        pins, mix = plan.pins.copy(), self.model.mix(x)
        for ration in rations:
            self.weighable.pin(pins, ration, mix[ration])
        return self.evaluate(pins)

    def integer_solve(self, ration: int | None, cost: Floats, x: Floats, options: Options) -> Found:
        """One ration without the stocks, or with None the whole job. The rest of `x` is kept."""
        part = IntegerProblem(self.model, pinned(self.model, self.weighable.loose), ration, cost)
        start = None if options.integer_start is None else part.encode(options.integer_start)
        try:
            solution = solve(part.problem, dataclasses.replace(options, integer_start=start))
        except SolverError:
            return Found()
        self.iterations += solution.iterations
        if solution.values is None or solution.bound is None:
            return Found(bound=math.inf) if solution.status == Status.INFEASIBLE else Found()
        return Found(part.decode(solution.values.columns, x), solution.bound)
