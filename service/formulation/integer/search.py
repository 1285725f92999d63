"""Finds a weighable solution and a bound on the best one, in three stages that share the time.

1. Dives, for a good solution soon.
2. A Lagrangian bound: HiGHS solves each ration alone, with the stocks priced at their duals.
3. HiGHS on the whole job, from the best solution so far.
"""

from __future__ import annotations

import math

from service.formulation.integer.dive import Dive, UnweighableError
from service.formulation.integer.nodes import Node, NodeSolver
from service.formulation.model.constraints.weighable import Weighable
from service.formulation.model.continuous import SolvedModel
from solver import Options, Status, Stop
from solver.capabilities import INTEGER_METHOD

PROVED = 1e-6
"""The relative gap at which a solution is called optimal."""

_PATIENCES = (3, 12)
"""Of a quick dive, and of a thorough one."""
_DIVE_SHARE = 0.4
_FEW_RATIONS = 4
_EARLY_SHARE = 0.25
"""A job of few rations is often proved whole at once, so that is tried before stage 2."""
_BY_RATION_SHARE = 0.8
_SEARCH_SHARE = 0.96
"""Of the time limit. The rest is for checking the last solution and writing the result."""


class Search:
    def __init__(self, continuous: SolvedModel, weighable: Weighable, stop: Stop) -> None:
        self.nodes = NodeSolver(continuous, weighable, stop)
        self._stop = stop.within(stop.seconds_left * _SEARCH_SHARE)
        arrays = continuous.model.arrays
        self._enough = max(arrays.job.acceptable_gap, PROVED)
        self._order: list[int] = sorted(
            weighable.choosing.tolist(), key=lambda r: -arrays.quantity[r]
        )
        self.best: Node | None = None
        self.bound = -math.inf
        """Infinite once it is proved that no weighable solution exists."""
        self.unweighable: int | None = None
        """A ration that has no weighable mix even alone."""

    @property
    def gap(self) -> float:
        if self.best is None:
            return math.inf
        return max(0.0, self.best.cost - self.bound) / max(abs(self.best.cost), 1e-9)

    @property
    def out_of_time(self) -> bool:
        return self._stop.reason() is not None

    def run(self) -> None:
        relaxed = self.nodes.evaluate(self.nodes.weighable.loose)
        if relaxed.solved.solution.status == Status.INFEASIBLE:
            self.bound = math.inf
        elif relaxed.cost < math.inf:
            self.bound = relaxed.cost
            self._dive(relaxed)
            if len(self._order) > 1:
                if len(self._order) <= _FEW_RATIONS:
                    self._solve_whole(relaxed, self._share(_EARLY_SHARE))
                self._bound_by_ration(relaxed)
            self._solve_whole(relaxed, self._stop)

    def _share(self, share: float) -> Stop:
        return self._stop.within(self._stop.seconds_left * share)

    def _finished(self) -> bool:
        return self.gap <= self._enough or self.bound == math.inf or self.out_of_time

    def _keep_if_best(self, node: Node | None) -> None:
        """The solver has checked a solution's linear limits. The rest are checked here."""
        if node is None or node.cost >= (math.inf if self.best is None else self.best.cost):
            return
        mixes = self.nodes.model.mix(node.x)
        if all(self.nodes.weighable.is_weighable(*ration) for ration in enumerate(mixes)):
            self.best = node

    def _raise_bound(self, bound: float) -> None:
        """A bound above a solution in hand is mistaken, and must not prove it optimal."""
        if self.best is None or bound <= self.best.cost + PROVED * abs(self.best.cost):
            self.bound = max(self.bound, bound)

    def _options(self, stop: Stop, gap: float) -> Options:
        start = None if self.best is None else self.best.x
        return Options(INTEGER_METHOD, stop, integer_gap=gap, integer_start=start)

    def _dive(self, relaxed: Node) -> None:
        for patience in _PATIENCES:
            if self._finished():
                return
            dive = Dive(self.nodes, self._stop, self._stop.seconds_left * _DIVE_SHARE, patience)
            try:
                self._keep_if_best(dive.run(relaxed, self._order))
            except UnweighableError as error:
                self._raise_bound(math.inf)
                self.unweighable = error.ration

    def _bound_by_ration(self, relaxed: Node) -> None:
        stage = self._share(_BY_RATION_SHARE)
        cost, problem = relaxed.priced_cost(), relaxed.solved.problem
        for done, ration in enumerate(self._order):
            if self._finished() or stage.reason():
                return
            stop = stage.within(2 * stage.seconds_left / (len(self._order) - done + 1))
            options = self._options(stop, self._enough / 10)
            found = self.nodes.integer_solve(ration, cost, relaxed.x, options)
            if self.best is not None and found.x is not None:
                self._keep_if_best(self.nodes.with_choices(self.best, [ration], found.x))
            own = problem.columns_of(ration)
            loss = found.bound - float(problem.weight[ration] * cost[own] @ relaxed.x[own])
            self._raise_bound(self.bound + loss)

    def _solve_whole(self, relaxed: Node, stop: Stop) -> None:
        """More than one round only while limits with a confidence gain cuts."""
        cuts = -1
        while not self._finished() and cuts < len(self.nodes.model.cuts):
            cuts = len(self.nodes.model.cuts)
            options = self._options(stop, self._enough / 2)
            found = self.nodes.integer_solve(None, relaxed.solved.problem.cost, relaxed.x, options)
            if found.x is not None:
                self._keep_if_best(self.nodes.with_choices(relaxed, self._order, found.x))
            self._raise_bound(found.bound)
