"""Finds a weighable solution and a bound on the best one, in three stages that share the time.

1. Dives, for a good solution soon.
2. A Lagrangian bound: HiGHS solves each ration alone, with the stocks priced at their duals.
3. HiGHS on the whole job, from the best solution so far.

Counts and the order of lots join blocks. With those, stage 2 is left out, and the dives keep to an
outline: a solution that makes only the joint choices.
"""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from service.formulation.integer.dive import FIRST_FIND, Dive, UnweighableError
from service.formulation.integer.integer_problem import CostWindow
from service.formulation.integer.nodes import Node, NodeSolver
from service.formulation.integer.thinning import thinned
from service.formulation.model.constraints.weighable import Weighable
from service.formulation.model.continuous import SolvedModel
from solver import Options, Status, Stop
from solver.arrays import Floats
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


def searched(continuous: SolvedModel, stop: Stop) -> Search:
    """Where ingredients without a step can fill a batch, an exact total is tried first."""
    model, _, solution = continuous
    assert model.weighable is not None and solution.values is not None
    floating = model.weighable.batches
    exact = floating.exact_where_bulk_is_free(model.mix(solution.values.columns))
    bounds = model.weighable.loose.lower, model.weighable.loose.upper
    for batches in dict.fromkeys([exact, floating]):
        search = Search(continuous, model.weighable.within(*bounds, batches), stop)
        search.run()
        if not search.infeasible:
            break
    return search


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

    @property
    def infeasible(self) -> bool:
        return self.bound == math.inf

    def run(self) -> None:
        loose = self.nodes.weighable.loose
        if (loose.lower > loose.upper).any():
            self.bound = math.inf
            return
        relaxed = self.nodes.evaluate(loose)
        if relaxed.solved.solution.status == Status.INFEASIBLE:
            self.bound = math.inf
        elif relaxed.cost < math.inf:
            self.bound = relaxed.cost
            if self.nodes.weighable.has_joint_choices:
                self._outline(relaxed)
            else:
                self._by_ration(relaxed)
            self._solve_whole(relaxed, self._stop)

    def _by_ration(self, relaxed: Node) -> None:
        self._dive(relaxed)
        if len(self._order) > 1:
            if len(self._order) <= _FEW_RATIONS:
                self._solve_whole(relaxed, self._share(_EARLY_SHARE))
            self._bound_by_ration(relaxed)

    def _outline(self, relaxed: Node) -> None:
        if (node := thinned(self.nodes, relaxed, self._share(_DIVE_SHARE))) is not None:
            self._dive_within(relaxed, node.x)
        if self._order and not self._finished():
            options = Options(INTEGER_METHOD, self._share(_EARLY_SHARE), integer_gap=self._enough)
            cost = relaxed.solved.problem.cost
            found = self.nodes.integer_solve(None, cost, relaxed.x, options, only=())
            if found.x is not None:
                self._dive_within(relaxed, found.x)
            self._raise_bound(found.bound)

    def _dive_within(self, relaxed: Node, outline: Floats) -> None:
        nodes = self.nodes.under_joint_choices(relaxed, outline)
        if nodes is None or (first := nodes.evaluate(nodes.weighable.loose)).cost == math.inf:
            return
        stop = self._share(_DIVE_SHARE)
        with suppress(UnweighableError):
            dive = Dive(nodes, stop, stop.seconds_left / 2, _PATIENCES[0])
            if (node := dive.run(first, self._order)) is not None:
                self._keep_if_best(self.nodes.with_all_choices(node.x))

    def _share(self, share: float) -> Stop:
        return self._stop.within(self._stop.seconds_left * share)

    def _finished(self) -> bool:
        return self.gap <= self._enough or self.infeasible or self.out_of_time

    def _keep_if_best(self, node: Node | None) -> None:
        """The solver has checked a solution's linear limits. The rest are checked here."""
        if node is None or node.cost >= (math.inf if self.best is None else self.best.cost):
            return
        if not self.nodes.unweighable(range(len(node.pins.lower)), node.x):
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

    def _window(self, relaxed: Node, alone: bool) -> CostWindow | None:
        """At the stocks' duals no ration is cheaper than in `relaxed`.

        `alone`, its optimum is no dearer than in the best solution. In a better solution of the
        whole job, it is dearer by no more than that is in all.
        """
        if self.best is None:
            return None
        _, problem, solution = relaxed.solved
        assert solution.duals is not None
        cost, starts = relaxed.priced_cost(), problem.column_start[:-1]
        low, best = (np.add.reduceat(cost * node.x, starts) for node in (relaxed, self.best))
        high = best if alone else low + (self.best.cost - relaxed.cost) / problem.weight
        return CostWindow(solution.duals.coupling, low, np.maximum(low, high))

    def _has_learnt(self, cuts: int, best: Node | None) -> bool:
        """Whether a solve, made again, would be tighter than with these."""
        better = self.best is not best and bool(self.nodes.weighable.batches.floating)
        return better or cuts < len(self.nodes.model.cuts)

    def _bound_by_ration(self, relaxed: Node) -> None:
        stage = self._share(_BY_RATION_SHARE)
        cost, problem, bound = relaxed.priced_cost(), relaxed.solved.problem, relaxed.cost
        for done, ration in enumerate(self._order):
            stop = stage.within(2 * stage.seconds_left / (len(self._order) - done + 1))
            own, loss = problem.columns_of(ration), 0.0
            least = float(problem.weight[ration] * cost[own] @ relaxed.x[own])
            while not (self._finished() or stop.reason()):
                cuts, best = len(self.nodes.model.cuts), self.best
                options, window = (
                    self._options(stop, self._enough / 10),
                    self._window(relaxed, True),
                )
                found = self.nodes.integer_solve(ration, cost, relaxed.x, options, window)
                if best is not None and found.x is not None:
                    self._keep_if_best(self.nodes.with_choices(best, [ration], found.x))
                loss = max(loss, found.bound - least)
                self._raise_bound(bound + loss)
                if not self._has_learnt(cuts, best):
                    break
            bound += loss

    def _solve_whole(self, relaxed: Node, stop: Stop) -> None:
        cost = relaxed.solved.problem.cost
        while not (self._finished() or stop.reason()):
            cuts, best = len(self.nodes.model.cuts), self.best
            tied = relaxed.solved.problem.sizes.coupling or self.nodes.weighable.has_joint_choices
            window = self._window(relaxed, alone=not tied)
            # Without a window nothing is proved of a floating fill, so any solution will do.
            first = window is None and self.nodes.weighable.batches.floating
            options = self._options(stop, FIRST_FIND if first else self._enough / 2)
            found = self.nodes.integer_solve(None, cost, relaxed.x, options, window)
            if found.x is not None:
                self._keep_if_best(self.nodes.with_all_choices(found.x))
            self._raise_bound(found.bound)
            if not self._has_learnt(cuts, best):
                break
