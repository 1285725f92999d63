"""Finds the limits in a result, by kind: those of one ration, and those that rations share."""

from collections.abc import Mapping
from typing import Any

from service.formulation.model.entries import Entry

LISTED_KINDS = ("nutrients", "ingredients", "groups", "ratios", "concentrations", "counts")
"""The fields of a ration's result that are lists of limits. Stored results may lack some."""
SINGLE_KINDS = {"intake": "intake", "quantity": "quantity_limit", "density": "density_limit"}
"""The kinds of which a ration has one limit at most, each with its field."""


def limits_by_kind(ration: Mapping[str, Any]) -> dict[str, list[Entry]]:
    lists = {kind: ration.get(kind, []) for kind in LISTED_KINDS}
    lists |= {kind: [ration[field]] for kind, field in SINGLE_KINDS.items() if ration.get(field)}
    if current := ration.get("current"):
        lists |= {"changes": current["changes"], "total_change": [current["total_change"]]}
    return lists


def shared_limits(holder: Mapping[str, Any]) -> dict[str, list[Entry]]:
    """By kind, under the ids that name them. Of a job, of a whole plan, or of one period."""
    stores = [] if "periods" in holder else holder.get("storage", [])
    return {
        "stocks": holder["stocks"],
        "lots": [
            lot | {"id": f"{supply['id']}/{lot['id']}"}
            for supply in holder.get("supplies", ())
            for lot in supply["lots"]
        ],
        "totals": holder.get("totals", []),
        "bins": [holder["bins"]] if holder.get("bins") else [],
        "purchases": holder.get("purchases", []),
        "storage": stores,
        "closing": [store["closing"] for store in stores if "closing" in store],
    }
