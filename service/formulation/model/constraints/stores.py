"""Stores. Each has two columns a period: what it buys, and its level at the end.

The rations that it serves pay nothing for the ingredient. A coupling row for each period balances
their draws with its purchases and levels, and that row's dual is what a mass unit is worth there.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.limit_refs import store_name
from service.formulation.inputs.schemas.plan import Store, stores_of
from service.formulation.model.builder import ProblemBuilder, bounds, mass_drawn
from service.formulation.model.buying import Intake
from service.formulation.model.constraints.kind import ConstraintKind
from service.formulation.model.constraints.soft import HARD, Penalties, Softening, penalties, soften
from service.formulation.model.entries import (
    NOT_NEGATIVE,
    Entry,
    ResultEntries,
    limit_entries,
    slack_entry,
    span,
)
from service.formulation.model.limit_arrays import NO_RATION, LimitArrays, TiedLimit
from service.formulation.model.optimum import Optimum
from solver.arrays import Flags, Floats, Indices, floats


class _LevelLimit(NamedTuple):
    tied: TiedLimit
    softening: Softening | None


class _Stage(NamedTuple):
    """A store in one period."""

    rations: Indices
    """Those that draw on it."""
    intake: int | None
    """None if the ingredient cannot be bought there and then."""
    level: int
    balance: int
    limit: _LevelLimit
    closing: _LevelLimit | None


class Stores(ConstraintKind):
    def __init__(self, arrays: JobArrays, builder: ProblemBuilder) -> None:
        self._arrays = arrays
        self._stores = stores = stores_of(arrays.job)
        self._ingredients = [arrays.ingredients.index[store.ingredient] for store in stores]
        plants = np.array([ration.plant for ration in arrays.rations], dtype=object)
        self._stages: list[list[_Stage]] = [[] for _ in stores]
        for number in sorted(range(len(stores)), key=lambda number: store_name(stores[number])):
            served = plants == np.array(stores[number].plant, dtype=object)
            block = builder.add_block()
            for period in range(len(arrays.periods)):
                self._stages[number].append(self._add_stage(builder, block, number, period, served))
        self._prices = np.zeros((len(stores), len(arrays.periods)))

    def _add_stage(
        self, builder: ProblemBuilder, block: int, number: int, period: int, served: Flags
    ) -> _Stage:
        arrays, ingredient, earlier = self._arrays, self._ingredients[number], self._stages[number]
        job, offers, rations = arrays.periods[period]
        store = stores_of(job)[number]
        # It has this column even where nothing can be bought, as a block needs one.
        for_sale = offers.for_sale(store.plant)[ingredient]
        listed = float(offers.price[ingredient])
        price = 0.0 if math.isnan(listed) else listed  # Lots bear their own cost.
        intake = builder.add_column(block, price, np.inf if for_sale else 0.0)
        last = period == len(arrays.periods) - 1
        level, limit, closing = _add_level(builder, block, store, store.closing if last else None)
        kept = 1 - store.loss / 100
        helpers = {level: 1.0, intake: -1.0}
        if earlier and kept:
            helpers[earlier[-1].level] = -kept
        opening = 0.0 if earlier else kept * store.opening
        draws = arrays.draws.of(ingredient, rations)
        draws = draws.only(served[draws.ration])
        terms = mass_drawn(builder.handles, draws)
        balance = builder.add_coupling_row((opening, opening), terms, helpers)
        return _Stage(draws.ration, intake if for_sale else None, level, balance, limit, closing)

    def intakes(self) -> list[Intake]:
        return [
            Intake(ingredient, period, store.plant, stage.intake)
            for store, ingredient, stages in self._each()
            for period, stage in enumerate(stages)
            if stage.intake is not None
        ]

    def flow_handles(self) -> Iterator[tuple[int, str, int]]:
        """The period, a name and the handle of each column and row that is no limit's."""
        for store, _, stages in self._each():
            for period, stage in enumerate(stages):
                yield period, f"balance/{store_name(store)}", stage.balance
                if stage.intake is not None:
                    yield period, f"bought/{store_name(store)}", stage.intake
                if stage.level != stage.limit.tied.handle:
                    yield period, f"level/{store_name(store)}", stage.level

    def growing(self, by_handle: Flags) -> Iterator[tuple[int, str]]:
        """The position and name of each store with a level among the flagged columns."""
        for position, (store, _, stages) in enumerate(self._each()):
            if by_handle[[stage.level for stage in stages]].any():
                yield position, store_name(store)

    def _each(self) -> list[tuple[Store, int, list[_Stage]]]:
        return list(zip(self._stores, self._ingredients, self._stages, strict=True))

    def limits(self) -> list[LimitArrays]:
        last = len(self._arrays.periods) - 1
        closing = [limit.tied for stages in self._stages if (limit := stages[last].closing)]
        levels = [self._levels(period) for period in range(last + 1)]
        return [*levels, LimitArrays.of("closing", closing, period=last)]

    def _levels(self, period: int) -> LimitArrays:
        tied = [stages[period].limit.tied for stages in self._stages]
        return LimitArrays.of("storage", tied, period=period)

    def set_prices(self, optimum: Optimum, in_lots: Mapping[int, float]) -> None:
        """Rations are costed at the price of the day or, failing one, at the last there was.

        `in_lots` has the mean price of each intake that lots supply, by its handle.
        """
        for _, ingredient, stages in self._each():
            price = 0.0
            for period, stage in enumerate(stages):
                if stage.intake is not None:
                    price = in_lots.get(stage.intake, self._arrays.prices[period, ingredient])
                    optimum.add_purchase(period, ingredient, optimum.values[stage.intake], price)
                optimum.paid_price[stage.rations, ingredient] = price
                optimum.marginal_price[stage.rations, ingredient] = -optimum.duals[stage.balance]

    def report(self, optimum: Optimum, result: ResultEntries) -> None:
        before = floats([store.opening for store in self._stores])
        by_period = []
        for period in range(len(self._arrays.periods)):
            levels = optimum.values[[stages[period].level for stages in self._stages]]
            entries = self._entries(optimum, self._levels(period), levels)
            for number, entry in enumerate(entries):
                entry |= self._flows(optimum, number, period, before[number], entry["value"])
                stage = self._stages[number][period]
                if stage.limit.softening:
                    stage.limit.softening.report(optimum, result, entry, 1.0)
                if stage.closing:
                    entry["closing"] = self._closing(optimum, result, stage.closing, levels[number])
            result.of_period(period)["storage"] = entries
            by_period.append(entries)
            before = levels
        result.job["storage"] = [
            _overall(optimum, store, stages, [entries[number] for entries in by_period])
            for number, (store, _, stages) in enumerate(self._each())
        ]

    def _entries(self, optimum: Optimum, limits: LimitArrays, levels: Floats) -> list[Entry]:
        return limit_entries(optimum, limits, levels, self._arrays.least_quantity, NOT_NEGATIVE)

    def _closing(
        self, optimum: Optimum, result: ResultEntries, closing: _LevelLimit, level: float
    ) -> Entry:
        limits = LimitArrays.of("closing", [closing.tied])
        (entry,) = self._entries(optimum, limits, floats([level]))
        if closing.softening:
            closing.softening.report(optimum, result, entry, 1.0)
        return entry

    def _flows(
        self, optimum: Optimum, number: int, period: int, before: float, level: float
    ) -> Entry:
        store, stage = self._stores[number], self._stages[number][period]
        drawn = optimum.drawn[np.unique(stage.rations), self._ingredients[number]]
        return {
            "ingredient": store.ingredient,
            "plant": store.plant,
            "opening": float(before),
            "lost": float(before * store.loss / 100),
            "bought": 0.0 if stage.intake is None else float(optimum.values[stage.intake]),
            "drawn": float(drawn.sum()),
            "cost": level * store.cost,
            "worth": 0.0 - float(optimum.duals[stage.balance]),
        }


def _add_level(
    builder: ProblemBuilder, block: int, store: Store, closing: float | None
) -> tuple[int, _LevelLimit, _LevelLimit | None]:
    """A level that needs rows gets a block of its own, which keeps the store's without any."""
    name, charges = store_name(store), penalties(store)
    if closing is not None or charges != HARD:
        block = builder.add_block()

    def add_row(low: float | None, high: float | None, charges: Penalties) -> _LevelLimit:
        softening = soften(builder, block, charges)
        row = builder.add_row(block, bounds(low, high), None, {level: 1.0} | softening.helpers)
        return _LevelLimit(TiedLimit(NO_RATION, name, low, high, row), softening)

    if charges == HARD:
        level = builder.add_column(block, store.cost, bounds(0, store.max)[1], store.min or 0.0)
        limit = _LevelLimit(TiedLimit(NO_RATION, name, store.min, store.max, level), None)
    else:
        level = builder.add_column(block, store.cost)
        limit = add_row(store.min, store.max, charges)
    return level, limit, None if closing is None else add_row(closing, None, (store.penalty, None))


def _overall(optimum: Optimum, store: Store, stages: list[_Stage], entries: list[Entry]) -> Entry:
    """The store's size as one limit: its max in all periods at once, against its highest level."""
    peak = max(entry["value"] for entry in entries)
    overall = slack_entry(optimum, store_name(store), peak, None, store.max)
    full = [entry for entry in entries if entry["binding"] in ("max", "both")]
    if full and store.max is not None:
        price = sum(min(entry["shadow_price"], 0.0) for entry in full)
        overall |= {"binding": "max", "shadow_price": price}
        if optimum.ranged and optimum.has_time_to_range():
            down, up = optimum.upper_bound_steps([stage.limit.tied.handle for stage in stages])
            overall["range"] = span(max(store.max + down, store.min or 0.0), store.max + up)
    sums = {
        key: sum(entry[key] for entry in entries) for key in ("lost", "bought", "drawn", "cost")
    }
    return overall | {"ingredient": store.ingredient, "plant": store.plant} | sums
