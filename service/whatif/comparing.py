"""What differs between two ration jobs' results."""

from __future__ import annotations

import math
from collections.abc import Iterator

from service.formulation.model.entries import Entry
from service.formulation.results.ration_limits import limits_by_kind

_SAME_SHARE = 1e-9


def digest(result: Entry) -> Entry:
    """All that a comparison needs of a result. A queued comparison stores two of these."""
    return {
        "status": result["status"],
        "total_cost": result["total_cost"],
        "penalty_cost": None if result["total_cost"] is None else result.get("penalty_cost", 0.0),
        "rations": {
            ration["id"]: {
                **{field: ration[field] for field in ("quantity", "unit_cost", "cost")},
                "mix": {
                    item["id"]: item["value"] for item in ration["ingredients"] if item["value"]
                },
            }
            for ration in result["rations"]
        },
        "purchases": {
            item["id"]: {"price": item["price"], "amount": item["amount"]}
            for item in result["ingredients"]
        },
        "binding": [
            [
                ration,
                kind,
                name,
                side,
                limit["min" if side == "min" else "max"],
                limit["shadow_price"],
            ]
            for ration, kind, name, limit in _limits(result)
            if (side := limit["binding"])
            and not (kind == "ingredients" and side == "min" and limit["min"] == 0)
        ],
    }


def _limits(result: Entry) -> Iterator[tuple[str | None, str, str, Entry]]:
    for limit in result["stocks"]:
        yield None, "stocks", limit["id"], limit
    for supply in result.get("supplies", ()):
        yield from ((None, "lots", f"{supply['id']}/{lot['id']}", lot) for lot in supply["lots"])
    for ration in result["rations"]:
        for kind, limits in limits_by_kind(ration).items():
            yield from ((ration["id"], kind, limit["id"], limit) for limit in limits)


def compare(before: Entry, after: Entry) -> Entry:
    """Of two digests."""
    both_solved = before["total_cost"] is not None and after["total_cost"] is not None
    return {
        "status_before": before["status"],
        "status_after": after["status"],
        **_changes(before, after, "total_cost", "penalty_cost"),
        "rations": [
            _ration(name, before["rations"].get(name), after["rations"].get(name))
            for name in before["rations"] | after["rations"]
        ],
        "purchases": list(_purchases(before, after)),
        "began_to_bind": _binding_only_in(after, before) if both_solved else [],
        "ceased_to_bind": _binding_only_in(before, after) if both_solved else [],
    }


def _change(before: float | None, after: float | None) -> Entry:
    change = None if before is None or after is None else after - before
    return {"before": before, "after": after, "change": change}


def _changes(before: Entry | None, after: Entry | None, *fields: str) -> Entry:
    return {field: _change((before or {}).get(field), (after or {}).get(field)) for field in fields}


def _ration(name: str, before: Entry | None, after: Entry | None) -> Entry:
    shares = []
    if before and after:
        for ingredient in before["mix"] | after["mix"]:
            old, new = before["mix"].get(ingredient, 0.0), after["mix"].get(ingredient, 0.0)
            if not math.isclose(old, new, rel_tol=_SAME_SHARE, abs_tol=_SAME_SHARE / 100):
                shares.append({"id": ingredient, **_change(old, new)})
    figures = _changes(before, after, "quantity", "unit_cost", "cost")
    return {"id": name, **figures, "ingredients": shares}


def _purchases(before: Entry, after: Entry) -> Iterator[Entry]:
    for name in before["purchases"] | after["purchases"]:
        old, new = (
            side["purchases"].get(name, None if side["total_cost"] is None else {"amount": 0.0})
            for side in (before, after)
        )
        if any(side and side["amount"] for side in (old, new)):
            yield {"id": name, **_changes(old, new, "price", "amount")}


def _binding_only_in(one: Entry, other: Entry) -> list[Entry]:
    """A limit that binds on `both` sides binds on each."""
    sides = {tuple(row[:3]): row[3] for row in other["binding"]}
    fields = "ration", "kind", "id", "side", "limit", "shadow_price"
    return [
        dict(zip(fields, row, strict=True))
        for row in one["binding"]
        if (there := sides.get(tuple(row[:3]))) is None or {there, row[3]} == {"min", "max"}
    ]
