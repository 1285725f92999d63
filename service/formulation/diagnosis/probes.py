"""Solves a job with some limits dropped and others free to move, adding cuts as they are needed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from service.formulation.diagnosis.numbered_limits import NumberedLimits
from service.formulation.integer.integer_problem import IntegerProblem
from service.formulation.integer.nodes import pinned
from service.formulation.model.constraints.chances import ACCURACY, Cut
from service.formulation.model.job_model import Model
from service.formulation.model.layout import NOWHERE
from service.formulation.model.scaling import NOT_MADE
from solver import Options, Problem, SolverError, Stop
from solver.arrays import Flags, Floats
from solver.capabilities import INTEGER_METHOD
from solver.conflict import Bounds, Elastic, StoppedError, solved

_MOST_ROUNDS = 300
_INTEGER_GAP = 1e-4

Tangents = dict[int, tuple[float, float]]
"""For movable ratios, by limit: the ratio and the denominator at which to linearise."""


class ElasticPoint(NamedTuple):
    mix: Floats
    move: Floats
    """For each limit: how far it gave way, relative to its size."""
    pull: Floats
    """For each limit: what the sum of moves would gain per relative move of it."""
    per: Floats
    """For each limit: the value of the column that it is per unit of, or 1."""


class Probes:
    """Cuts hold for any value of their limit, so they are kept from one probe to the next."""

    def __init__(self, model: Model, stop: Stop, integer_rations: Sequence[int] = ()) -> None:
        """Only the `integer_rations` must be weighable; the others stay continuous."""
        self.numbered = NumberedLimits(model)
        self.stop = stop
        self.integer_rations = integer_rations

    def feasible(self, kept: Flags) -> bool:
        return self.point(kept, np.zeros_like(kept), {}) is not None

    def point(self, kept: Flags, movable: Flags, tangents: Tangents) -> ElasticPoint | None:
        """A solution within the `kept` limits for which the `movable` ones give way least."""
        earlier = None
        for _ in range(_MOST_ROUNDS):
            point = self._solve(kept, movable & kept, tangents)
            if point is None:
                return None
            stalled = earlier is not None and np.allclose(point.mix, earlier.mix, 1e-12, 0)
            if stalled or not (cuts := self._cuts(kept, point)):
                return point
            model, earlier = self.numbered.model, point
            self.numbered = NumberedLimits(Model(model.arrays, [*model.cuts, *cuts]))
        raise SolverError("the limits with a confidence could not be settled")

    def _solve(self, kept: Flags, movable: Flags, tangents: Tangents) -> ElasticPoint | None:
        numbered, model = self.numbered, self.numbered.model
        problem, bounds = _linearised(numbered, tangents)
        problem = bounds.only(~kept[numbered.number]).dropped_from(problem)
        chosen = movable[numbered.number]
        elastic = Elastic(problem, bounds.only(chosen), numbered.number[chosen])
        problem = elastic.problem
        move, pull = np.zeros((2, len(numbered)))
        if len(self.integer_rations):
            x = self._weighable_point(model.with_problem(problem, elastic.place))
        else:
            solution = solved(problem, Options(stop=self.stop))
            x = solution.values.columns if solution.values else None
            if solution.duals:
                moved = bounds._replace(position=elastic.place[bounds.position])
                prices = moved.prices(problem, solution.duals) * bounds.size
                pull = np.bincount(numbered.number, prices, len(numbered)).astype(np.float64)
        if x is None:
            return None
        move[numbered.number[chosen]] = x[elastic.helper]
        per = np.where(numbered.per == NOWHERE, 1.0, x[elastic.place[numbered.per.clip(min=0)]])
        move *= np.divide(numbered.usual, per, out=np.zeros(len(per)), where=per > NOT_MADE)
        column = model.layout.moved(problem, elastic.place).column
        return ElasticPoint(np.where(model.arrays.offered, x[column], 0.0), move, pull, per)

    def _weighable_point(self, model: Model) -> Floats | None:
        problem, weighable = model.problem, model.weighable
        assert weighable is not None
        if (weighable.loose.lower > weighable.loose.upper).any():
            return None
        relaxed = pinned(model, weighable.loose)
        mixed = IntegerProblem(model, relaxed, None, problem.cost, only=self.integer_rations)
        options = Options(
            INTEGER_METHOD, self.stop.within(self.stop.seconds_left / 3), integer_gap=_INTEGER_GAP
        )
        values = solved(mixed.problem, options).values
        return None if values is None else mixed.decode(values.columns, np.zeros(len(problem.cost)))

    def _cuts(self, kept: Flags, point: ElasticPoint) -> list[Cut]:
        numbered, model = self.numbered, self.numbered.model
        if model.chances is None:
            return []
        if self.stop.reason():
            raise StoppedError
        limit_at = dict(
            zip(numbered.bounds.position.tolist(), numbered.number.tolist(), strict=True)
        )
        cuts = []
        for chance in model.chances.sides.values():
            limit, mix = limit_at[model.place[chance.handles[0]]], point.mix[chance.ration]
            per = float(point.per[limit])
            made_up, level = point.move[limit] * numbered.size[limit], numbered.start[limit]
            hard = kept[limit] and not chance.softening.helpers and per > NOT_MADE
            if (
                hard
                and chance.excess(mix, float(per * made_up), float(per * level)) > ACCURACY / 100
            ):
                cuts.append(chance.tangent(mix))
        return cuts


def _linearised(numbered: NumberedLimits, tangents: Tangents) -> tuple[Problem, Bounds]:
    """Near a ratio r with denominator d, the ratio is r + (N - r * D).x / d."""
    model, layout, problem = numbered.model, numbered.model.layout, numbered.problem
    if not tangents:
        return problem, numbered.bounds
    matrices, block_matrix = list(problem.matrices), problem.block_matrix.copy()
    lower, upper = problem.all_lower.copy(), problem.all_upper.copy()
    size = numbered.bounds.size.copy()
    for limit, (ratio, denominator) in tangents.items():
        block, position = numbered.ration[limit], numbered.bounds.position[numbered.first[limit]]
        size[numbered.first[limit]] *= denominator
        if ratio == numbered.value[limit]:
            continue
        above, below = numbered.quotient_terms(limit)
        offered, matrix = model.arrays.offered[block], matrices[block_matrix[block]].copy()
        _, row = layout.row_in_block(layout.locate(position)[1])
        matrix[row, layout.columns_in_block(block)[offered]] = (above - ratio * below)[offered]
        block_matrix[block] = len(matrices)
        matrices.append(matrix)
        for side in lower, upper:
            side[position] += denominator * (numbered.value[limit] - ratio)
    problem = replace(problem, matrices=matrices, block_matrix=block_matrix)
    return problem.with_bounds(lower, upper), numbered.bounds._replace(size=size)
