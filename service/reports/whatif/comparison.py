"""Two plans side by side."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from datetime import datetime
from operator import itemgetter

from service.reports import columns
from service.reports.document import Column, Entry, Fact, Report, Section, Table, at
from service.reports.feed.diagnosis import limit_naming, limit_unit
from service.reports.feed.mill import MillLabels
from service.reports.gauges import signed_bar
from service.reports.numbers import (
    CHANGE,
    CONTENT,
    MASS,
    MONEY,
    NUMBER,
    PRICE,
    SHADOW_PRICE,
    SHARE,
    Style,
)
from service.reports.verdicts import answer_verdict, status_label

_CAUSES = {
    "prices": "Prices, and what can be bought",
    "analyses": "Analyses",
    "specifications": "Specifications",
    "quantities": "Quantities and stocks",
}
_PAGE_ROWS = 200
_NOISE = 1e-9


def comparison_report(mill: MillLabels, result: Entry) -> Report:
    tables = [*_cost_split(mill, result), *comparison_tables(mill, result, {})]
    sections = [Section(title, [table]) for title, table in tables if table.rows]
    about = [Fact(when.capitalize(), _job_label(result, when)) for when in ("before", "after")]
    facts = list(_facts(mill, result))
    return Report(
        "Comparison", answer_verdict(result), sections, facts, main_sheet="Purchases", about=about
    )


def _job_label(result: Entry, when: str) -> str:
    """Two jobs of one mill share its name, so the time is given too."""
    if not (job := at("jobs", when)(result)):
        return f"job {result[when]}"
    submitted = f"{datetime.fromisoformat(job['created_at']):%Y-%m-%d %H:%M} UTC"
    versions = (
        f"{noun} version {job[noun]['version']}" for noun in ("library", "mill") if job[noun]
    )
    return ", ".join([job["name"] or job["reference"] or "Unnamed job", submitted, *versions])


def _facts(mill: MillLabels, result: Entry) -> Iterator[Fact]:
    """Where a soft limit is missed, the cost with its penalties is the one to compare."""
    penalised = any(result["penalty_cost"][when] for when in ("before", "after"))
    costs = result.get("overall_cost") if penalised and "revenue" not in result else None
    yield from _aims(mill, result)
    note = ", with penalties" if costs else ""
    for when in ("before", "after"):
        cost, status = (costs or result["total_cost"])[when], status_label(result[f"status_{when}"])
        if cost is None:
            yield Fact(f"Cost {when}", status)
        else:
            yield Fact(f"Cost {when}", cost, MONEY, mill.money, status.lower() + note)
    if (change := (costs or result["total_cost"])["change"]) is not None:
        yield Fact("Change", change, CHANGE, mill.money, note.removeprefix(", "))
    if _differs(result["penalty_cost"]):
        change = result["penalty_cost"]["change"]
        yield Fact("Change in penalties", change, CHANGE, mill.money)


def _aims(mill: MillLabels, result: Entry) -> Iterator[Fact]:
    """These come first, as a lower cost need not be the better plan."""
    if (objective := result.get("objective")) and objective["change"] is not None:
        name = objective["nutrient"]
        label = f"Change in {mill.nutrient_names[name]}"
        yield Fact(label, objective["change"], CHANGE, mill.sum_unit(name))
    if (margin := at("margin", "change")(result)) is not None:
        penalised = _differs(result["penalty_cost"])
        margin -= result["penalty_cost"]["change"] * penalised
        yield Fact("Change in margin", margin, CHANGE, mill.money, "less penalties" * penalised)
        yield Fact("Change in revenue", result["revenue"]["change"], CHANGE, mill.money)


def _cost_split(mill: MillLabels, result: Entry) -> Iterator[tuple[str, Table]]:
    if not (split := result.get("cost_split")):
        return
    rows = [(_CAUSES[cause], split[cause]) for cause in split["order"]]
    if split["other"]:
        together = " and ".join(split["together"]).capitalize()
        rows.append((f"{together} together" if together else "Other", split["other"]))
    if penalties := result["penalty_cost"]["change"]:
        rows.append(("Penalties", penalties))
    largest = max((abs(cost) for _, cost in rows), default=0.0)
    shown = [
        Column("Cause", itemgetter(0), css="name"),
        Column("Change in cost", itemgetter(1), CHANGE, mill.money, css="strong"),
        columns.picture(lambda row: signed_bar(row[1], largest)),
    ]
    note = "The causes were applied in this order, and the rations formulated anew after each."
    note += " A step was not solved to the end, so the split is approximate." * (
        not split["proved"]
    )
    totals: dict[str, float | str] = {"Cause": "Total", "Change in cost": sum(c for _, c in rows)}
    yield "Why the cost changed", Table("Causes", shown, rows, note=note, totals=totals)


def _pair(title: str, field: str, style: Style, unit: str = "") -> list[Column]:
    return [Column(f"{title} {when}", at(field, when), style, unit) for when in ("before", "after")]


def _differs(figure: Entry) -> bool:
    """By more than a rounding error."""
    change = figure["change"]
    return bool(change and abs(change) > _NOISE * abs(figure["before"]))


def comparison_tables(
    mill: MillLabels, compared: Entry, keys: Mapping[str, str]
) -> Iterator[tuple[str, Table]]:
    """The tables that compare two plans, each with its title."""

    def moved(item: Entry) -> float:
        return float(item["amount"]["change"] or 0.0)

    purchases = sorted(compared["purchases"], key=lambda item: -abs(moved(item)))
    largest = max(map(abs, map(moved, purchases)), default=0.0)
    shown = [
        *columns.named("Ingredient", mill.ingredient_names),
        *_pair("Price", "price", PRICE, mill.price),
        *_pair("Amount", "amount", MASS, mill.mass),
        Column("Change", at("amount", "change"), CHANGE, mill.mass, css="strong"),
        columns.picture(lambda item: signed_bar(moved(item), largest)),
    ]
    yield "Purchases", Table("Purchases", shown, purchases, keys=keys)
    if periods := compared.get("periods"):
        changed = [
            {**item, "period": own["id"]}
            for own in periods
            for item in own["purchases"]
            if _differs(item["amount"]) or _differs(item["price"])
        ]
        shown = [Column("Period", at("period")), *shown[:-1]]
        yield (
            "Purchases by period",
            Table("Buying", shown, changed, keys=keys, page_rows=_PAGE_ROWS),
        )
    shown = [
        *columns.named("Ration", mill.ration_names),
        *_pair("Quantity", "quantity", NUMBER),
        Column("Unit", lambda ration: mill.quantity_unit(ration["id"]), css="unit"),
        *_pair("Unit cost", "unit_cost", PRICE, mill.common_cost_unit()),
        Column("Change in cost", at("cost", "change"), CHANGE, mill.money, css="strong"),
    ]
    yield "Rations", Table("Rations", shown, compared["rations"], keys=keys)
    yield "Changes in the mixes", _mixes(mill, compared, keys)
    shown = [
        *limit_naming(mill),
        Column("Set at", at("limit"), CONTENT),
        limit_unit(mill),
        Column("Shadow price", at("shadow_price"), SHADOW_PRICE),
    ]
    for verb in ("began", "ceased"):
        table = Table(f"{verb.capitalize()} to bind", shown, compared[f"{verb}_to_bind"], keys=keys)
        yield f"Limits that {verb} to bind", table


def _mixes(mill: MillLabels, compared: Entry, keys: Mapping[str, str]) -> Table:
    shown = [
        *([Column("Period", at("period"))] if "periods" in compared else []),
        Column("Ration id", at("ration"), only="data"),
        Column("Ration", lambda row: mill.ration_names[row["ration"]], css="name"),
        *columns.named("Ingredient", mill.ingredient_names),
        Column("Before", at("before"), SHARE),
        Column("After", at("after"), SHARE),
        Column("Change", at("change"), CHANGE, css="strong"),
        Column("Unit", lambda row: mill.share_unit(row["ration"]), css="unit"),
    ]
    rows = [
        {**item, "ration": ration["id"], "period": holder.get("id")}
        for holder in compared.get("periods") or [compared]
        for ration in holder["rations"]
        for item in sorted(ration["ingredients"], key=lambda item: -abs(item["change"] or 0.0))
    ]
    note = "Where rations share a stock, part of a change may be a tie: another split, same cost."
    return Table(
        "Mixes",
        shown,
        rows,
        note=note * bool(mill.job.stocks),
        keys=keys,
        page_rows=_PAGE_ROWS if "periods" in compared else None,
    )
