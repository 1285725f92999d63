"""What given amounts of an ingredient would cost, bought from its lots as cheaply as they allow."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from service.formulation.inputs.job_arrays import ALL_PERIODS
from service.formulation.inputs.offers import freight
from service.formulation.inputs.schemas.job import Lot
from service.formulation.model.builder import bounds
from solver import Options, Status, solve
from solver.transforms.program import ProgramBuilder

Destination = tuple[int, str | None]
"""A period and a plant."""

_BEFORE_ALL_ELSE = 1000.0
"""A hard min is taken as far as the amounts go: missing it costs this many times any price."""


def delivered_prices(
    lots: Sequence[tuple[int, Lot]], needs: Mapping[Destination, float]
) -> dict[Destination, float] | None:
    """The mean price at each destination, or None if the lots cannot supply that much.

    Each lot comes with the period in which it is for sale. Penalties steer, but are not counted.
    """
    builder, whole = ProgramBuilder(), math.fsum(needs.values())
    arriving: dict[Destination, dict[int, float]] = {to: {} for to in needs}
    taken: dict[tuple[int, str], dict[int, float]] = {}
    for period, lot in lots:
        own = taken[period, lot.id] = {}
        for to, prices in arriving.items():
            if period in (ALL_PERIODS, to[0]) and (charge := freight(lot, to[1])) is not None:
                column = builder.variable("delivery", lot.price + charge)
                prices[column], own[column] = lot.price + charge, 1.0
    if not all(arriving.values()):
        return None
    for to, prices in arriving.items():
        builder.constraint("need", dict.fromkeys(prices, 1.0), needs[to] / whole, needs[to] / whole)
    dearest = max(abs(price) for prices in arriving.values() for price in prices.values())
    most = {(period, lot.id): lot.max for period, lot in lots}
    for period, lot in lots:
        own, hard = taken[period, lot.id], lot.penalty is None
        short = builder.variable(
            "short", _BEFORE_ALL_ELSE * (1 + dearest) if hard else lot.penalty or 0.0
        )
        over = builder.variable("over", lot.penalty or 0.0, upper=0.0 if hard else math.inf)
        builder.constraint("lot", own | {short: 1.0, over: -1.0}, *bounds(lot.min, lot.max, whole))
        if lot.after is not None:
            size = most[period, lot.after]
            used_up = builder.variable("used up", upper=float(size is not None), integer=True)
            builder.constraint("opened", own | {used_up: -1.0}, -math.inf, 0.0)
            earlier = taken[period, lot.after] | {used_up: -(size or 0.0) / whole}
            builder.constraint("earlier", earlier, 0.0, math.inf)
    solution = solve(builder.build(False, 0.0).dense_problem(), Options())
    if solution.status != Status.OPTIMAL or solution.values is None:
        return None
    amounts, means = solution.values.columns, {}
    for to, prices in arriving.items():
        total = math.fsum(amounts[column] for column in prices)
        spent = math.fsum(amounts[column] * price for column, price in prices.items())
        means[to] = spent / total if total > 0 else min(prices.values())
    return means
