"""A quick weighable mix for one ration."""

from __future__ import annotations

import numpy as np

from service.formulation.model.constraints.weighable import Pins
from service.formulation.model.job_model import Model
from solver import Stop
from solver.arrays import Floats, floats
from solver.integer.heuristic import DiscreteBlock, find_integer_point


def round_ration(
    model: Model, ration: int, cost: Floats, bounds: Pins, x: Floats, patience: int, pace: Stop
) -> Floats | None:
    """`x` with the best weighable mix found for one ration within `bounds`, if there is any.

    `patience` and `pace` end the search, as in `find_integer_point`.
    """
    if (bounds.lower > bounds.upper).any():
        return None
    if (found := find_integer_point(_block(model, ration, cost, bounds), patience, pace)) is None:
        return None
    x = x.copy()
    x[model.problem.columns_of(ration)] = found
    return x


def _block(model: Model, ration: int, cost: Floats, bounds: Pins) -> DiscreteBlock:
    problem, weighable, offered = model.problem, model.weighable, model.arrays.offered[ration]
    assert weighable is not None
    columns, rows = problem.columns_of(ration), problem.rows_of(ration)

    def by_column(by_ingredient: Floats, elsewhere: Floats | float = 0.0) -> Floats:
        vector = np.zeros_like(cost[columns]) + elsewhere
        vector[model.layout.columns_in_block(ration)[offered]] = by_ingredient[offered]
        return vector

    return DiscreteBlock(
        matrix=problem.matrix_of(ration),
        row_lower=problem.row_lower[rows],
        row_upper=problem.row_upper[rows],
        cost=cost[columns],
        lower=by_column(bounds.lower, problem.lower[columns]),
        upper=by_column(bounds.upper, problem.upper[columns]),
        step=by_column(weighable.step[ration]),
        least=by_column(weighable.least[ration]),
        counted=by_column(floats(offered)) > 0,
        most_nonzero=weighable.most_used[ration],
    )
