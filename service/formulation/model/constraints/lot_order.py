"""Lots that open only once another is used up, where prices alone would not keep that order.

Two columns measure what the later lot gives and what is left of the earlier one. The integer search
keeps one of the two at 0; in the continuous model both are free.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.quantities import most_share
from service.formulation.inputs.schemas.job import Lot
from service.formulation.inputs.schemas.plan import periods_of, stores_of
from service.formulation.model.builder import ProblemBuilder
from service.formulation.model.entries import Entry, span
from service.formulation.model.optimum import Optimum
from solver.arrays import Floats

_LEAST_KEPT = 1e-3
"""No plan buys a thousand times what it needs, to make up for a store's losses."""
_NOISE = 1e-12


class LotColumns(NamedTuple):
    lot: Lot
    block: int
    deliveries: list[int]


class Succession(NamedTuple):
    """Columns and rows by handle."""

    taken: int
    most_taken: float
    left: int
    most_left: float
    used_up: int
    """The row that holds the earlier lot at its max once nothing may be `left`."""

    def report(self, optimum: Optimum, earlier: Entry) -> None:
        """A higher max also puts off the later lot, so its shadow price can have either sign."""
        if optimum.values[self.taken] > 0 and earlier["binding"]:
            earlier["shadow_price"] += float(optimum.duals[self.used_up])
            if earlier.get("range"):
                earlier["range"] = span(earlier["max"], earlier["max"])


def add_succession(
    arrays: JobArrays, builder: ProblemBuilder, name: str, earlier: LotColumns, later: LotColumns
) -> Succession:
    size = earlier.lot.max or 0.0
    taken, left = builder.add_column(later.block, 0.0), builder.add_column(earlier.block, 0.0)
    given = dict.fromkeys(later.deliveries, 1.0) | {taken: -1.0}
    builder.add_row(later.block, (0.0, 0.0), None, given)
    whole = dict.fromkeys([*earlier.deliveries, left], 1.0)
    used_up = builder.add_row(earlier.block, (size, np.inf), None, whole)
    # The lot's own max is the last resort, since a diagnosis may drop it.
    most = _most_wanted(arrays, name)
    return Succession(taken, most if most < np.inf else later.lot.max or 0.0, left, size, used_up)


def first_lots_first(amounts: Floats) -> Floats:
    """Lots by periods, with the same sums both ways, and each lot used up before the next."""
    lots, periods = (np.append(0.0, amounts.sum(axis=axis).cumsum()) for axis in (1, 0))
    overlap = np.minimum.outer(lots[1:], periods[1:]) - np.maximum.outer(lots[:-1], periods[:-1])
    return np.where(overlap > _NOISE * lots[-1], overlap, 0.0)


def _most_wanted(arrays: JobArrays, name: str) -> float:
    """More than any best plan buys of an ingredient. Infinite beside a diet in amounts."""
    draws = arrays.draws.of(arrays.ingredients.index[name], slice(0, len(arrays.rations)))
    richest = np.zeros(len(arrays.rations))
    np.maximum.at(richest, draws.ration, draws.mass)
    reach = np.where(arrays.in_percent, [most_share(each) for each in arrays.rations], np.inf)
    wanted = float((richest * arrays.quantity)[richest > 0] @ reach[richest > 0])
    kept = 1.0
    for period in arrays.periods:
        stores = [store for store in stores_of(period.job) if store.ingredient == name]
        wanted += sum(max(own.min or 0.0, own.max or 0.0, own.closing or 0.0) for own in stores)
        wanted += sum(lot.min or 0.0 for lot in period.job.supplies.get(name, ()))
        kept *= 1 - max((store.loss for store in stores), default=0.0) / 100
    purchases = (period.purchases.get(name) for period in periods_of(arrays.job))
    wanted += sum(limit.min or 0.0 for limit in purchases if limit)
    return float(wanted / max(kept, _LEAST_KEPT))
