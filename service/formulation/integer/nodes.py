"""Nodes of the search: some integer choices fixed as bounds, and the LP optimum under them."""

from __future__ import annotations

import copy
import dataclasses
import math
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from service.formulation.integer.integer_problem import CostWindow, IntegerProblem
from service.formulation.integer.joint import with_joint_pins
from service.formulation.model.bases import extend_basis
from service.formulation.model.constraints.weighable import Pins, Weighable
from service.formulation.model.continuous import SolvedModel, solve_continuous
from service.formulation.model.job_model import Model
from solver import Options, Problem, SolverError, Status, Stop, solve
from solver.arrays import Floats


class Node(NamedTuple):
    pins: Pins
    solved: SolvedModel

    @property
    def cost(self) -> float:
        """Infinite if the pins cannot be met."""
        objective = self.solved.solution.objective
        return math.inf if objective is None else objective

    @property
    def x(self) -> Floats:
        assert self.solved.solution.values is not None
        return self.solved.solution.values.columns

    def priced_cost(self) -> Floats:
        """Each column's cost with what it takes of the stocks charged at their duals."""
        _, problem, solution = self.solved
        assert solution.duals is not None
        row, column, value = problem.coupling
        charge = np.bincount(column, value * solution.duals.coupling[row], len(problem.cost))
        return problem.cost - charge


class IntegerPoint(NamedTuple):
    """The best point that an integer solve found, and its bound on the cost."""

    x: Floats | None = None
    bound: float = -math.inf
    """Infinite if they have no weighable point."""


def pinned(model: Model, pins: Pins) -> Problem:
    """The model's problem with `pins` as the bounds of the ingredients' columns."""
    problem, offered = model.problem, model.arrays.offered
    lower, upper = problem.all_lower.copy(), problem.all_upper.copy()
    if model.scaling is not None and model.weighable is not None:
        # A flexible ration's limits are rows, so its columns can only be shut.
        flexible = offered & model.arrays.flexible[:, None]
        upper[model.column[flexible & (pins.upper == 0)]] = 0.0
        rows = [row for cell, row in model.weighable.least_rows.items() if pins.lower[cell]]
        lower[model.place[rows]], offered = 0.0, offered & ~flexible
    columns = model.column[offered]
    lower[columns], upper[columns] = pins.lower[offered], pins.upper[offered]
    held = model.place[list(pins.held)]
    lower[held] = upper[held] = list(pins.held.values())
    return problem.with_bounds(lower, upper)


def with_pins(model: Model, pins: Pins, rations: Sequence[int], x: Floats) -> Pins:
    """`pins` with those rations pinned to their weighable mixes in `x`."""
    assert model.weighable is not None
    pins, mix = pins.copy(), model.shares(x)
    fills = model.weighable.batches.fills(model.by_handle(x))
    for ration in rations:
        model.weighable.pin(pins, ration, mix[ration], fills[ration])
    return pins


class NodeSolver:
    """Carries the cuts and the basis from each node's solve to the next."""

    def __init__(self, continuous: SolvedModel, weighable: Weighable, stop: Stop) -> None:
        self.weighable = weighable
        self.model = self._under_rules(continuous.model)
        self.iterations = 0
        self._basis = continuous.solution.basis
        self._stop = stop

    def _under_rules(self, model: Model) -> Model:
        """A model that is built again, with more cuts, starts from the job's own rules."""
        model = copy.copy(model)
        model.weighable = self.weighable
        return model

    def evaluate(self, pins: Pins) -> Node:
        solved = solve_continuous(
            self.model, self._stop, self._basis, lambda model: pinned(model, pins)
        )
        self.iterations += solved.solution.iterations
        if solved.solution.status == Status.OPTIMAL:
            self._basis = solved.solution.basis
        elif self._basis is not None and solved.model is not self.model:
            self._basis = extend_basis(self.model, self._basis, solved.model)
        self.model = self._under_rules(solved.model)
        return Node(pins, solved)

    def with_choices(self, node: Node, rations: Sequence[int], x: Floats) -> Node:
        """`node` with those rations pinned to their weighable mixes in `x`."""
        return self.evaluate(with_pins(self.model, node.pins, rations, x))

    def with_all_choices(self, x: Floats) -> Node:
        """The node that makes every choice as the weighable `x` does."""
        pins = with_pins(self.model, self.weighable.loose, self.weighable.choosing.tolist(), x)
        return self.evaluate(with_joint_pins(self.model, pins, x))

    def under_joint_choices(self, node: Node, x: Floats) -> NodeSolver | None:
        """A solver that keeps those of `x`. None if they shut what a ration must use."""
        pins = with_joint_pins(self.model, self.weighable.loose, x)
        if (pins.lower > pins.upper).any():
            return None
        weighable = self.weighable.within(pins.lower, pins.upper)
        weighable.loose.held.update(pins.held)
        return NodeSolver(node.solved, weighable, self._stop)

    def unweighable(self, rations: Iterable[int], x: Floats) -> list[int]:
        mix, fills = self.model.shares(x), self.weighable.batches.fills(self.model.by_handle(x))
        return [at for at in rations if not self.weighable.is_weighable(at, mix[at], fills[at])]

    def integer_solve(
        self,
        ration: int | None,
        cost: Floats,
        x: Floats,
        options: Options,
        window: CostWindow | None = None,
        only: Collection[int] | None = None,
    ) -> IntegerPoint:
        """One ration without the stocks, or with None the whole job. The rest of `x` is kept.

        If `only` names rations, the others make no choices of their own.
        """
        relaxed = pinned(self.model, self.weighable.loose)
        part = IntegerProblem(
            self.model, relaxed, ration, cost, options.integer_start, window, only
        )
        start = None if options.integer_start is None else part.start
        try:
            solution = solve(part.problem, dataclasses.replace(options, integer_start=start))
        except SolverError:
            return IntegerPoint()
        self.iterations += solution.iterations
        if solution.values is None or solution.bound is None:
            infeasible = solution.status == Status.INFEASIBLE
            return IntegerPoint(bound=math.inf if infeasible else -math.inf)
        proves = window is not None or only == () or not self.weighable.batches.floating
        bound = solution.bound if proves else -math.inf
        return IntegerPoint(part.decode(solution.values.columns, x), bound)
