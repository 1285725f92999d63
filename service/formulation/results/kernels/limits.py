"""The one way a linear limit's entry is read from an optimum, and its three users."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from service.formulation.results.kernels.fields import ON_LIMIT, Binding, Figure, Held, Rows, Tag
from solver.arrays import Flags, Floats, Indices
from solver.jit import inlined, kernel, step

_ROUNDING = 1e-13
_OF_ANY_LIMIT, _OF_AN_INGREDIENT, _TAGS = Figure.AMOUNT.value, len(Figure), len(Tag)

Sides = tuple[Floats, Floats, Indices]
"""The limits' mins and maxes, with NaN for none, and the handles that enforce them."""


class _Limit(NamedTuple):
    """In the user's units, in which its column or row reads `scale * activity + offset`."""

    min: float
    max: float
    scale: float
    offset: float
    size: float
    """How large its value can be, which says what is as good as 0."""
    floor: float
    ceiling: float
    """With `floor`: where its range is cut."""


@kernel
def read_limits(
    held: Floats,
    sides: Sides,
    units: tuple[Floats, Floats],
    values: Floats,
    size: float,
    within: tuple[float, float],
) -> Rows:
    """One list of any limits. Each is labelled by its position."""
    (mins, maxes, handles), (scale, offset), count = sides, units, len(values)
    figures, tags = np.empty((count, _OF_ANY_LIMIT)), np.empty((count, _TAGS), np.int64)
    for at in range(count):
        limit = _Limit(mins[at], maxes[at], scale[at], offset[at], size, within[0], within[1])
        _tag(tags[at], 0, at, _read(limit, held[handles[at]], values[at], figures[at]))
    return figures, tags


@kernel
def read_nutrients(
    held: Floats,
    sides: Sides,
    order: Indices,
    mix: Floats,
    contents: tuple[Floats, Floats],
    on_dry_matter: Flags,
) -> Rows:
    """A list of all nutrients for each ration. `contents` are as fed, and on dry matter."""
    mins, maxes, handles = sides
    figures, tags = np.empty((mins.size, _OF_ANY_LIMIT)), np.empty((mins.size, _TAGS), np.int64)
    at = 0
    for ration in range(len(mix)):
        own_contents = contents[1] if on_dry_matter[ration] else contents[0]
        for nutrient in order:
            cell = ration, nutrient
            value, size = _content(mix[ration], own_contents[nutrient])
            limit = _Limit(mins[cell], maxes[cell], 1.0, 0.0, size, -np.inf, np.inf)
            _tag(tags[at], ration, nutrient, _read(limit, held[handles[cell]], value, figures[at]))
            at += 1
    return figures, tags


@kernel
def read_inclusions(
    held: Floats,
    sides: Sides,
    order: Indices,
    offered: Flags,
    whole: Floats,
    in_percent: Flags,
    plan: tuple[Floats, Floats, Floats, Floats],
) -> Rows:
    """A list of its offered ingredients for each ration."""
    (mins, maxes, handles), (mix, amounts, as_fed, marginal_price) = sides, plan
    figures = np.empty((offered.size, _OF_AN_INGREDIENT))
    tags = np.empty((offered.size, _TAGS), np.int64)
    at = 0
    for ration in range(len(offered)):
        scale = whole[ration]
        ceiling = scale if in_percent[ration] else np.inf
        for ingredient in order:
            cell, own = (ration, ingredient), figures[at]
            if not offered[cell]:
                continue
            limit = _Limit(mins[cell], maxes[cell], scale, 0.0, scale, 0.0, ceiling)
            binding = _read(limit, held[handles[cell]], mix[cell] * scale, own)
            _tag(tags[at], ration, ingredient, binding)
            reduced_cost = held[ration * len(order) + ingredient, Held.DUAL] / as_fed[cell]
            own[Figure.AMOUNT] = amounts[cell]
            own[Figure.ENTRY_PRICE] = (
                np.nan if mix[cell] > 0.0 else marginal_price[cell] - reduced_cost
            )
            at += 1
    return figures[:at], tags[:at]


@inlined
def _tag(tags: Indices, list_number: int, label: int, binding: Binding) -> None:
    tags[Tag.LIST], tags[Tag.LABEL], tags[Tag.FORM] = list_number, label, binding.value


@inlined
def _content(mix: Floats, contents: Floats) -> tuple[float, float]:
    """A mix's content, and what it would be if no terms cancelled."""
    value = size = 0.0
    for ingredient in range(len(mix)):
        value += mix[ingredient] * contents[ingredient]
        size += mix[ingredient] * abs(contents[ingredient])
    return value, size


@step
def _read(limit: _Limit, held: Floats, value: float, figures: Floats) -> Binding:
    """A soft limit's row rests on its limit even while `value` misses it."""
    dual = held[Held.DUAL] / limit.scale
    binding = _binding(limit, held[Held.VALUE] * limit.scale + limit.offset, dual)
    figures[Figure.VALUE], figures[Figure.MIN], figures[Figure.MAX] = value, limit.min, limit.max
    figures[Figure.SHADOW_PRICE], figures[Figure.LOW], figures[Figure.HIGH] = 0.0, np.nan, np.nan
    if binding == Binding.NONE:
        return binding
    bound = limit.max if binding == Binding.MAX else limit.min
    if abs(value - bound) <= _ROUNDING * abs(bound):
        figures[Figure.VALUE] = bound
    if binding != (Binding.MAX if dual > 0.0 else Binding.MIN):
        figures[Figure.SHADOW_PRICE] = dual
    low, high = _range(limit, held, binding, bound)
    figures[Figure.LOW] = min(max(low, limit.floor), bound)
    figures[Figure.HIGH] = max(min(high, limit.ceiling), bound)
    return binding


@inlined
def _binding(limit: _Limit, resting: float, dual: float) -> Binding:
    tolerance = ON_LIMIT * max(abs(resting), 1e-3 * limit.size)
    at_min, at_max = abs(resting - limit.min) <= tolerance, abs(resting - limit.max) <= tolerance
    if not (at_min and at_max):
        return Binding.MIN if at_min else Binding.MAX if at_max else Binding.NONE
    if limit.min == limit.max:
        return Binding.BOTH
    return Binding.MAX if dual < 0.0 else Binding.MIN


@inlined
def _range(limit: _Limit, held: Floats, binding: Binding, bound: float) -> tuple[float, float]:
    """Cut at the opposite limit. A basic variable lets its limit loosen freely, but not tighten."""
    low = held[Held.LOW] * limit.scale + limit.offset
    high = held[Held.HIGH] * limit.scale + limit.offset
    if np.isnan(low):
        low = -np.inf if binding == Binding.MIN else bound
        high = np.inf if binding == Binding.MAX else bound
    if binding == Binding.MAX and limit.min > low:
        low = limit.min
    if binding == Binding.MIN and limit.max < high:
        high = limit.max
    return low, high
