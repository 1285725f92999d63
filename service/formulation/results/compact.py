"""The compact view of a result: used ingredients only, and no ranges."""

from collections.abc import Mapping
from typing import Any

from service.formulation.model.entries import Entry
from service.formulation.results.limits import LISTED_KINDS, SINGLE_KINDS

WITH_CHOICES_FIXED = "_with_choices_fixed"
"""After the name of a range: the one that holds while the integer choices stay."""

_LIMITS = "stocks", "totals", "purchases", "storage"


def compact_result(result: Entry) -> Entry:
    """A compact copy of the full result of a job, of a plan or of one of its periods."""
    compact = _without_ranges(_used_only(result), *(name for name in _LIMITS if name in result))
    compact["ingredients"] = [_without(item, "price_range") for item in compact["ingredients"]]
    if "periods" in result:
        compact["periods"] = [compact_result(period) for period in result["periods"]]
    else:
        compact["rations"] = [compact_ration(ration) for ration in result["rations"]]
    if "bins" in result:
        compact["bins"] = _without(result["bins"], "range")
    if "supplies" in result:
        compact["supplies"] = [_without_ranges(supply, "lots") for supply in result["supplies"]]
    for store in compact.get("storage", ()):
        if "closing" in store:
            store["closing"] = _without(store["closing"], "range")
    return compact


def keep_used(result: Entry) -> Entry:
    if "periods" in result:
        return _used_only(result) | {"periods": list(map(keep_used, result["periods"]))}
    return _used_only(result) | {"rations": [_used_only(ration) for ration in result["rations"]]}


def _used_only(holder: Entry) -> Entry:
    return holder | {"ingredients": list(filter(is_used, holder["ingredients"]))}


def is_used(ingredient: Mapping[str, Any]) -> bool:
    """Of a purchase, or of a ration's ingredient, which has no amount if its quantity is 0."""
    return bool(ingredient["amount"] > 0 or ingredient.get("value", 0) > 0)


def compact_ration(ration: Entry) -> Entry:
    compact = _without_ranges(
        _used_only(ration), *(kind for kind in LISTED_KINDS if kind in ration)
    )
    for field in filter(ration.get, SINGLE_KINDS.values()):
        compact[field] = _without(ration[field], "range")
    if current := ration.get("current"):
        total = _without(current["total_change"], "range")
        compact["current"] = _without_ranges(current, "changes") | {"total_change": total}
    return compact


def _without_ranges(holder: Entry, *lists: str) -> Entry:
    return holder | {name: [_without(limit, "range") for limit in holder[name]] for name in lists}


def _without(entry: Entry, key: str) -> Entry:
    entry = entry.copy()
    entry.pop(key, None)
    entry.pop(key + WITH_CHOICES_FIXED, None)
    return entry
