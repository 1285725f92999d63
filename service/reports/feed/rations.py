"""The rations side by side, and each in full."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from markupsafe import Markup

from service.formulation.results.limits import limits_by_kind
from service.reports import columns
from service.reports.document import Block, Chart, Column, Entry, Fact, Section, Table, at
from service.reports.feed.aims import choice_columns, sales_columns
from service.reports.feed.buying import opened_table
from service.reports.feed.contributions import contribution_tables, moisture
from service.reports.feed.mill import MillLabels
from service.reports.feed.plan import OTHER, ReportedPlan, amounts, used
from service.reports.gauges import bar, legend, stacked_bar
from service.reports.numbers import BRIEF, CHANGE, CONTENT, MASS, MONEY, NUMBER, PRICE, SHARE

_NEAREST_LEFT_OUT = 4
_PREMIX = Markup(' <small class="tag">premix</small>')
_TITLES = {
    "nutrients": "Nutrient",
    "groups": "Group",
    "ratios": "Ratio",
    "concentrations": "Concentration",
    "intake": "Intake",
    "counts": "Count",
    "quantity": "Quantity limit",
    "density": "Density limit",
}


def overview(plan: ReportedPlan) -> Section:
    mill = plan.mill
    first = plan.rations[0]["id"]
    alike = len({mill.quantity_unit(ration["id"]) for ration in plan.rations}) == 1
    quantity_unit = mill.quantity_unit(first) if alike else ""
    cost_unit = mill.unit_cost_unit(first) if alike else mill.money

    def linked(ration: Entry) -> str:
        return columns.link(plan.anchor(ration), mill.ration_names[ration["id"]])

    key, name = columns.named("Ration", mill.ration_names)
    table = Table(
        "Rations",
        [
            key,
            name._replace(only="data"),
            Column("Ration", linked, only="page", css="name"),
            Column("Plant", lambda ration: mill.rations[ration["id"]].plant),
            Column("Quantity", at("quantity"), NUMBER, quantity_unit),
            Column("Unit", lambda r: None if alike else mill.quantity_unit(r["id"]), css="unit"),
            *choice_columns(),
            Column("Unit cost", at("unit_cost"), PRICE, cost_unit),
            Column("Cost", at("cost"), MONEY, mill.money),
            *sales_columns(mill),
            Column("Saving", at("current", "saving"), MONEY, mill.money),
            columns.picture(lambda r: stacked_bar(plan.slices(r, comparable=True)), "Mix")._replace(
                css="picture wide"
            ),
        ],
        plan.rations,
        note="" if len(plan.rations) == len(mill.rations) else "Only the rations asked for.",
    )
    keys = [(colour, mill.ingredient_names[key]) for key, colour in plan.colours.items()]
    if len(amounts(plan.result)) > len(keys):
        keys.append((OTHER, "Others"))
    return Section("Rations", [Chart(lambda: legend(keys)), table, _matrix(plan)])


def _matrix(plan: ReportedPlan) -> Table:
    """A row for each ration and a column for each ingredient, as formulators keep them."""
    mill = plan.mill
    rows = [
        {"id": ration["id"], "mix": {i["id"]: i["value"] for i in used(ration["ingredients"])}}
        for ration in plan.rations
    ]
    shares = [
        Column(mill.ingredient_names[key], at("mix", key), SHARE) for key in amounts(plan.result)
    ]
    unit = Column("Unit", lambda row: mill.share_unit(row["id"]))
    naming = columns.named("Ration", mill.ration_names)
    return Table("Formulas", [*naming, unit, *shares], rows, page_rows=0)


def ration_section(plan: ReportedPlan, ration: Entry) -> Section:
    blocks: list[Block] = [Chart(lambda: stacked_bar(plan.slices(ration), large=True))]
    blocks.append(_mix(plan, ration))
    if plan.expanded:
        blocks.append(opened_table(plan, ration, "Mixes opened", plan.keys(ration)))
    blocks += [*_limit_tables(plan, ration), *_against_current(plan, ration)]
    blocks += [*_left_out(plan, ration), *contribution_tables(plan, ration)]
    spec = plan.mill.rations[ration["id"]]
    kicker = "Daily diet" if spec.mode == "amounts" else "Ration"
    kicker += ", on dry matter (DM)" if spec.basis == "dry_matter" else ""
    kicker += f" · {spec.plant}" if spec.plant else ""
    return Section(
        plan.mill.ration_names[spec.id],
        blocks,
        list(_facts(plan, ration)),
        kicker,
        plan.anchor(ration),
        group="Each ration",
        css="ration",
    )


def _facts(plan: ReportedPlan, ration: Entry) -> Iterator[Fact]:
    mill, key = plan.mill, ration["id"]
    yield Fact("Quantity", ration["quantity"], NUMBER, mill.quantity_unit(key))
    if mill.is_diet(key) or mill.is_dry(key):
        yield Fact("As fed", sum(amounts(ration).values()), MASS, mill.mass)
    if density := ration.get("density"):
        yield Fact("Density", density, NUMBER)
    yield from moisture(plan, ration)
    yield Fact("Unit cost", ration["unit_cost"], PRICE, mill.unit_cost_unit(key))
    yield Fact("Cost", ration["cost"], MONEY, mill.money)
    if "margin" in ration:
        yield Fact("Margin", ration["margin"], MONEY, mill.money)
    if (saving := at("current", "saving")(ration)) is not None:
        yield Fact("Saving" if saving >= 0 else "Dearer by", abs(saving), MONEY, mill.money)


def _mix(plan: ReportedPlan, ration: Entry) -> Table:
    mill, unit = plan.mill, plan.mill.share_unit(ration["id"])
    rows = used(ration["ingredients"], "value")
    largest = (rows[0]["value"] if rows else 0.0) or 1.0
    key, name = columns.named("Ingredient", mill.ingredient_names)

    def tagged(item: Entry) -> str:
        label: str = name.read(item)
        return label + _PREMIX if plan.is_premix(item["id"]) else label

    return Table(
        "Mixes",
        [
            key,
            name._replace(only="data"),
            name._replace(read=tagged, only="page"),
            columns.picture(lambda item: bar(item["value"] / largest, plan.colour(item["id"]))),
            Column("Inclusion", at("value"), SHARE, unit, css="strong"),
            Column("Unit", lambda _: unit, only="data"),
            Column("Amount", at("amount"), MASS, f"{mill.mass} as fed".strip()),
            Column("Min", lambda item: item["min"] or None, BRIEF, css="quiet"),
            Column("Max", at("max"), BRIEF, css="quiet"),
            *columns.pricing(BRIEF),
            Column("Missed by", at("missed"), SHARE, only="data"),
        ],
        rows,
        keys=plan.keys(ration),
        totals={
            "Ingredient": "Total",
            "Inclusion": sum(item["value"] for item in rows),
            "Amount": sum(item["amount"] for item in rows),
        },
        mark=columns.limit_state,
    )


def _limit_tables(plan: ReportedPlan, ration: Entry) -> Iterator[Table]:
    """One table on the page, and a sheet for each kind."""
    mill, limits, everything = plan.mill, limits_by_kind(ration), []
    shown = _limit_columns(mill, ration["id"])
    for kind, title in _TITLES.items():
        rows = [{**limit, "kind": kind} for limit in limits.get(kind, ())]
        naming = [Column(f"{title} id", at("id"))]
        if kind in ("nutrients", "concentrations"):
            naming = columns.named(title, mill.nutrient_names)
        yield Table(f"{title}s", [*naming, *shown], rows, keys=plan.keys(ration), page_rows=0)
        everything += rows
    name = Column("Nutrient", lambda row: mill.limit_name(row["kind"], row["id"]), css="name")
    note = (
        "A shadow price is the change in unit cost when the binding limit rises by 1. "
        "It holds while that limit stays in the range beside it."
    )
    note += " That of the quantity is in total, less revenue." * ("quantity_limit" in ration)
    note += " Nutrient limits are shown as they hold at this density." * ("density" in ration)
    yield Table(None, [name, *shown], everything, note=note, mark=columns.limit_state)


def _limit_columns(mill: MillLabels, ration: str) -> list[Column]:
    def confidence(item: Entry) -> float | None:
        limit = mill.rations[ration].nutrients.get(item["id"]) if item.get("assured") else None
        return 100 * limit.confidence if limit and limit.confidence else None

    def assured(item: Entry) -> str | None:
        if not (levels := item.get("assured")):
            return None
        ends = ("≥", "low", "min"), ("≤", "high", "max")
        sides = [f"{s} {CONTENT(levels[end])}" for s, end, side in ends if item[side] is not None]
        return f"{', '.join(sides)} ({BRIEF(confidence(item))}% sure)".strip()

    return [
        Column("Value", at("value"), CONTENT, css="strong"),
        Column("Unit", lambda row: mill.limit_unit(row["kind"], row["id"], ration), css="unit"),
        Column("Assured", assured, only="page", css="unit"),
        *columns.limits(CONTENT),
        *columns.pricing(BRIEF),
        Column("Missed by", at("missed"), CONTENT, only="data"),
        Column("Confidence", confidence, BRIEF, "%", "data"),
        Column("Standard deviation", at("sd"), CONTENT, only="data"),
        *columns.ends("Assured", "assured", CONTENT),
    ]


def _against_current(plan: ReportedPlan, ration: Entry) -> Iterator[Table]:
    if not (current := ration.get("current")):
        return
    mill, key = plan.mill, ration["id"]
    new = {item["id"]: item["value"] for item in ration["ingredients"]}
    rows: list[Entry] = [
        {
            **change,
            "name": mill.ingredient_names[change["id"]],
            "new": new.get(change["id"], 0.0),
            "old": round(new.get(change["id"], 0.0) - change["value"], 12),
        }
        for change in sorted(current["changes"], key=lambda change: -abs(change["value"]))
    ]
    rows.append({**current["total_change"], "id": None, "name": "All rises and falls"})
    cost = f"{PRICE(current['unit_cost'])} {mill.unit_cost_unit(key)}".strip()
    yield Table(
        "Changes",
        [
            Column("Ingredient id", at("id"), only="data"),
            Column("Ingredient", at("name"), css="name"),
            Column("Current", at("old"), SHARE, mill.share_unit(key)),
            Column("New", at("new"), SHARE, mill.share_unit(key)),
            Column("Change", at("value"), CHANGE, css="strong"),
            Column("Allowed", at("max"), BRIEF, css="quiet"),
            *columns.pricing(BRIEF),
        ],
        rows,
        "Against the current mix",
        "The current mix has an ingredient with no price, so its cost is not known."
        if current["unit_cost"] is None
        else f"At this job's prices the current mix costs {cost}.",
        plan.keys(ration),
        mark=columns.limit_state,
    )
    yield Table(
        "Broken today",
        [
            Column("Limit", mill.describe, css="name"),
            Column("Set at", at("limit"), CONTENT),
            Column("Current mix", at("value"), CONTENT, css="strong"),
            Column("Unit", lambda b: mill.limit_unit(b["kind"], b["id"], key), css="unit"),
        ],
        current["broken"],
        "Limits that the current mix breaks",
        keys=plan.keys(ration),
    )


def _left_out(plan: ReportedPlan, ration: Entry) -> Iterator[Block]:
    mill = plan.mill
    rows: list[dict[str, Any]] = []
    for item in ration["ingredients"]:
        if item["entry_price"] is not None and item["max"] != 0 and item["id"] in plan.purchases:
            bought = plan.purchases[item["id"]]
            price = bought.get("price_with_parts", bought["price"])
            rows.append({"id": item["id"], "price": price, "entry_price": item["entry_price"]})
    rows.sort(key=lambda row: (row["price"] - row["entry_price"]) / (abs(row["price"]) or 1.0))
    shown = [
        *columns.named("Ingredient", mill.ingredient_names),
        Column("Price", at("price"), PRICE, mill.price),
        Column("Wanted below", at("entry_price"), PRICE, mill.price),
    ]
    yield Table("Left out", shown, rows, keys=plan.keys(ration), page_rows=0)
    nearest = [
        f"{mill.ingredient_names[row['id']]} below {PRICE(row['entry_price'])} "
        f"(now {PRICE(row['price'])})"
        for row in rows[:_NEAREST_LEFT_OUT]
    ]
    if nearest:
        line = Markup("<b>Left out, but wanted at a lower price:</b> {}.").format(
            "; ".join(nearest)
        )
        yield Chart(lambda: line)
