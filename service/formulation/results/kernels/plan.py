"""From the solver's answer to what each ration takes and pays."""

from __future__ import annotations

import numpy as np

from service.formulation.results.kernels.fields import Held, Rows, Tag
from solver.arrays import Codes, Flags, Floats, Indices
from solver.jit import kernel
from solver.solution import AT_LOWER, AT_UPPER, BASIC

_NOISE = 1e-15
_HELD, _TAGS = len(Held), len(Tag)


@kernel
def hold_by_handle(
    place: Indices,
    bounds: tuple[Floats, Floats],
    states: Codes,
    values: Floats,
    duals: Floats,
    ranges: tuple[Floats, Floats],
) -> Floats:
    """A row of `Held` for each handle. One without a place is basic at 0. `ranges` may be empty."""
    held = np.empty((len(place), _HELD))
    (lower, upper), (low, high) = bounds, ranges
    for handle in range(len(place)):
        at, row = place[handle], held[handle]
        row[Held.VALUE], row[Held.DUAL], row[Held.IS_BASIC] = 0.0, 0.0, 1.0
        row[Held.LOW], row[Held.HIGH] = np.nan, np.nan
        if at < 0:
            continue
        row[Held.DUAL], row[Held.IS_BASIC] = duals[at], states[at] == BASIC
        if states[at] == AT_LOWER or values[at] < lower[at]:
            row[Held.VALUE] = lower[at]
        else:
            row[Held.VALUE] = values[at]
        if states[at] == AT_UPPER or row[Held.VALUE] > upper[at]:
            row[Held.VALUE] = upper[at]
        if len(low):
            row[Held.LOW], row[Held.HIGH] = low[at], high[at]
    return held


@kernel
def spread_plan(held: Floats, as_fed: Floats, quantity: Floats, price: Floats) -> Floats:
    """Four matrices of rations by ingredients: the mix, its amounts, and `price` twice."""
    rations, ingredients = as_fed.shape
    plan = np.empty((4, rations, ingredients))
    for ration in range(rations):
        for ingredient in range(ingredients):
            row = held[ration * ingredients + ingredient]
            is_noise = row[Held.IS_BASIC] and row[Held.VALUE] < _NOISE
            share = 0.0 if is_noise else row[Held.VALUE]
            plan[0, ration, ingredient] = share
            plan[1, ration, ingredient] = share * as_fed[ration, ingredient] * quantity[ration]
            plan[2, ration, ingredient] = plan[3, ration, ingredient] = price[ingredient]
    return plan


@kernel
def ration_costs(offered: Flags, amounts: Floats, paid_price: Floats) -> Floats:
    costs = np.empty(len(offered))
    for ration in range(len(offered)):
        cost = 0.0
        for ingredient in range(offered.shape[1]):
            if offered[ration, ingredient]:
                cost += amounts[ration, ingredient] * paid_price[ration, ingredient]
        costs[ration] = cost
    return costs


@kernel
def read_purchases(
    order: Indices, offered: Flags, amounts: Floats, price: Floats, steps: tuple[Floats, Floats]
) -> Rows:
    """The price, amount and price range of each ingredient that is offered anywhere."""
    figures, tags = np.empty((len(order), 4)), np.empty((len(order), _TAGS), np.int64)
    (down, up), count = steps, 0
    for ingredient in order:
        bought, shown = 0.0, False
        for ration in range(len(offered)):
            bought += amounts[ration, ingredient]
            shown |= offered[ration, ingredient]
        if shown:
            paid = price[ingredient]
            figures[count, 0], figures[count, 1] = paid, bought
            figures[count, 2], figures[count, 3] = paid + down[ingredient], paid + up[ingredient]
            tags[count, Tag.LIST], tags[count, Tag.LABEL], tags[count, Tag.FORM] = 0, ingredient, 0
            count += 1
    return figures[:count], tags[:count]
