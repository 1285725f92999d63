"""A quick weighable mix for one ration."""

from __future__ import annotations

import numpy as np

from service.formulation.integer.blocks import Block
from service.formulation.integer.fills import limit_total, scale_by_fill
from service.formulation.integer.integer_problem import as_shares, fill_column
from service.formulation.model.constraints.weighable import Pins, on_step
from service.formulation.model.job_model import Model
from solver import Stop
from solver.arrays import Floats
from solver.integer.heuristic import DiscreteBlock, find_integer_point

_NEAR = 0.03
"""How far the dry matter of the mix that is rounded may move, relative to itself."""
_BOX = 6
"""In the coarsest steps."""


def round_ration(
    model: Model, ration: int, cost: Floats, bounds: Pins, x: Floats, patience: int, pace: Stop
) -> Floats | None:
    """`x` with the best weighable mix found for one ration within `bounds`, if there is any.

    `patience` and `pace` end the search, as in `find_integer_point`.
    """
    weighable, offered = model.weighable, np.flatnonzero(model.arrays.offered[ration])
    assert weighable is not None
    if model.arrays.flexible[ration]:
        return None  # Its least shares are no bounds.
    batches, block = weighable.batches, Block(model.problem, ration, cost, x)
    columns = model.layout.columns_in_block(ration)[offered]
    block.lower[columns], block.upper[columns] = bounds.lower[offered], bounds.upper[offered]
    block.step[columns] = batches.step[ration, offered]
    least, fill, near = np.zeros(block.width), None, block.start.copy()
    least[columns] = weighable.least[ration, offered]
    if ration in batches.floating:
        fill, (low, high) = fill_column(model, ration, block), batches.fill_range(ration)
        if as_fed := float(batches.as_fed(ration)[offered] @ block.start[columns]):
            low, high = max(low, (1 - _NEAR) / as_fed), min(high, (1 + _NEAR) / as_fed)
            near /= as_fed
        # A fuller batch is no dearer a unit, so the fill is credited at the present unit cost.
        block.cost[fill] = -block.cost @ block.start
        scale_by_fill(block, columns, fill, (low, high))
        limit_total(block, batches, ration, offered, columns)
        block.move_bounds_onto_steps()
        least = on_step(least * high, block.step, up=True)
        block.lower = np.where(block.lower > 0, np.maximum(block.lower, least), 0.0)
        block.upper[least > block.upper] = 0.0
    if (block.lower > block.upper).any():
        return None
    discrete = DiscreteBlock(
        matrix=block.matrix,
        row_lower=block.row_lower,
        row_upper=block.row_upper,
        cost=block.cost,
        lower=block.lower,
        upper=block.upper,
        step=block.step,
        least=least,
        counted=np.isin(np.arange(block.width), columns),
        most_nonzero=weighable.most_used[ration],
    )
    found = find_integer_point(discrete, patience, pace)
    if found is None and block.step.any() and near.any():
        found = find_integer_point(_boxed(discrete, near), patience, pace)
    if found is None:
        return None
    x = x.copy()
    x[model.problem.columns_of(ration)] = as_shares(found, fill)
    return x


def _boxed(block: DiscreteBlock, near: Floats) -> DiscreteBlock:
    """At a stock's dual several mixes cost the same, and a search can drift among them for ever."""
    most = np.where(block.step > 0, near + _BOX * block.step.max(), np.inf)
    most = np.maximum(on_step(most, block.step, up=True), np.maximum(block.lower, block.least))
    return block._replace(upper=np.minimum(block.upper, most))
