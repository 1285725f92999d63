"""The buyer's sections: purchases, stocks, lots, and prices against their ranges."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from service.formulation.inputs.library_arrays import arrays_of
from service.reports import columns
from service.reports.document import Block, Column, Entry, Section, Table, at
from service.reports.feed.aims import priced
from service.reports.feed.mill import MillLabels
from service.reports.feed.plan import ReportedPlan, amounts, used
from service.reports.gauges import RANGE_SPAN, bar, range_gauge
from service.reports.numbers import CONTENT, MASS, MONEY, PERCENT, PRICE, SHARE, with_unit

_MOST_IDLE = 100
_FIXED = "price_range_with_choices_fixed"


def purchases(plan: ReportedPlan) -> Section:
    mill, result = plan.mill, plan.result
    rows = used(({**i, "cost": i["amount"] * i["price"]} for i in result["ingredients"]), "cost")
    spent = sum(abs(item["cost"]) for item in rows) or 1.0
    largest = max((abs(item["cost"]) for item in rows), default=0.0) or 1.0
    notes = list(purchase_notes(mill, rows))
    if result.get("supplies"):
        notes.append("Amounts are as fed. With lots, the price is the mean paid, freight included.")
    table = Table(
        "Purchases",
        [
            *columns.named("Ingredient", mill.ingredient_names),
            Column("Amount", at("amount"), MASS, mill.mass),
            Column("Price", at("price"), PRICE, mill.price),
            Column("Cost", at("cost"), MONEY, mill.money),
            Column("Of the cost", lambda item: 100 * item["cost"] / spent, PERCENT, "%"),
            columns.picture(lambda item: bar(abs(item["cost"]) / largest, plan.colour(item["id"]))),
        ],
        rows,
        note=" ".join(notes),
        totals={
            "Ingredient": "Total",
            "Amount": sum(item["amount"] for item in rows if "price_with_parts" not in item),
            "Cost": result["total_cost"],
        },
    )
    blocks: list[Block] = [table]
    if plan.expanded:
        blocks.append(opened_table(plan, result, "Purchases opened", {}))
    return Section("Purchases", blocks)


def purchase_notes(mill: MillLabels, bought: list[Entry]) -> Iterator[str]:
    if mixed := [
        mill.ingredient_names[item["id"]] for item in bought if "price_with_parts" in item
    ]:
        yield (
            "A live premix is bought as its parts, so its amount is what to mix and its own price "
            f"is for mixing alone: {', '.join(mixed)}."
        )
    if (arrays_of(mill.library).gross > 1).any():
        yield "Amounts include what is lost before the mixer."


def opened_table(plan: ReportedPlan, holder: Entry, sheet: str, keys: Mapping[str, str]) -> Table:
    """The ingredients of a ration, or of the whole job, with premixes opened."""
    direct, parts = amounts(holder), plan.opened(amounts(holder))
    total, unit = sum(parts.values()), plan.mill.mass

    def through_premixes(item: Entry) -> float | None:
        return float(item["amount"] - direct.get(item["id"], 0.0)) or None

    return Table(
        sheet,
        [
            *columns.named("Ingredient", plan.mill.ingredient_names),
            Column("Share", lambda item: 100 * item["amount"] / total, SHARE, "% as fed"),
            Column("Amount", at("amount"), MASS, unit),
            Column("Of which in premixes", through_premixes, MASS, unit),
        ],
        [{"id": key, "amount": amount} for key, amount in parts.items()],
        "With premixes opened",
        keys=keys,
        page_rows=None if plan.opens_premixes(holder) else 0,
    )


def supplies(plan: ReportedPlan) -> Iterator[Section]:
    stocks, lots = plan.result["stocks"], plan.result.get("supplies")
    if stocks:
        yield Section("Stocks", [_stocks(plan, stocks)])
    if lots:
        yield Section("Lots", list(_lots(plan, lots)))
    if totals := plan.result.get("totals"):
        yield Section("Totals", [_totals(plan, totals)])


def _softness(plan: ReportedPlan) -> list[Column]:
    return [
        Column("Missed by", at("missed"), MASS, plan.mill.mass, "data"),
        Column("Penalty", at("penalty_cost"), MONEY, plan.mill.money, "data"),
    ]


def _stocks(plan: ReportedPlan, stocks: list[Entry]) -> Table:
    mill = plan.mill
    return Table(
        "Stocks",
        [
            *columns.named("Ingredient", mill.ingredient_names),
            Column("Used", at("value"), MASS, mill.mass),
            *columns.limits(MASS),
            *columns.pricing(MASS, mill.price),
            *_softness(plan),
        ],
        stocks,
        note=f"The shadow price is the change in {priced(plan.result)} when the binding limit "
        f"rises by {with_unit('1', mill.mass)}. A negative one is a saving.",
        mark=columns.limit_state,
    )


def _totals(plan: ReportedPlan, totals: list[Entry]) -> Table:
    shown = [
        Column("Total", at("id"), css="name"),
        Column("Value", at("value"), CONTENT),
        Column("Unit", lambda total: plan.mill.limit_unit("totals", total["id"], None), css="unit"),
        *columns.limits(CONTENT),
        *columns.pricing(CONTENT, plan.mill.money),
    ]
    change = priced(plan.result)
    note = f"The shadow price is the change in {change} when the binding limit rises by 1."
    return Table("Totals", shown, totals, note=note, mark=columns.limit_state)


def _lots(plan: ReportedPlan, supplied: list[Entry]) -> Iterator[Table]:
    mill = plan.mill
    lots = [
        {**lot, "lot": lot["id"], "id": item["id"]} for item in supplied for lot in item["lots"]
    ]
    naming = [*columns.named("Ingredient", mill.ingredient_names), Column("Lot", at("lot"))]
    yield Table(
        "Lots",
        [
            *naming,
            Column("Take", at("value"), MASS, mill.mass),
            *columns.limits(MASS),
            columns.binds(),
            Column("Price", at("price"), PRICE, mill.price),
            Column("Worth", at("worth"), PRICE, mill.price),
            Column("Cost", at("cost"), MONEY, mill.money),
            Column("Shadow price", at("shadow_price"), PRICE, mill.price, "data"),
            *columns.ends("Range", "range", MASS),
            *_softness(plan),
        ],
        lots,
        note="Worth is what one more unit of the lot is worth to the plan, before freight. "
        "Cost includes freight.",
        mark=columns.limit_state,
    )
    deliveries = [
        {**lot, **delivery}
        for lot in lots
        for delivery in lot["deliveries"]
        if delivery["plant"] is not None and delivery["amount"] > 0
    ]
    if deliveries:
        delivered = [
            Column("Plant", at("plant")),
            Column("Amount", at("amount"), MASS, mill.mass),
            Column("Freight", at("freight"), PRICE, mill.price),
        ]
        yield Table("Deliveries", [*naming, *delivered], deliveries, "Deliveries")


def prices(plan: ReportedPlan) -> Iterator[Section]:
    ranged = [item for item in plan.result["ingredients"] if item.get("price_range")]
    if not ranged:
        return
    mill = plan.mill
    shown = [
        *columns.named("Ingredient", mill.ingredient_names),
        Column("Amount", at("amount"), MASS, mill.mass, "data"),
        Column("Price", at("price"), PRICE, mill.price, css="strong"),
        Column("Low", at("price_range", "low"), PRICE, mill.price, css="quiet"),
        columns.picture(lambda item: range_gauge(item["price"], item["price_range"])),
        Column("High", at("price_range", "high"), PRICE, mill.price, css="quiet after"),
        *(columns.span("With choices fixed", _FIXED, PRICE) if "weighing" in plan.result else ()),
    ]
    note = (
        "The plan stays best while one price moves between its low and high, in all rations at "
        f"once. A blank end has no bound. The bar spans {RANGE_SPAN:.0%} of the price each way."
    )
    if "weighing" in plan.result:
        note += (
            " With choices fixed, it is best only among plans with the same ingredients and "
            "stepped weights. A sweep of the price finds where it really changes."
        )
    blocks = [Table("Prices", shown, used(ranged), note=note)]
    if idle := sorted((item for item in ranged if not item["amount"] > 0), key=_distance):
        note = "Nearest to worth buying first. None is wanted above its low price."
        blocks.append(Table("Prices", shown, idle, "Not bought", note, page_rows=_MOST_IDLE))
    yield Section("Prices and their ranges", blocks)


def _distance(item: Entry) -> float:
    low = (item.get(_FIXED) or item["price_range"])["low"]
    return float("inf") if low is None else (item["price"] - low) / (abs(item["price"]) or 1.0)
