"""The limits of a result that belong to no ration."""

from collections.abc import Mapping
from typing import Any

from service.formulation.model.entries import Entry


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
