"""When to buy what, up to what price, and what each period costs."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator

from markupsafe import Markup

from service.reports import columns
from service.reports.document import Column, Entry, Section, Table, at
from service.reports.feed.aims import sales_columns
from service.reports.feed.buying import purchase_notes
from service.reports.feed.mill import MillLabels
from service.reports.feed.plan import used
from service.reports.gauges import bar
from service.reports.numbers import MASS, MONEY, PRICE, Style, with_unit
from service.reports.plans.grids import by_period

ROUNDED_MASS = Style(0, 3, noise=1e-9)
_SHADES = 4
_NOISE = 1e-9
_MOST_AHEAD = 40


def _purchases(result: Entry) -> list[Entry]:
    """`ahead` is the part of a purchase by which its stores' levels rise."""
    rows: list[Entry] = []
    for period in result["periods"]:
        ahead: defaultdict[str, float] = defaultdict(float)
        for store in period["storage"]:
            ahead[store["ingredient"]] += min(store["bought"], _rise(store))
        for item in period["ingredients"]:
            figures = {"cost": item["amount"] * item["price"], "ahead": ahead[item["id"]]}
            rows.append({**item, "period": period["id"], **figures})
    return rows


def _rise(store: Entry) -> float:
    rise = float(store["value"] - store["opening"])
    return rise if rise > _NOISE * store["value"] else 0.0


def _naming(mill: MillLabels) -> list[Column]:
    return [Column("Period", at("period")), *columns.named("Ingredient", mill.ingredient_names)]


def buying_calendar(mill: MillLabels, result: Entry) -> Section:
    periods, purchases = [period["id"] for period in result["periods"]], _purchases(result)
    found = {(row["id"], row["period"]): row for row in purchases if row["amount"] > 0}
    most: defaultdict[str, float] = defaultdict(float)
    for (name, _), row in found.items():
        most[name] = max(most[name], row["amount"])

    def cell(item: Entry, position: int) -> str:
        if (row := found.get((item["id"], periods[position]))) is None:
            return ""
        shade = math.ceil(_SHADES * row["amount"] / most[item["id"]])
        return Markup('<span class="heat h{}{}" title="at {}">{}</span>').format(
            shade,
            " ahead" * (row["ahead"] > 0),
            with_unit(PRICE(row["price"]), mill.price),
            ROUNDED_MASS(row["amount"]),
        )

    rows = used(({**i, "cost": i["amount"] * i["price"]} for i in result["ingredients"]), "cost")
    name = Column(
        "Ingredient", lambda item: mill.ingredient_names[item["id"]], unit=mill.mass, css="name"
    )
    note = (
        "Amounts to buy, as fed. A darker cell is a larger purchase of that ingredient. Bold: "
        "bought ahead, so that a store's level rises."
    )
    note = " ".join([note, *purchase_notes(mill, rows)])
    in_all = [Column("In all", at("amount"), ROUNDED_MASS, css="strong")]
    figures = [
        Column("Amount", at("amount"), MASS, mill.mass),
        Column("Of which ahead", at("ahead"), MASS, mill.mass),
        Column("Price", at("price"), PRICE, mill.price),
        Column("Cost", at("cost"), MONEY, mill.money),
        *columns.ends("Price", "price_range", PRICE),
    ]
    data = Table("Buying", [*_naming(mill), *figures], purchases, page_rows=0)
    return Section("Buying calendar", [*by_period(name, periods, rows, cell, note, in_all), data])


def buying_ahead(mill: MillLabels, result: Entry) -> Iterator[Section]:
    rows = [row for row in _purchases(result) if row["ahead"] > 0 and row.get("price_range")]
    largest = sorted(rows, key=lambda row: -abs(row["ahead"] * row["price"]))[:_MOST_AHEAD]
    shown = [
        *_naming(mill),
        Column("Buy", at("amount"), MASS, mill.mass),
        Column("Of which ahead", at("ahead"), MASS, mill.mass),
        Column("Price", at("price"), PRICE, mill.price),
        Column("Holds up to", _highest_price, unit=mill.price, css="n strong"),
    ]
    note = (
        "The plan stays best while that period's price alone rises to this; above it, solve again."
    )
    if len(largest) < len(rows):
        note += f" These are the {_MOST_AHEAD} largest of {len(rows):,}; the workbook has all."
    if rows:
        in_order = [row for row in rows if row in largest]
        yield Section("Buying ahead", [Table(None, shown, in_order, note=note)])


def _highest_price(row: Entry) -> str:
    return PRICE(row["price_range"]["high"]) or "any price"


def costs(mill: MillLabels, result: Entry) -> Section:
    largest = max(abs(period["cost"]) for period in result["periods"]) or 1.0
    fields = {"Purchases": "purchase_cost", "Storage": "storage_cost"}
    shown = [
        Column("Period", at("id"), css="name"),
        *(Column(title, at(field), MONEY, mill.money) for title, field in fields.items()),
        Column("Cost", at("cost"), MONEY, mill.money, css="strong"),
        *sales_columns(mill),
        columns.picture(lambda period: bar(abs(period["cost"]) / largest, "c1")),
    ]
    fields |= {"Cost": "total_cost", "Revenue": "revenue", "Margin": "margin"}
    totals = {title: result[field] for title, field in fields.items() if field in result}
    table = Table("Periods", shown, result["periods"], totals={"Period": "Total", **totals})
    return Section("Cost by period", [table])
