"""Lots. Each is a small block whose columns are its deliveries to the plants.

The rations' columns of such an ingredient cost nothing. A coupling row for each plant makes its
use equal its deliveries, and that row's dual is the marginal price there.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.limit_refs import lot_name
from service.formulation.inputs.offers import freight
from service.formulation.inputs.schemas.job import Lot
from service.formulation.model.builder import ProblemBuilder, bounds, mass_used
from service.formulation.model.constraints.kind import ConstraintKind
from service.formulation.model.constraints.soft import Softening, penalties, soften
from service.formulation.model.entries import NOT_NEGATIVE, Entry, ResultEntries, limit_entries
from service.formulation.model.limit_arrays import NO_RATION, LimitArrays, TiedLimit
from service.formulation.model.optimum import Optimum
from solver.arrays import Indices, floats, indices


class _Delivery(NamedTuple):
    plant: str | None
    handle: int
    freight: float
    price: float
    """With the freight."""


class _Source(NamedTuple):
    """A lot, with its row and its columns."""

    lot: Lot
    tied: TiedLimit
    softening: Softening
    deliveries: list[_Delivery]


class _Pool(NamedTuple):
    """One ingredient at one plant."""

    rations: Indices
    handle: int
    deliveries: list[_Delivery]


class Supplies(ConstraintKind):
    def __init__(self, arrays: JobArrays, builder: ProblemBuilder) -> None:
        self._arrays = arrays
        self._sources: dict[tuple[str, str], _Source] = {}
        self._pools: dict[tuple[int, str | None], _Pool] = {}
        for name, lots in sorted(arrays.job.supplies.items()):
            ingredient = arrays.ingredients.index[name]
            users = self._users(ingredient, by_plant=any(lot.plants for lot in lots))
            arriving: dict[str | None, list[_Delivery]] = {plant: [] for plant in users}
            for lot in sorted(lots, key=lambda lot: lot.id):
                source = self._sources[name, lot.id] = _add_lot(builder, name, lot, list(users))
                for delivery in source.deliveries:
                    arriving[delivery.plant].append(delivery)
            for plant, deliveries in arriving.items():
                helpers = {delivery.handle: -1.0 for delivery in deliveries}
                use = mass_used(arrays, builder.handles, users[plant], ingredient)
                handle = builder.add_coupling_row((0.0, 0.0), use, helpers)
                self._pools[ingredient, plant] = _Pool(users[plant], handle, deliveries)

    def _users(self, ingredient: int, by_plant: bool) -> dict[str | None, Indices]:
        users: dict[str | None, list[int]] = {}
        for ration in np.flatnonzero(self._arrays.offered[:, ingredient]).tolist():
            plant = self._arrays.rations[ration].plant if by_plant else None
            users.setdefault(plant, []).append(ration)
        return {plant: indices(rations) for plant, rations in users.items()}

    def priced_columns(self) -> list[tuple[int, int]]:
        """The ingredient and the handle of every delivery."""
        return [
            (ingredient, delivery.handle)
            for (ingredient, _), pool in self._pools.items()
            for delivery in pool.deliveries
        ]

    def limits(self) -> list[LimitArrays]:
        return [LimitArrays.of("lots", [source.tied for source in self._sources.values()])]

    def set_prices(self, optimum: Optimum) -> None:
        """A plant's rations pay the mean price of its deliveries; with none, the lowest."""
        for (ingredient, _), pool in self._pools.items():
            amounts = optimum.values[[delivery.handle for delivery in pool.deliveries]]
            prices = floats([delivery.price for delivery in pool.deliveries])
            mean = amounts @ prices / amounts.sum() if amounts.any() else prices.min()
            optimum.paid_price[pool.rations, ingredient] = mean
            optimum.marginal_price[pool.rations, ingredient] = -optimum.duals[pool.handle]

    def report(self, optimum: Optimum, result: ResultEntries) -> None:
        taken = [
            optimum.values[[delivery.handle for delivery in source.deliveries]].sum()
            for source in self._sources.values()
        ]
        size = float(np.min(self._arrays.quantity))
        entries = limit_entries(optimum, self.limits()[0], floats(taken), size, NOT_NEGATIVE)
        found = dict(zip(self._sources, entries, strict=True))
        for (name, lot), source in self._sources.items():
            found[name, lot] |= self._trade(optimum, self._arrays.ingredients.index[name], source)
            source.softening.report(optimum, result, found[name, lot], 1.0)
        result.job["supplies"] = [
            {"id": name, "lots": [found[name, lot.id] for lot in lots]}
            for name, lots in self._arrays.job.supplies.items()
        ]

    def _trade(self, optimum: Optimum, ingredient: int, source: _Source) -> Entry:
        deliveries = source.deliveries
        amounts = optimum.values[[delivery.handle for delivery in deliveries]]
        marginal = -optimum.duals[[self._pools[ingredient, to.plant].handle for to in deliveries]]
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


def _add_lot(
    builder: ProblemBuilder, ingredient: str, lot: Lot, plants: list[str | None]
) -> _Source:
    block = builder.add_block()
    deliveries = [
        _Delivery(plant, builder.add_column(block, lot.price + charge), charge, lot.price + charge)
        for plant in plants
        if (charge := freight(lot, plant)) is not None
    ]
    if not deliveries:
        # A block needs a column, and the lot's min must still fail.
        builder.add_column(block, 0.0, upper=0.0)
    softening = soften(builder, block, penalties(lot))
    helpers = {delivery.handle: 1.0 for delivery in deliveries} | softening.helpers
    handle = builder.add_row(block, bounds(lot.min, lot.max), None, helpers)
    tied = TiedLimit(NO_RATION, lot_name(ingredient, lot), lot.min, lot.max, handle)
    return _Source(lot, tied, softening, deliveries)
