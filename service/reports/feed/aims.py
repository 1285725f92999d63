"""What a job aims at beside cost, and the bins that it has for that."""

from __future__ import annotations

from collections.abc import Iterator

from service.reports.document import Column, Entry, Fact, at
from service.reports.feed.mill import MillLabels
from service.reports.numbers import CONTENT, COUNT, MONEY, NUMBER, with_unit


def subject_of(mill: MillLabels, result: Entry) -> str:
    if objective := mill.job.objective:
        return f"Plan for the least {mill.nutrient_names[objective.nutrient]}"
    chosen = any("quantity_limit" in ration for ration in result["rations"])
    return "Greatest-margin plan" if chosen else "Least-cost plan"


def aim_facts(mill: MillLabels, result: Entry) -> Iterator[Fact]:
    if objective := result.get("objective"):
        name, cheapest = objective["nutrient"], objective["at_least_cost"]
        cost = with_unit(MONEY(cheapest["total_cost"]), mill.money)
        note = f"{CONTENT(cheapest['value'])} at the least cost of {cost}"
        label = f"Total {mill.nutrient_names[name]}"
        yield Fact(label, objective["value"], CONTENT, mill.sum_unit(name), note)
    if result.get("margin") is not None:
        yield Fact("Margin", result["margin"], MONEY, mill.money, "revenue less total cost")
        yield Fact("Revenue", result["revenue"], MONEY, mill.money)
    if bins := result.get("bins"):
        yield Fact("Bins used", bins["value"], COUNT, note=f"of {COUNT(bins['max'])}")


def priced(result: Entry) -> str:
    """What a shared limit's shadow price is a change in."""
    return "cost less revenue" if "revenue" in result else "total cost"


def sales_columns(mill: MillLabels) -> list[Column]:
    """For rations or periods. They are blank, and so left out, in a job that does not sell."""
    return [Column(name.title(), at(name), MONEY, mill.money) for name in ("revenue", "margin")]


def choice_columns() -> list[Column]:
    return [
        Column("Could make", at("quantity_limit", "max"), NUMBER, css="quiet"),
        Column("Density", at("density"), NUMBER),
    ]
