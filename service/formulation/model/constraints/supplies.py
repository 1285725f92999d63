"""Lots. Each is a small block whose columns are its deliveries, by period and plant.

The columns that buy such an ingredient cost nothing. A coupling row for each period and plant
makes its purchases equal its deliveries, and that row's dual is the marginal price there.
"""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

from service.formulation.inputs.job_arrays import ALL_PERIODS, JobArrays
from service.formulation.inputs.limit_refs import lot_name
from service.formulation.inputs.lot_order import in_succession, is_order_chosen
from service.formulation.inputs.offers import freight
from service.formulation.inputs.schemas.job import Lot
from service.formulation.model.builder import ProblemBuilder, bounds
from service.formulation.model.buying import Buyers, Buying
from service.formulation.model.constraints.kind import ConstraintKind
from service.formulation.model.constraints.lot_order import (
    LotColumns,
    Succession,
    add_succession,
    first_lots_first,
)
from service.formulation.model.constraints.soft import Softening, penalties, soften
from service.formulation.model.entries import NOT_NEGATIVE, Entry, ResultEntries, limit_entries
from service.formulation.model.limit_arrays import NO_RATION, LimitArrays, TiedLimit
from service.formulation.model.optimum import Optimum
from solver.arrays import Floats, floats, indices


class _Destination(NamedTuple):
    ingredient: int
    period: int
    plant: str | None


class _Delivery(NamedTuple):
    to: _Destination
    handle: int
    freight: float
    price: float
    """With the freight."""


class _Source(NamedTuple):
    """A lot, with its row and its columns."""

    lot: Lot
    tied: TiedLimit
    softening: Softening
    block: int
    deliveries: list[_Delivery]

    @property
    def columns(self) -> LotColumns:
        return LotColumns(self.lot, self.block, [each.handle for each in self.deliveries])


class _Pool(NamedTuple):
    """All that arrives at one destination."""

    buyers: Buyers
    handle: int
    deliveries: list[_Delivery]


class Supplies(ConstraintKind):
    def __init__(self, arrays: JobArrays, builder: ProblemBuilder, buying: Buying) -> None:
        self._arrays = arrays
        self._scopes = [scope for scope in arrays.scopes if scope.given.supplies]
        self._sources: dict[int, dict[tuple[str, str], _Source]] = {
            scope.period: {} for scope in self._scopes
        }
        """By the period in which a lot is open, then by its ingredient's id and its own."""
        self._pools: dict[_Destination, _Pool] = {}
        self.successions: dict[tuple[int, str, str], Succession] = {}
        """By the period, ingredient and id of the later lot."""
        for name in sorted({name for scope in self._scopes for name in scope.given.supplies}):
            self._add_ingredient(builder, name, self._buyers(buying, name))

    def _buyers(self, buying: Buying, name: str) -> dict[_Destination, Buyers]:
        ingredient, found = self._arrays.ingredients.index[name], {}
        for period, (job, _, _) in enumerate(self._arrays.periods):
            if lots := job.supplies.get(name):
                by_plant = any(lot.plants for lot in lots)
                for plant, buyers in buying.buyers(ingredient, period, by_plant).items():
                    found[_Destination(ingredient, period, plant)] = buyers
        return found

    def _add_ingredient(
        self, builder: ProblemBuilder, name: str, buyers: dict[_Destination, Buyers]
    ) -> None:
        arriving: dict[_Destination, list[_Delivery]] = {to: [] for to in buyers}
        for period, given, _ in self._scopes:
            within = [to for to in buyers if period in (ALL_PERIODS, to.period)]
            for lot in sorted(given.supplies.get(name, ()), key=lambda lot: lot.id):
                source = self._sources[period][name, lot.id] = _add_lot(builder, name, lot, within)
                for delivery in source.deliveries:
                    arriving[delivery.to].append(delivery)
            self._add_order(builder, period, name, given.supplies.get(name, []))
        for to, deliveries in arriving.items():
            helpers = {delivery.handle: -1.0 for delivery in deliveries}
            handle = builder.add_coupling_row((0.0, 0.0), buyers[to].terms, helpers)
            self._pools[to] = _Pool(buyers[to], handle, deliveries)

    def _add_order(self, builder: ProblemBuilder, period: int, name: str, lots: list[Lot]) -> None:
        if not is_order_chosen(self._arrays.job, lots):
            return
        for later, earlier in sorted((lot.id, lot.after) for lot in lots if lot.after):
            pair = (self._sources[period][name, each].columns for each in (earlier, later))
            self.successions[period, name, later] = add_succession(
                self._arrays, builder, name, *pair
            )

    def priced_columns(self) -> list[tuple[int, int, int]]:
        """The ingredient, the period and the handle of every delivery."""
        return [
            (to.ingredient, to.period, delivery.handle)
            for to, pool in self._pools.items()
            for delivery in pool.deliveries
        ]

    def limits(self) -> list[LimitArrays]:
        return [
            LimitArrays.of("lots", [source.tied for source in sources.values()], period=period)
            for period, sources in self._sources.items()
        ]

    def set_prices(self, optimum: Optimum) -> dict[int, float]:
        """Buyers pay the mean price of their deliveries; with none, the lowest.

        Returns what the stores pay, by the handles of their intakes.
        """
        self._take_in_order(optimum.values)
        of_intakes: dict[int, float] = {}
        for to, (buyers, handle, deliveries) in self._pools.items():
            amounts = optimum.values[[delivery.handle for delivery in deliveries]]
            prices = floats([delivery.price for delivery in deliveries])
            mean = amounts @ prices / amounts.sum() if amounts.any() else prices.min()
            optimum.paid_price[buyers.rations, to.ingredient] = mean
            optimum.marginal_price[buyers.rations, to.ingredient] = -optimum.duals[handle]
            of_intakes |= dict.fromkeys(buyers.intakes, float(mean))
        return of_intakes

    def _take_in_order(self, values: Floats) -> None:
        """Moves a plan's deliveries between periods, so that a lot comes before those `after` it.

        Each lot's total at a plant and each period's stay the same, and so does the cost.
        """
        if not self._arrays.period_ids:
            return
        for name, lots in self._arrays.job.supplies.items():
            by_plant: defaultdict[str | None, defaultdict[str, list[int]]]
            by_plant = defaultdict(lambda: defaultdict(list))
            for lot in in_succession(lots):
                for delivery in self._sources[ALL_PERIODS][name, lot.id].deliveries:
                    by_plant[delivery.to.plant][lot.id].append(delivery.handle)
            for by_lot in by_plant.values():
                handles = indices(list(by_lot.values()))
                values[handles] = first_lots_first(values[handles])

    def report(self, optimum: Optimum, result: ResultEntries) -> None:
        for (period, given, _), limits in zip(self._scopes, self.limits(), strict=True):
            sources = self._sources[period]
            taken = [
                optimum.values[[delivery.handle for delivery in source.deliveries]].sum()
                for source in sources.values()
            ]
            size = self._arrays.least_quantity
            entries = limit_entries(optimum, limits, floats(taken), size, NOT_NEGATIVE)
            found = dict(zip(sources, entries, strict=True))
            for key, source in sources.items():
                found[key] |= self._trade(optimum, source)
                source.softening.report(optimum, result, found[key], 1.0)
                if succession := self.successions.get((period, *key)):
                    succession.report(optimum, found[key[0], source.lot.after or ""])
            result.of_period(period)["supplies"] = [
                {"id": name, "lots": [found[name, lot.id] for lot in lots]}
                for name, lots in given.supplies.items()
            ]

    def _trade(self, optimum: Optimum, source: _Source) -> Entry:
        deliveries, period_ids = source.deliveries, self._arrays.period_ids
        amounts = optimum.values[[delivery.handle for delivery in deliveries]]
        marginal = -optimum.duals[[self._pools[delivery.to].handle for delivery in deliveries]]
        worth = marginal - [delivery.freight for delivery in deliveries]
        return {
            "id": source.lot.id,
            "price": source.lot.price,
            "cost": float(amounts @ [delivery.price for delivery in deliveries]),
            "worth": float(worth.max()) if deliveries else None,
            "deliveries": [
                ({"period": period_ids[delivery.to.period]} if period_ids else {})
                | {"plant": delivery.to.plant, "amount": amount, "freight": delivery.freight}
                for delivery, amount in zip(deliveries, amounts.tolist(), strict=True)
            ],
        }


def _add_lot(
    builder: ProblemBuilder, ingredient: str, lot: Lot, destinations: list[_Destination]
) -> _Source:
    block = builder.add_block()
    deliveries = [
        _Delivery(to, builder.add_column(block, lot.price + charge), charge, lot.price + charge)
        for to in destinations
        if (charge := freight(lot, to.plant)) is not None
    ]
    if not deliveries:
        # A block needs a column, and the lot's min must still fail.
        builder.add_column(block, 0.0, upper=0.0)
    softening = soften(builder, block, penalties(lot))
    helpers = {delivery.handle: 1.0 for delivery in deliveries} | softening.helpers
    handle = builder.add_row(block, bounds(lot.min, lot.max), None, helpers)
    tied = TiedLimit(NO_RATION, lot_name(ingredient, lot), lot.min, lot.max, handle)
    return _Source(lot, tied, softening, block, deliveries)
