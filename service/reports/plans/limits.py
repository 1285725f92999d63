"""A plan's lots, and the limits that its rations share."""

from __future__ import annotations

from collections.abc import Iterator

from service.formulation.results.limits import shared_limits
from service.reports import columns
from service.reports.document import Column, Entry, Section, Table, at
from service.reports.feed.aims import priced
from service.reports.feed.mill import MillLabels
from service.reports.numbers import CONTENT, MASS, MONEY, PRICE
from service.reports.plans.calendar import ROUNDED_MASS
from service.reports.plans.grids import by_period

_PAGE_ROWS = 40


def contracts(mill: MillLabels, result: Entry) -> Iterator[Section]:
    """The job's own lots, which are taken over several periods, and those of single periods."""
    periods = [period["id"] for period in result["periods"]]
    lots = [lot for holder in (result, *result["periods"]) for lot in shared_limits(holder)["lots"]]
    deliveries = [
        {**delivery, "id": lot["id"], "price": lot["price"]}
        for lot in lots
        for delivery in lot["deliveries"]
        if delivery["amount"] > 0
    ]
    if not deliveries:
        return
    taken: dict[str, dict[str, float]] = {}
    for row in deliveries:
        own = taken.setdefault(row["id"], dict.fromkeys(periods, 0.0))
        own[row["period"]] += row["amount"]
    grid = by_period(
        Column("Lot", lambda name: mill.lot_names[name], unit=mill.mass, css="name"),
        periods,
        list(taken),
        lambda name, position: ROUNDED_MASS(taken[name][periods[position]] or None),
        "What to take of each lot in each period.",
    )
    shown = [
        Column("Period", at("period")),
        *columns.named("Lot", mill.lot_names),
        Column("Plant", at("plant")),
        Column("Amount", at("amount"), MASS, mill.mass),
        Column("Price", at("price"), PRICE, mill.price),
        Column("Freight", at("freight"), PRICE, mill.price),
    ]
    yield Section("Lots", [*grid, Table("Deliveries", shown, deliveries, page_rows=0)])


def shared(mill: MillLabels, result: Entry) -> Iterator[Section]:
    rows = [
        {**limit, "kind": kind, "period": holder.get("id")}
        for holder in (result, *result["periods"])
        for kind, limits in shared_limits(holder).items()
        for limit in limits
        if kind != "storage" or limit.get("missed")
        if kind == "totals" or (limit["min"], limit["max"]) != (None, None)
    ]
    if not rows:
        return
    rows.sort(key=lambda row: (not row.get("missed"), row["period"] is not None, -_weight(row)))
    shown = [
        Column("Kind", at("kind"), only="data"),
        Column("Id", at("id"), only="data"),
        Column("Limit", lambda row: mill.limit_name(row["kind"], row["id"]), css="name"),
        Column("Period", lambda row: row["period"] or "all"),
        Column("Value", at("value"), CONTENT),
        Column("Unit", lambda row: mill.limit_unit(row["kind"], row["id"], None), css="unit"),
        *columns.limits(CONTENT),
        *columns.pricing(CONTENT, mill.money),
        Column("Missed by", at("missed"), CONTENT, only="data"),
        Column("Penalty", lambda row: row.get("penalty_cost") or None, MONEY, mill.money),
    ]
    note = f"The shadow price is the change in {priced(result)} when the binding limit rises by 1."
    table = Table("Limits", shown, rows, note=note, page_rows=_PAGE_ROWS, mark=columns.limit_state)
    yield Section("Shared limits", [table])


def _weight(limit: Entry) -> float:
    return float(abs((limit["shadow_price"] or 0.0) * limit["value"]))
