"""An offered ingredient's worth, content ranges, and shadow prices in both directions."""

from __future__ import annotations

from collections.abc import Iterator

from service.reports import columns
from service.reports.document import (
    Block,
    Column,
    Entry,
    Fact,
    Paragraph,
    Report,
    Section,
    Table,
    at,
)
from service.reports.feed.diagnosis import limit_naming, limit_unit
from service.reports.feed.mill import MillLabels
from service.reports.gauges import bar, range_gauge
from service.reports.numbers import CONTENT, MASS, MONEY, PRICE, SHADOW_PRICE, SHARE
from service.reports.verdicts import answer_verdict, status_label


def worth_report(mill: MillLabels, result: Entry) -> Report:
    def price(ration: Entry) -> float:
        return max(float(ration["break_even_price"] or 0.0), 0.0)

    rations = sorted(result["rations"], key=price, reverse=True)
    highest = max(map(price, rations), default=0.0) or 1.0
    shown = [
        *columns.named("Ration", mill.ration_names),
        Column("Break-even price", at("break_even_price"), PRICE, mill.price, css="strong"),
        columns.picture(lambda ration: bar(price(ration) / highest, "c1")),
        Column("Share at the quote", at("value"), SHARE),
        Column(
            "Unit", lambda r: None if r["value"] is None else mill.share_unit(r["id"]), css="unit"
        ),
        Column("Amount at the quote", at("amount"), MASS, mill.mass),
    ]
    note = (
        "Under its break-even price a ration would take some, were it offered to no other. "
        "Blank: it can take none, or the job has no plan without it."
    )
    section = Section("Ration by ration", [Table("Rations", shown, rations, note=note)])
    subject = f"Worth of {mill.ingredient_names[result['ingredient']]}"
    facts = list(_worth_facts(mill, result))
    return Report(subject, answer_verdict(result), [section], facts, main_sheet="Rations")


def _worth_facts(mill: MillLabels, result: Entry) -> Iterator[Fact]:
    if result["base_cost"] is None:
        yield Fact("Without it", status_label(result["base_status"]))
    elif (price := result["break_even_price"]) is None:
        yield Fact("Break-even price", "None", note="the mill can use none")
    else:
        yield Fact("Break-even price", price, PRICE, mill.price, "worth buying under this")
    if not (quote := result["quote"]):
        return
    yield Fact("Quote", quote["price"], PRICE, mill.price)
    if quote["amount"] is None:
        yield Fact("With it", status_label(quote["status"]))
        return
    yield Fact("Buy", quote["amount"], MASS, mill.mass, "at the quote")
    if quote["saving"] is None:
        yield Fact("Total cost", quote["cost"], MONEY, mill.money)
    else:
        yield Fact("Saving", quote["saving"], MONEY, mill.money, "for the whole job")


def content_ranges_report(mill: MillLabels, result: Entry) -> Report:
    shown = [
        Column("Ingredient id", at("ingredient"), only="data"),
        Column("Ingredient", lambda row: mill.ingredient_names[row["ingredient"]], css="name"),
        Column("Nutrient id", at("nutrient"), only="data"),
        Column("Nutrient", lambda row: mill.nutrient_names[row["nutrient"]], css="name"),
        Column("Content", at("content"), CONTENT, css="strong"),
        Column("Unit", lambda row: mill.nutrient_units.get(row["nutrient"]), css="unit"),
        Column("Low", at("range", "low"), CONTENT, css="quiet"),
        columns.picture(lambda row: range_gauge(row["content"], row["range"])),
        Column("High", at("range", "high"), CONTENT, css="quiet after"),
        Column("Slope", at("slope"), SHADOW_PRICE, mill.money),
        Column("Amount used", at("amount"), MASS, mill.mass, "data"),
        Column("Cost at low", at("cost", "low"), MONEY, mill.money, "data"),
        Column("Cost at high", at("cost", "high"), MONEY, mill.money, "data"),
    ]
    note = (
        "While one content stays between its low and high, the same limits bind and the same "
        "ingredients are used. A blank end has no bound. The slope is the whole job's change in "
        "cost per 1 of content, at today's content."
    )
    blocks: list[Block] = [Table("Contents", shown, result["contents"], note=note)]
    if result["degenerate"]:
        tie = "More limits bind than fix the plan: ranges may be narrow; slopes hold only in them."
        blocks.append(Paragraph(tie, "note"))
    sections = [Section("Contents and their ranges", blocks)]
    return Report("Content ranges", answer_verdict(result), sections, main_sheet="Contents")


def shadow_prices_report(mill: MillLabels, result: Entry) -> Report:
    shown = [
        *limit_naming(mill),
        Column("Set at", at("limit"), CONTENT),
        limit_unit(mill),
        Column("Price downward", at("down", "shadow_price"), SHADOW_PRICE, css="strong"),
        Column("Down to", at("down", "until"), CONTENT, css="quiet"),
        Column("Price upward", at("up", "shadow_price"), SHADOW_PRICE, css="strong"),
        Column("Up to", at("up", "until"), CONTENT, css="quiet"),
    ]
    note = (
        "Each price is the change in cost per rise of 1: per unit of the ration, or in total for a "
        "stock or a lot. A blank price: the limit cannot move that way. A blank end: no bound."
    )
    table = Table("Shadow prices", shown, result["limits"], note=note)
    sections = [Section("Downward and upward", [table])]
    return Report("Shadow prices", answer_verdict(result), sections, main_sheet="Shadow prices")
