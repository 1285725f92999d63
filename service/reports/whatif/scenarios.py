"""Scenarios against the earlier job."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from service.reports import columns
from service.reports.document import Column, Entry, Fact, Report, Section, Table, at
from service.reports.feed.aims import sales_columns
from service.reports.feed.mill import MillLabels
from service.reports.gauges import signed_bar
from service.reports.numbers import CHANGE, CONTENT, COUNT, MASS, MONEY, NUMBER, PRICE
from service.reports.verdicts import answer_verdict, status_label
from service.reports.whatif.comparison import comparison_tables
from service.whatif.comparing import overall_cost

_SIDE_BY_SIDE = 7
"""The most plans that fit across a page."""
_COMPARED_ROWS = 20


def scenarios_report(mill: MillLabels, result: Entry) -> Report:
    plans: list[Entry] = [{**result["base"], "number": 0, "name": "Earlier job"}]
    plans += [
        {**scenario, "number": number, "name": scenario["name"] or f"Scenario {number}"}
        for number, scenario in enumerate(result["scenarios"], 1)
    ]
    plans = [_with_sums(plan, plans[0]) for plan in plans]
    sections = [Section("Costs", list(_costs(mill, plans)))]
    sections += [
        *_details(mill, plans),
        *(_compared(mill, p) for p in plans if p.get("comparison")),
    ]
    facts = list(_facts(mill, plans))
    return Report("Scenarios", answer_verdict(result), sections, facts, main_sheet="Scenarios")


def _with_sums(plan: Entry, base: Entry) -> Entry:
    """Worked out here, since results that were stored without these have reports too."""
    before, cost = overall_cost(base), overall_cost(plan)
    change = None if plan is base or before is None or cost is None else cost - before
    return {**plan, "overall_cost": cost, "overall_change": change}


def _facts(mill: MillLabels, plans: list[Entry]) -> Iterator[Fact]:
    base, *scenarios = plans
    penalised = any(plan.get("penalty_cost") for plan in plans)
    sells = all("margin" in plan for plan in plans)
    if base["total_cost"] is None:
        yield Fact("Earlier job", status_label(base["status"]))
    elif sells:
        yield Fact(
            "Earlier margin", -base["overall_cost"], MONEY, mill.money, "less penalties" * penalised
        )
    else:
        yield Fact(
            "Earlier job", base["overall_cost"], MONEY, mill.money, "with penalties" * penalised
        )
    solved = [plan for plan in scenarios if plan["total_cost"] is not None]
    yield Fact("Scenarios", len(scenarios), COUNT, note=f"{len(solved):,} with a plan")
    labels, sign = (("Best margin", "Worst margin"), -1) if sells else (("Cheapest", "Dearest"), 1)
    for label, choose in zip(labels, (min, max), strict=True) if len(solved) > 1 else ():
        plan = choose(solved, key=at("overall_cost"))
        note = plan["name"] + ", less penalties" * (sells and bool(plan.get("penalty_cost")))
        yield Fact(label, sign * plan["overall_cost"], MONEY, mill.money, note)


def _costs(mill: MillLabels, plans: list[Entry]) -> Iterator[Table]:
    largest = max(abs(plan["overall_change"] or 0.0) for plan in plans)
    penalised = any(plan.get("penalty_cost") for plan in plans)
    sells = any("margin" in plan for plan in plans)
    name = Column("Scenario", at("name"), css="name")
    shown = [
        Column("Number", at("number"), COUNT, only="data"),
        name,
        Column("Status", lambda plan: status_label(plan["status"]), css="flag"),
        Column("Objective", at("objective", "value"), CONTENT, css="strong"),
        *sales_columns(mill),
        Column("Overall cost", at("overall_cost"), MONEY, mill.money),
        Column("Change", at("overall_change"), CHANGE, mill.money, css="strong"),
        columns.picture(lambda plan: signed_bar(plan["overall_change"] or 0.0, largest)),
        Column(
            "Total cost",
            at("total_cost"),
            MONEY,
            mill.money,
            None if penalised or sells else "data",
        ),
        Column("Penalties", lambda plan: plan.get("penalty_cost") or None, MONEY, mill.money),
        Column("Why infeasible", at("explanation"), only="data"),
    ]
    yield Table(
        "Scenarios",
        shown,
        plans,
        note="The overall cost, and its change, include the penalties." * penalised
        + " The overall cost is less revenue, so it falls as the margin rises." * sells,
        mark=lambda plan: "missed" * (plan["total_cost"] is None),
    )
    explained = [plan for plan in plans if plan.get("explanation")]
    yield Table(None, [name, Column("Why", at("explanation"))], explained, "Without a plan")


def _keys(plan: Entry) -> dict[str, str]:
    return {"Number": str(plan["number"]), "Scenario": plan["name"]}


def _details(mill: MillLabels, plans: list[Entry]) -> Iterator[Section]:
    if solved := [plan for plan in plans if plan["total_cost"] is not None]:
        ingredient = columns.named("Ingredient", mill.ingredient_names)
        amount = Column("Amount", at("amount"), MASS, mill.mass)
        yield _by_plan("Amounts bought", solved, "purchases", ingredient, amount)
        ration = columns.named("Ration", mill.ration_names)
        unit_cost = Column("Unit cost", at("unit_cost"), PRICE, mill.common_cost_unit())
        yield _by_plan("Unit costs", solved, "rations", ration, unit_cost)
        if all("margin" in plan for plan in solved):
            made = Column("Quantity", at("quantity"), NUMBER)
            yield _by_plan("Quantities made", solved, "rations", ration, made)


def _by_plan(
    title: str, plans: list[Entry], field: str, naming: list[Column], figure: Column
) -> Section:
    """The first plans stand side by side on the page. The workbook has all, in one long table."""
    first = plans[:_SIDE_BY_SIDE]
    rows: dict[str, dict[str, object]] = {}
    for position, plan in enumerate(first):
        for item in plan[field]:
            rows.setdefault(item["id"], {"id": item["id"]})[str(position)] = figure.read(item)
    across = [figure._replace(title=p["name"], read=at(str(n))) for n, p in enumerate(first)]
    note = "The workbook has the other scenarios." * (len(plans) > len(first))
    wide = Table(None, [*naming, *across], list(rows.values()), note=note)
    long = (Table(title, [*naming, figure], p[field], keys=_keys(p), page_rows=0) for p in plans)
    return Section(title, [wide, *long])


def _compared(mill: MillLabels, plan: Entry) -> Section:
    tables = [
        replace(table, title=title, page_rows=_COMPARED_ROWS)
        for title, table in comparison_tables(mill, plan["comparison"], _keys(plan))
    ]
    change = plan["overall_change"]
    return Section(
        plan["name"],
        tables,
        [] if change is None else [Fact("Overall change", change, CHANGE, mill.money)],
        "Against the earlier job",
        f"scenario-{plan['number']}",
        group="Scenarios",
        css="ration",
    )
