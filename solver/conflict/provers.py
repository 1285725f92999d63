"""Two ways to show that some of a problem's bounds contradict each other."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, floats
from solver.conflict.bounds import Bounds
from solver.conflict.elastic import Elastic
from solver.conflict.relief import measure_relief
from solver.driver import solve
from solver.options import Options, Stop
from solver.problem import Problem
from solver.sensitivity import Sensitivity
from solver.solution import Basis, Solution, Status
from solver.workspace import Workspace

_CLEAR = 1e-8
"""A violation this large beside its rows is no rounding."""
_NONE = 1e-13


class StoppedError(Exception):
    """The time ran out, or the work was cancelled."""


class Proof(NamedTuple):
    weight: Floats
    """For each bound: its part in the contradiction, 0 if it has none. Drop light ones first."""
    needed: Flags
    """Bounds of which it is known that, without any one, the contradiction is gone."""


def solved(problem: Problem, options: Options) -> Solution:
    solution = solve(problem, options)
    if solution.status in (Status.TIME_LIMIT, Status.CANCELLED):
        raise StoppedError
    return solution


class FarkasProver:
    """One solve a question."""

    def __init__(self, problem: Problem, bounds: Bounds, stop: Stop) -> None:
        self.problem, self.bounds, self.stop = problem, bounds, stop

    def prove(self, kept: Flags) -> Proof | None:
        """None if the `kept` bounds can be met."""
        problem = self.bounds.only(~kept).dropped_from(self.problem)
        farkas = solved(problem, Options(stop=self.stop)).farkas
        if farkas is None:
            return None
        weight = self.bounds.prices(problem, farkas) * self.bounds.size * kept
        return Proof(weight, np.zeros_like(kept))

    def sharpened(self, proof: Proof, doubtful: Flags) -> Proof:
        """The latest proof, with more known of its `doubtful` bounds if that comes cheaply."""
        return proof


class ViolationProver(FarkasProver):
    """For blocks that are feasible alone: minimises the violation of the coupling rows.

    Each solve starts from the last proof. Ranging its basis shows at once, for all bounds, how
    much of the violation dropping each would remove at least. That spares most solves.
    """

    def __init__(self, problem: Problem, bounds: Bounds, stop: Stop) -> None:
        super().__init__(problem, bounds, stop)
        self._elastic = Elastic(problem, _coupling_bounds(problem))
        self._placed = bounds._replace(position=self._elastic.place[bounds.position])
        self._values = bounds.values(problem)
        self._workspace = Workspace()
        self._start: Basis | None = None

    def prove(self, kept: Flags) -> Proof | None:
        problem, solution = self._least_violation(kept)
        if solution.status == Status.OPTIMAL and _relative(solution) <= _NONE:
            return None
        if solution.status != Status.OPTIMAL or _relative(solution) <= _CLEAR:
            return super().prove(kept)
        assert solution.duals and solution.basis and solution.objective
        self._start = solution.basis
        prices = self._placed.prices(problem, solution.duals) * kept
        relief = prices * self._room(problem, solution.basis)
        weight = np.where(prices > 0, np.maximum(relief, _CLEAR * prices * self.bounds.size), 0.0)
        return Proof(weight, relief > solution.objective)

    def sharpened(self, proof: Proof, doubtful: Flags) -> Proof:
        problem, solution = self._least_violation(proof.weight > 0)
        if solution.status != Status.OPTIMAL or _relative(solution) <= _CLEAR:
            return proof
        relief = measure_relief(problem, solution, self._placed.only(doubtful), self.stop)
        weight, needed = proof.weight.copy(), proof.needed.copy()
        weight[doubtful] = np.fmax(relief.most, weight[doubtful])
        needed[doubtful] = relief.enough
        return Proof(weight, needed)

    def _least_violation(self, kept: Flags) -> tuple[Problem, Solution]:
        problem = self._placed.only(~kept).dropped_from(self._elastic.problem)
        options = Options(stop=self.stop, start=self._start, workspace=self._workspace)
        return problem, solved(problem, options)

    def _room(self, problem: Problem, basis: Basis) -> Floats:
        """How far each binding bound can loosen at its present price."""
        ranges = Sensitivity(problem, basis).limit_ranges()
        position, upper, fallback, size = self._placed
        low = np.concatenate([part.low for part in ranges])[position]
        high = np.concatenate([part.high for part in ranges])[position]
        end = np.where(upper, np.minimum(high, fallback), np.maximum(low, fallback))
        return floats(np.nan_to_num(np.abs(end - self._values), posinf=size.max() / _CLEAR))


def _relative(optimum: Solution) -> float:
    """A violation beside the size of its rows."""
    assert optimum.values and optimum.duals
    violation = optimum.objective or 0.0
    size = float(np.abs(optimum.values.coupling) @ np.abs(optimum.duals.coupling))
    return violation / (size + violation) if violation > 0 else 0.0


def _coupling_bounds(problem: Problem) -> Bounds:
    """Each counts in units of its row's largest entry, so that no column is priced above 1.

    The checker allows for rounding by the size of the costs, which here are the violations' alone.
    """
    largest = np.zeros(problem.sizes.coupling)
    np.maximum.at(largest, problem.coupling.row, np.abs(problem.coupling.value))
    size = np.where(largest > 0, largest, 1.0)
    sides = np.concatenate([problem.coupling_lower, problem.coupling_upper])
    upper, row = np.divmod(np.flatnonzero(np.isfinite(sides)), problem.sizes.coupling)
    first = problem.sizes.columns + problem.sizes.rows
    return Bounds(first + row, upper > 0, np.where(upper, np.inf, -np.inf), size[row])


def prover_for(problem: Problem, bounds: Bounds, stop: Stop) -> FarkasProver:
    """Columns must have lower bounds: costs are made positive so that nothing is unbounded."""
    problem = replace(problem, cost=np.abs(problem.cost))
    return (ViolationProver if problem.sizes.coupling else FarkasProver)(problem, bounds, stop)
