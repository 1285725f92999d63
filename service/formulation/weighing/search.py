"""Finds a weighable plan and a bound on the best one, in three stages that share the time.

1. Dive: from the continuous optimum, make one ration weighable at a time, with the stocks priced
   at their duals, and let the others adjust.
2. Sweep: solve each ration alone at the first duals. Their losses add up to a bound.
3. The whole job as one integer problem, from the best plan so far.

A plan counts only once the continuous model, with its choices pinned, has a checked optimum.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from service.formulation.continuous import Outcome, solve_continuous
from service.formulation.limits.weighable import Pins, Weighable
from service.formulation.model import Model
from service.formulation.warm_start import extend_basis
from service.formulation.weighing.integer_problem import IntegerProblem
from solver import Options, Problem, Solution, SolverError, Status, Stop, solve
from solver.arrays import Floats

PROVED = 1e-6
"""The relative gap at which a plan is called optimal."""

_DIVE_GAP = 5e-4
_DIVE_SHARE = 0.7
_SWEEP_SHARE = 0.7
_SEARCH_SHARE = 0.96
"""Of the time limit. The rest is for checking the last plan and writing the result."""
_MOST_RETRIES = 20


class Plan(NamedTuple):
    pins: Pins
    outcome: Outcome

    @property
    def cost(self) -> float:
        objective = self.outcome.solution.objective
        return math.inf if objective is None else objective

    @property
    def x(self) -> Floats:
        assert self.outcome.solution.values is not None
        return self.outcome.solution.values.columns


def pinned(model: Model, pins: Pins) -> Problem:
    problem, offered = model.problem, model.spec.offered
    lower, upper = problem.lower.copy(), problem.upper.copy()
    columns = model.column[offered]
    lower[columns], upper[columns] = pins.lower[offered], pins.upper[offered]
    return dataclasses.replace(problem, lower=lower, upper=upper)


class Search:
    def __init__(self, continuous: Outcome, weighable: Weighable, stop: Stop) -> None:
        self._weighable = weighable
        self._stop = stop
        self._searching = stop.within(stop.seconds_left * _SEARCH_SHARE)
        self._latest = continuous
        """Has every cut found so far, and a basis to start from."""
        spec = continuous.model.spec
        self._enough = max(spec.job.acceptable_gap, PROVED)
        self._order: list[int] = sorted(
            weighable.choosing.tolist(), key=lambda r: -spec.quantity[r]
        )
        self.best: Plan | None = None
        self.bound = -math.inf
        """Infinite once it is proved that no weighable plan exists."""
        self.unweighable: int | None = None
        """A ration that has no weighable mix even alone."""
        self.iterations = 0

    @property
    def gap(self) -> float:
        if self.best is None:
            return math.inf
        return max(0.0, self.best.cost - self.bound) / max(abs(self.best.cost), 1e-9)

    def run(self) -> None:
        relaxed = self._evaluate(self._weighable.loose)
        if relaxed.outcome.solution.status == Status.INFEASIBLE:
            self.bound = math.inf
        elif relaxed.cost < math.inf:
            self.bound = relaxed.cost
            self._dive(relaxed)
            if not self._finished() and len(self._order) > 1:
                self._sweep(relaxed)
            self._solve_whole(relaxed)

    @property
    def out_of_time(self) -> bool:
        return self._searching.reason() is not None

    def _finished(self) -> bool:
        return self.gap <= self._enough or self.bound == math.inf or self.out_of_time

    def _keep_if_best(self, plan: Plan) -> None:
        if plan.cost < (math.inf if self.best is None else self.best.cost):
            self.best = plan

    def _evaluate(self, pins: Pins) -> Plan:
        model, _, solution = self._latest
        outcome = solve_continuous(
            model, self._stop, solution.basis, lambda model: pinned(model, pins)
        )
        self.iterations += outcome.solution.iterations
        if outcome.solution.status == Status.OPTIMAL:
            self._latest = outcome
        elif outcome.model is not model:
            basis = solution.basis and extend_basis(model, solution.basis, outcome.model)
            self._latest = outcome._replace(solution=dataclasses.replace(solution, basis=basis))
        return Plan(pins, outcome)

    def _with_choices(self, plan: Plan, rations: Sequence[int], x: Floats) -> Plan:
        pins, mix = plan.pins.copy(), self._latest.model.mix(x)
        for ration in rations:
            self._weighable.pin(pins, ration, mix[ration])
        return self._evaluate(pins)

    def _integer_solve(
        self, blocks: Sequence[int], cost: Floats, plan: Plan, coupled: bool, options: Options
    ) -> tuple[Solution | None, Floats | None]:
        """HiGHS's answer for some blocks, and `plan`'s point with its mixes put in."""
        model = self._latest.model
        relaxed = pinned(model, self._weighable.loose)
        part = IntegerProblem(model, relaxed, blocks, cost, plan.x if coupled else None)
        start = None if self.best is None else part.encode(self.best.x)
        try:
            solution = solve(part.problem, dataclasses.replace(options, integer_start=start))
        except SolverError:
            return None, None
        self.iterations += solution.iterations
        return solution, solution.values and part.decode(solution.values.columns, plan.x)

    def _dive(self, plan: Plan) -> None:
        diving = self._searching.within(self._searching.seconds_left * _DIVE_SHARE)
        for done, ration in enumerate(self._order):
            # Most rations need less than their share, so any one may take more.
            share = max(diving.seconds_left, 0.5 * self._searching.seconds_left)
            seconds = min(share, 2 * share / (len(self._order) - done))
            if (following := self._settle(plan, ration, seconds)) is None:
                return
            plan = following
        self._keep_if_best(plan)

    def _settle(self, plan: Plan, ration: int, seconds: float) -> Plan | None:
        """`plan` with one more ration pinned to a weighable mix."""
        if self._weighable.is_weighable(ration, self._latest.model.mix(plan.x)[ration]):
            return self._with_choices(plan, [ration], plan.x)
        for _ in range(_MOST_RETRIES):
            cuts = len(self._latest.model.cuts)
            tried = self._try_ration(plan, ration, seconds)
            if tried and (best := min(tried, key=lambda plan: plan.cost)).cost < math.inf:
                return best
            if self._finished() or (tried and cuts == len(self._latest.model.cuts)):
                break
            seconds *= 1 if tried else 2
        return None

    def _try_ration(self, plan: Plan, ration: int, seconds: float) -> list[Plan]:
        """First at the stocks' prices alone; if that costs the others much, within its share."""

        def options() -> Options:
            gap = max(_DIVE_GAP, self._enough / 4)
            return Options("highs", self._searching.within(seconds), integer_gap=gap)

        cost = _priced_cost(plan)
        solution, x = self._integer_solve([ration], cost, plan, False, options())
        if solution is not None and solution.status == Status.INFEASIBLE:
            self.bound, self.unweighable = math.inf, ration
        if x is None:
            return []
        tried = [self._with_choices(plan, [ration], x)]
        problem = plan.outcome.problem
        own_loss = problem.weight[ration] * float(cost @ (x - plan.x))
        if problem.sizes.coupling and tried[0].cost - plan.cost > 2 * own_loss + PROVED * abs(
            plan.cost
        ):
            others = range(len(self._latest.model.spec.rations), problem.block_count)
            _, x = self._integer_solve([ration, *others], cost, plan, True, options())
            if x is not None:
                tried.append(self._with_choices(plan, [ration], x))
        return tried

    def _sweep(self, relaxed: Plan) -> None:
        sweeping = self._searching.within(self._searching.seconds_left * _SWEEP_SHARE)
        cost, problem = _priced_cost(relaxed), relaxed.outcome.problem
        for done, ration in enumerate(self._order):
            if self._finished():
                return
            stop = sweeping.within(2 * sweeping.seconds_left / (len(self._order) - done + 1))
            options = Options("highs", stop, integer_gap=self._enough / 10)
            solution, x = self._integer_solve([ration], cost, relaxed, False, options)
            if solution is None or solution.bound is None or x is None:
                continue
            own = problem.columns_of(ration)
            self.bound += max(
                0.0, solution.bound - problem.weight[ration] * cost[own] @ relaxed.x[own]
            )
            if self.best is not None:
                self._keep_if_best(self._with_choices(self.best, [ration], x))

    def _solve_whole(self, relaxed: Plan) -> None:
        """More than one round only while limits with a confidence gain cuts."""
        problem = relaxed.outcome.problem
        while not self._finished():
            cuts = len(self._latest.model.cuts)
            options = Options("highs", self._searching, integer_gap=self._enough / 2)
            blocks = range(problem.block_count)
            solution, x = self._integer_solve(blocks, problem.cost, relaxed, True, options)
            if solution is not None and solution.status == Status.INFEASIBLE and self.best is None:
                self.bound = math.inf
            if solution is None or x is None:
                return
            self.bound = max(self.bound, -math.inf if solution.bound is None else solution.bound)
            self._keep_if_best(self._with_choices(relaxed, self._order, x))
            if cuts == len(self._latest.model.cuts):
                return


def _priced_cost(plan: Plan) -> Floats:
    """Each column's cost with what it takes of the stocks charged at their duals."""
    _, problem, solution = plan.outcome
    assert solution.duals is not None
    row, column, value = problem.coupling
    charge = np.bincount(column, value * solution.duals.coupling[row], len(problem.cost))
    return problem.cost - charge
