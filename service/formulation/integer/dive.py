"""From the continuous optimum to a weighable solution, a few rations at a time.

Each ration is rounded alone, with the stocks priced at their duals. Those not yet pinned are then
solved again, and take up what it left or overdrew.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from service.formulation.integer.nodes import Node, NodeSolver
from service.formulation.integer.rounding import round_ration
from service.formulation.model.constraints.weighable import Pins
from solver import Options, Stop
from solver.arrays import Floats
from solver.capabilities import INTEGER_METHOD

_MOST_STAGES = 80
"""Each stage solves the whole job again, so in a large mill it pins several rations."""
_MOST_RETRIES = 20
FIRST_FIND = 1.0
"""As a gap: any weighable mix will do."""


class UnweighableError(Exception):
    """A ration has no weighable mix, even alone."""

    def __init__(self, ration: int) -> None:
        super().__init__(ration)
        self.ration = ration


class Dive:
    """Aims to end within `seconds`, and overruns them only to find any mix at all."""

    def __init__(self, nodes: NodeSolver, stop: Stop, seconds: float, patience: int) -> None:
        self._nodes = nodes
        self._stop = stop
        self._aim = stop.within(seconds)
        self._patience = patience
        self._seconds_each = 0.0

    def run(self, node: Node, order: list[int]) -> Node | None:
        size = max(1, math.ceil(len(order) / _MOST_STAGES))
        for first in range(0, len(order), size):
            self._seconds_each = self._aim.seconds_left / (len(order) - first)
            if (following := self._settle(node, order[first : first + size])) is None:
                return None
            node = following
        return node

    def _settle(self, node: Node, rations: Sequence[int]) -> Node | None:
        """A try that fails but adds cuts has learnt something, and is made again."""
        for _ in range(_MOST_RETRIES):
            cuts = len(self._nodes.model.cuts)
            if (following := self._try(node, rations)) is not None:
                return following
            if self._stop.reason() or cuts == len(self._nodes.model.cuts):
                break
        if len(rations) == 1 or self._stop.reason():
            return None
        first = self._settle(node, rations[:1])
        return first and self._settle(first, rations[1:])

    def _try(self, node: Node, rations: Sequence[int]) -> Node | None:
        """First at the stocks' prices alone; if that costs the others much, within what is free."""
        problem, cost = node.solved.problem, node.priced_cost()
        if (x := self._rounded(node, rations, cost, within_stocks=False)) is None:
            return None
        best = self._nodes.with_choices(node, rations, x)
        own_loss = float((problem.column_weight * cost) @ (x - node.x))
        costly = best.cost - node.cost > 1.5 * own_loss + 1e-6 * abs(node.cost)
        if costly and problem.sizes.coupling:
            x = self._rounded(node, rations, cost, within_stocks=True)
            if x is not None:
                other = self._nodes.with_choices(node, rations, x)
                best = other if other.cost < best.cost else best
        return best if best.cost < math.inf else None

    def _rounded(
        self, node: Node, rations: Sequence[int], cost: Floats, within_stocks: bool
    ) -> Floats | None:
        nodes, weighable = self._nodes, self._nodes.weighable
        x: Floats | None = node.x
        for ration in nodes.unweighable(rations, node.x):
            if x is None:
                break
            bounds = Pins(weighable.loose.lower[ration], weighable.loose.upper[ration], {})
            if within_stocks:
                bounds = self._share_of_stocks(ration, bounds, x)
            pace = self._stop.within(self._seconds_each)
            found = round_ration(nodes.model, ration, cost, bounds, x, self._patience, pace)
            x = found if found is not None or within_stocks else self._by_highs(ration, cost, x)
        return x

    def _by_highs(self, ration: int, cost: Floats, x: Floats) -> Floats | None:
        options = Options(INTEGER_METHOD, self._stop, integer_gap=FIRST_FIND)
        found = self._nodes.integer_solve(ration, cost, x, options)
        if found.bound == math.inf:
            raise UnweighableError(ration)
        return found.x

    def _share_of_stocks(self, ration: int, bounds: Pins, x: Floats) -> Pins:
        """`bounds`, cut so that the stocks hold with the other rations staying at `x`.

        Against a fixed total, such as a lot's balance, the ration may take less but not more.
        """
        model = self._nodes.model
        problem = model.problem
        row, column, value = problem.coupling
        used = np.bincount(row, value * (problem.column_weight * x)[column], problem.sizes.coupling)
        fixed = problem.coupling_lower == problem.coupling_upper
        short = np.where(fixed, -np.inf, problem.coupling_lower - used)
        columns = problem.columns_of(ration)
        own = (column >= columns.start) & (column < columns.stop) & (value != 0)
        row, column, rate = row[own], column[own], value[own] * problem.weight[ration]
        lower, upper = np.zeros(len(x)), np.full(len(x), np.inf)
        room = short[row] / rate, (problem.coupling_upper - used)[row] / rate
        np.maximum.at(lower, column, x[column] + np.minimum(*room))
        np.minimum.at(upper, column, x[column] + np.maximum(*room))
        return self._nodes.weighable.weighable_bounds(
            np.maximum(bounds.lower, model.mix(lower)[ration]),
            np.minimum(bounds.upper, model.mix(upper)[ration]).clip(min=0),
            ration,
        )
