"""The compact view of a result: used ingredients only, and no ranges."""

from service.formulation.model.entries import Entry
from service.formulation.results.ration_limits import LISTED_KINDS


def compact_result(result: Entry) -> Entry:
    """A compact copy of a full result."""
    result = _used_only(result)
    compact = _without_ranges(result, "stocks")
    compact["ingredients"] = [_without(item, "price_range") for item in result["ingredients"]]
    compact["rations"] = [compact_ration(ration) for ration in result["rations"]]
    if "supplies" in result:
        compact["supplies"] = [_without_ranges(supply, "lots") for supply in result["supplies"]]
    return compact


def keep_used(result: Entry) -> Entry:
    return _used_only(result) | {"rations": [_used_only(ration) for ration in result["rations"]]}


def _used_only(holder: Entry) -> Entry:
    return holder | {"ingredients": [item for item in holder["ingredients"] if item["amount"] > 0]}


def compact_ration(ration: Entry) -> Entry:
    compact = _without_ranges(
        _used_only(ration), *(kind for kind in LISTED_KINDS if kind in ration)
    )
    if intake := ration.get("intake"):
        compact["intake"] = _without(intake, "range")
    if current := ration.get("current"):
        total = _without(current["total_change"], "range")
        compact["current"] = _without_ranges(current, "changes") | {"total_change": total}
    return compact


def _without_ranges(holder: Entry, *lists: str) -> Entry:
    return holder | {name: [_without(limit, "range") for limit in holder[name]] for name in lists}


def _without(entry: Entry, key: str) -> Entry:
    entry = entry.copy()
    entry.pop(key, None)
    return entry
