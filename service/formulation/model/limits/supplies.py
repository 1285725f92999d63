"""Lots. Each is a small block whose columns are its deliveries to the plants.

The rations' columns of such an ingredient cost nothing. A coupling row for each plant makes its
use equal its deliveries, and that row's dual is the marginal price there.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.offers import freight
from service.formulation.inputs.schemas.job import Lot
from service.formulation.model.draft import Draft, bounds
from service.formulation.model.limits.kind import Kind
from service.formulation.model.limits.soft import Give, penalties, soften
from service.formulation.model.placed import NO_RATION, Limits, Placed
from service.formulation.results.optimum import NOT_NEGATIVE, Entry, Optimum, Report
from solver.arrays import Indices, floats, indices


class _Delivery(NamedTuple):
    plant: str | None
    handle: int
    freight: float
    price: float
    """With the freight."""


class _Source(NamedTuple):
    lot: Lot
    placed: Placed
    give: Give
    deliveries: list[_Delivery]


class _Pool(NamedTuple):
    """One ingredient at one plant."""

    rations: Indices
    handle: int
    deliveries: list[_Delivery]


class Supplies(Kind):
    def __init__(self, spec: JobArrays, draft: Draft) -> None:
        self._spec = spec
        self._sources: dict[tuple[str, str], _Source] = {}
        self._pools: dict[tuple[int, str | None], _Pool] = {}
        for name, lots in sorted(spec.job.supplies.items()):
            ingredient = spec.table.ingredients.index[name]
            users = self._users(ingredient, by_plant=any(lot.plants for lot in lots))
            arriving: dict[str | None, list[_Delivery]] = {plant: [] for plant in users}
            for lot in sorted(lots, key=lambda lot: lot.id):
                source = self._sources[name, lot.id] = _add_lot(draft, name, lot, list(users))
                for delivery in source.deliveries:
                    arriving[delivery.plant].append(delivery)
            for plant, deliveries in arriving.items():
                helpers = {delivery.handle: -1.0 for delivery in deliveries}
                handle = draft.add_total((0.0, 0.0), ingredient, users[plant], helpers)
                self._pools[ingredient, plant] = _Pool(users[plant], handle, deliveries)

    def _users(self, ingredient: int, by_plant: bool) -> dict[str | None, Indices]:
        users: dict[str | None, list[int]] = {}
        for ration in np.flatnonzero(self._spec.offered[:, ingredient]).tolist():
            plant = self._spec.rations[ration].plant if by_plant else None
            users.setdefault(plant, []).append(ration)
        return {plant: indices(rations) for plant, rations in users.items()}

    def priced_columns(self) -> list[tuple[int, int]]:
        """The ingredient and the handle of every delivery."""
        return [
            (ingredient, delivery.handle)
            for (ingredient, _), pool in self._pools.items()
            for delivery in pool.deliveries
        ]

    def limits(self) -> list[Limits]:
        return [Limits.of("lots", [source.placed for source in self._sources.values()])]

    def set_prices(self, optimum: Optimum) -> None:
        """A plant's rations pay the mean price of its deliveries; with none, the lowest."""
        for (ingredient, _), pool in self._pools.items():
            amounts = optimum.values([delivery.handle for delivery in pool.deliveries])
            prices = floats([delivery.price for delivery in pool.deliveries])
            mean = amounts @ prices / amounts.sum() if amounts.any() else prices.min()
            optimum.paid_price[pool.rations, ingredient] = mean
            optimum.marginal_price[pool.rations, ingredient] = -optimum.duals([pool.handle])

    def report(self, optimum: Optimum, report: Report) -> None:
        taken = [
            optimum.values([delivery.handle for delivery in source.deliveries]).sum()
            for source in self._sources.values()
        ]
        size = float(np.min(self._spec.quantity))
        entries = optimum.read(self.limits()[0], floats(taken), size, NOT_NEGATIVE)
        found = dict(zip(self._sources, entries, strict=True))
        for (name, lot), source in self._sources.items():
            found[name, lot] |= self._trade(
                optimum, self._spec.table.ingredients.index[name], source
            )
            source.give.report(optimum, report, found[name, lot], 1.0)
        report.top["supplies"] = [
            {"id": name, "lots": [found[name, lot.id] for lot in lots]}
            for name, lots in self._spec.job.supplies.items()
        ]

    def _trade(self, optimum: Optimum, ingredient: int, source: _Source) -> Entry:
        deliveries = source.deliveries
        amounts = optimum.values([delivery.handle for delivery in deliveries])
        marginal = -optimum.duals([self._pools[ingredient, to.plant].handle for to in deliveries])
        worth = marginal - [delivery.freight for delivery in deliveries]
        return {
            "id": source.lot.id,
            "price": source.lot.price,
            "cost": float(amounts @ [delivery.price for delivery in deliveries]),
            "worth": float(worth.max()) if deliveries else None,
            "deliveries": [
                {"plant": delivery.plant, "amount": amount, "freight": delivery.freight}
                for delivery, amount in zip(deliveries, amounts.tolist(), strict=True)
            ],
        }


def _add_lot(draft: Draft, ingredient: str, lot: Lot, plants: list[str | None]) -> _Source:
    block = draft.add_block()
    deliveries = [
        _Delivery(plant, draft.add_column(block, lot.price + charge), charge, lot.price + charge)
        for plant in plants
        if (charge := freight(lot, plant)) is not None
    ]
    if not deliveries:
        draft.add_column(
            block, 0.0, upper=0.0
        )  # A block needs a column, and its min must still fail.
    give = soften(draft, block, penalties(lot))
    helpers = {delivery.handle: 1.0 for delivery in deliveries} | give.helpers
    handle = draft.add_row(block, bounds(lot.min, lot.max), None, helpers)
    placed = Placed(NO_RATION, f"{ingredient}/{lot.id}", lot.min, lot.max, handle)
    return _Source(lot, placed, give, deliveries)
