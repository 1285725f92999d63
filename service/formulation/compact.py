"""The compact view of a result: used ingredients only, and no ranges."""

from typing import Any

_RANGES = ("range", "price_range")


def compact_result(result: dict[str, Any]) -> dict[str, Any]:
    """A compact copy of a full result."""
    compact: dict[str, Any] = _without_ranges(keep_used(result))
    return compact


def keep_used(result: dict[str, Any]) -> dict[str, Any]:
    return {**_used_only(result), "rations": [_used_only(ration) for ration in result["rations"]]}


def _used_only(holder: dict[str, Any]) -> dict[str, Any]:
    return {**holder, "ingredients": [item for item in holder["ingredients"] if item["amount"] > 0]}


def _without_ranges(node: Any) -> Any:
    if isinstance(node, list):
        return [_without_ranges(item) for item in node]
    if isinstance(node, dict):
        return {
            key: _without_ranges(value) if isinstance(value, list | dict) else value
            for key, value in node.items()
            if key not in _RANGES
        }
    return node
