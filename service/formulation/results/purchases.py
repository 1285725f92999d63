"""What to buy, at what price, and how far that price can move."""

from __future__ import annotations

import numpy as np

from service.formulation.model.entries import Entry, figures, spans
from service.formulation.model.job_model import Model
from service.formulation.model.optimum import Optimum
from solver import Interval
from solver.arrays import Floats


def overall_purchases(model: Model, optimum: Optimum) -> list[Entry]:
    """Where the price differs between periods or lots, its range is for a move of them all."""
    arrays, listed = model.arrays, model.arrays.prices
    amounts = optimum.bought.sum(axis=0)
    lowest = np.fmin.reduce(optimum.lowest_price)
    mean = np.divide(optimum.spent.sum(axis=0), amounts, out=lowest, where=amounts > 0)
    prices = np.where((listed == listed[0]).all(axis=0), listed[0], mean)
    count = len(arrays.ingredients)
    steps = optimum.cost_ranges(model.price_directions(), count) if optimum.ranged else None
    return _entries(model, np.where(np.isnan(lowest), np.nan, prices), amounts, steps)


def purchases_by_period(model: Model, optimum: Optimum) -> list[list[Entry]]:
    listed, amounts, lowest = model.arrays.prices, optimum.bought, optimum.lowest_price
    mean = np.divide(optimum.spent, amounts, out=lowest.copy(), where=amounts > 0)
    prices = np.where(np.isnan(listed) | np.isnan(lowest), mean, listed)
    steps: list[Interval | None] = [None] * len(prices)
    if optimum.ranged:
        down, up = optimum.cost_ranges(model.price_directions(by_period=True), prices.size)
        steps = list(map(Interval, down.reshape(prices.shape), up.reshape(prices.shape)))
    return [_entries(model, *each) for each in zip(prices, amounts, steps, strict=True)]


def _entries(model: Model, prices: Floats, amounts: Floats, steps: Interval | None) -> list[Entry]:
    """An entry for each ingredient whose price is not NaN."""
    axis = model.arrays.ingredients
    shown = axis.given_order[~np.isnan(prices[axis.given_order])]
    recipes = model.arrays.library_arrays.gross_recipes
    whole = recipes.blended(prices)[shown]
    prices = prices[shown]
    entries: list[Entry] = [
        {"id": name, "price": price, "amount": amount}
        for name, price, amount in zip(
            axis.labels[shown], figures(prices), figures(amounts[shown]), strict=True
        )
    ]
    for at in np.flatnonzero(np.isin(shown, recipes.premixes)).tolist() if recipes else ():
        entries[at]["price_with_parts"] = float(whole[at])
    if steps is not None:
        ranges = spans(prices + steps.low[shown], prices + steps.high[shown])
        for entry, ends in zip(entries, ranges, strict=True):
            entry["price_range"] = ends
    return entries
