"""Ranges that stay true when the integer choices may change.

A basis with the choices fixed bounds the cost from above, and the continuous optimum's bounds it
from below. Where the two cost the same and have the same slope, a range that both give is true.
Every other range is narrowed to the present value.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from service.formulation.model.entries import Entry, ration_entries
from service.formulation.results.compact import WITH_CHOICES_FIXED

_SAME = 1e-9

Trail = tuple[Any, ...]
"""The position, id and field of each step that leads to an entry."""


def make_ranges_safe(result: Entry, continuous: Entry | None) -> None:
    """`continuous` is the continuous model's result, if that costs the same as `result`.

    Ranges that are safe already stay as they are.
    """
    diets = {ration["id"] for ration in ration_entries(result) if ration["mode"] == "amounts"}
    flexible = {
        ration["id"]
        for ration in ration_entries(result)
        if {"density", "quantity_limit"} & ration.keys()
    }
    others = {} if continuous is None else dict(_ranged(continuous, ()))
    for trail, entry in _ranged(result, ()):
        if any(field.endswith(WITH_CHOICES_FIXED) for field in entry):
            continue
        if "price_range" in entry:
            _narrow_price(entry, others.get(trail), result["status"] == "optimal")
        else:
            straight = _is_straight(trail, entry, diets) and flexible.isdisjoint(trail[1::3])
            _narrow_limit(entry, others.get(trail) if straight else None)


def _ranged(holder: Entry, trail: Trail) -> Iterator[tuple[Trail, Entry]]:
    if holder.get("range") or holder.get("price_range"):
        yield trail, holder
    for field, value in list(holder.items()):
        for at, item in enumerate(value if isinstance(value, list) else [value]):
            if isinstance(item, dict):
                yield from _ranged(item, (*trail, at, item.get("id"), field))


def _is_straight(trail: Trail, limit: Entry, diets: set[str]) -> bool:
    """Whether the cost is linear in it while the choices stay, and moving it leaves them valid."""
    kind = trail[-1]
    curved = kind == "ratios" or "sd" in limit or (kind == "groups" and trail[-5] in diets)
    return not curved and not (kind == "ingredients" and limit["value"] == 0)


def _narrow_price(purchase: Entry, other: Entry | None, proved: bool) -> None:
    price, amount = purchase["price"], purchase["amount"]
    fixed = purchase["price_range" + WITH_CHOICES_FIXED] = purchase["price_range"]
    safe = {"low": price, "high": price}
    if other is not None and _close(amount, other["amount"]) and _close(price, other["price"]):
        safe = _overlap(fixed, other["price_range"], price)
    if proved and not amount:
        safe["high"] = None  # The plan's cost stays, and no other gets cheaper.
    purchase["price_range"] = safe


def _narrow_limit(limit: Entry, other: Entry | None) -> None:
    side = "max" if limit["binding"] == "max" else "min"
    level = limit[side]
    fixed = limit["range" + WITH_CHOICES_FIXED] = limit["range"]
    limit["range"] = {"low": level, "high": level}
    if other is None or (other["binding"], other[side]) != (limit["binding"], level):
        return
    if _close(limit["shadow_price"], other["shadow_price"]):
        limit["range"] = _overlap(fixed, other["range"], level)


def _close(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=_SAME)


def _overlap(one: Entry, other: Entry, present: float) -> Entry:
    lows, highs = ([e[end] for e in (one, other) if e[end] is not None] for end in ("low", "high"))
    return {
        "low": min(max(lows), present) if lows else None,
        "high": max(min(highs), present) if highs else None,
    }
