"""What differs between two ration jobs' results."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

from service.formulation.inputs.limit_refs import FLOORED_KINDS
from service.formulation.model.entries import Entry
from service.formulation.results.limits import limits_by_kind, shared_limits

_SAME_SHARE = 1e-9


def digest(result: Entry, *, in_detail: bool = True) -> Entry:
    """All that a comparison needs of a result. A queued comparison stores two of these.

    A plan's periods, which are most of it, are left out unless `in_detail`.
    """
    digested: Entry = {
        "status": result["status"],
        "total_cost": result["total_cost"],
        "penalty_cost": None if result["total_cost"] is None else result.get("penalty_cost", 0.0),
        **{field: result[field] for field in ("revenue", "margin") if field in result},
        **({"objective": _objective(result["objective"])} if "objective" in result else {}),
        **_digested(result),
    }
    if "periods" in result:
        digested["binding"] = [[*row, None] for row in digested["binding"]]
        digested["periods"] = {}
        for period in result["periods"] if in_detail else ():
            own = digested["periods"][period["id"]] = _digested(period) | {"cost": period["cost"]}
            digested["binding"] += [[*row, period["id"]] for row in own.pop("binding")]
    return digested


def _objective(objective: Entry) -> Entry:
    return {field: objective[field] for field in ("nutrient", "value")}


def _digested(holder: Entry) -> Entry:
    """Of a job, a plan or a period. It reads each ration once, as they may have to be unpacked."""
    rations, binding = {}, _binding(None, shared_limits(holder))
    for ration in holder["rations"]:
        mix = {item["id"]: item["value"] for item in ration.get("ingredients", ()) if item["value"]}
        figures = {field: ration[field] for field in ("quantity", "unit_cost", "cost")}
        rations[ration["id"]] = figures | {"mix": mix}
        binding += _binding(ration["id"], limits_by_kind(ration))
    purchases = {
        item["id"]: {"price": item["price"], "amount": item["amount"]}
        for item in holder["ingredients"]
    }
    return {"rations": rations, "purchases": purchases, "binding": binding}


def _binding(ration: str | None, by_kind: dict[str, list[Entry]]) -> list[list[Any]]:
    return [
        [ration, kind, at["id"], side, at["min" if side == "min" else "max"], at["shadow_price"]]
        for kind, limits in by_kind.items()
        for at in limits
        if (side := at["binding"])
        and not (kind in FLOORED_KINDS and side == "min" and at["min"] == 0)
    ]


def compare(before: Entry, after: Entry) -> Entry:
    """Of two digests."""
    both_solved = before["total_cost"] is not None and after["total_cost"] is not None
    return {
        "status_before": before["status"],
        "status_after": after["status"],
        "overall_cost": _change(*map(overall_cost, (before, after))),
        **_changes(before, after, "total_cost", "penalty_cost"),
        **aims_compared(before, after),
        **_rations_and_purchases(before, after),
        "began_to_bind": _binding_only_in(after, before) if both_solved else [],
        "ceased_to_bind": _binding_only_in(before, after) if both_solved else [],
    } | ({"periods": list(_periods(before, after))} if "periods" in before else {})


def _rations_and_purchases(before: Entry, after: Entry) -> Entry:
    rations = [
        _ration(name, before["rations"].get(name), after["rations"].get(name))
        for name in before["rations"] | after["rations"]
    ]
    return {"rations": rations, "purchases": list(_purchases(before, after))}


def _periods(before: Entry, after: Entry) -> Iterator[Entry]:
    for name in before["periods"] | after["periods"]:
        old, new = (
            {"cost": None, "rations": {}, "purchases": {}} | side["periods"].get(name, {})
            for side in (before, after)
        )
        yield {"id": name, **_changes(old, new, "cost"), **_rations_and_purchases(old, new)}


def overall_cost(plan: Mapping[str, Any]) -> float | None:
    """Of a digest or a summary: with penalties, and less any revenue."""
    cost: float | None = plan["total_cost"]
    if cost is None:
        return None
    return float(cost + (plan.get("penalty_cost") or 0.0) - plan.get("revenue", 0.0))


def aims_compared(before: Entry, after: Entry) -> Entry:
    """The changes of revenue, margin and objective, as far as either plan has them."""
    aims = _changes(before, after, *(k for k in ("revenue", "margin") if k in before | after))
    old, new = before.get("objective", {}), after.get("objective", {})
    if old or new:
        nutrient = (new or old)["nutrient"]
        values = (own["value"] if own.get("nutrient") == nutrient else None for own in (old, new))
        aims["objective"] = {"nutrient": nutrient, **_change(*values)}
    return aims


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
            side["purchases"].get(
                name, {"amount": 0.0} if side["rations"] or side["purchases"] else None
            )
            for side in (before, after)
        )
        if any(side and side["amount"] for side in (old, new)):
            yield {"id": name, **_changes(old, new, "price", "amount")}


def _binding_only_in(one: Entry, other: Entry) -> list[Entry]:
    """A limit that binds on `both` sides binds on each. Only a plan's rows have a period."""
    sides = {(*row[:3], *row[6:]): row[3] for row in other["binding"]}
    fields = "ration", "kind", "id", "side", "limit", "shadow_price", "period"
    return [
        dict(zip(fields, row, strict=False))
        for row in one["binding"]
        if (there := sides.get((*row[:3], *row[6:]))) is None or {there, row[3]} == {"min", "max"}
    ]
