"""The limits in one ration's result."""

from collections.abc import Mapping
from typing import Any

from service.formulation.model.entries import Entry

LISTED_KINDS = ("nutrients", "ingredients", "groups", "ratios", "concentrations")
"""The fields of a ration's result that are lists of limits. Stored results may lack some."""


def limits_by_kind(ration: Mapping[str, Any]) -> dict[str, list[Entry]]:
    lists = {kind: ration.get(kind, []) for kind in LISTED_KINDS}
    if intake := ration.get("intake"):
        lists["intake"] = [intake]
    if current := ration.get("current"):
        lists |= {"changes": current["changes"], "total_change": [current["total_change"]]}
    return lists
