"""Batch sheets of released formulas, from the copies that their releases keep."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

import orjson

from service.jobs.kind import Task
from service.jobs.packing import inflate
from service.jobs.ration import ration_input
from service.reports.document import Entry, Fact, Report, Section, Table, Verdict
from service.reports.feed.batches import batch_sheet
from service.reports.feed.mill import MillLabels
from service.reports.feed.plan import ReportedPlan
from service.reports.source import Format, ReportOptions
from service.reports.writers.delimited import to_csv
from service.reports.writers.page import to_html
from service.reports.writers.workbook import to_xlsx


class Released(NamedTuple):
    formula: bytes
    """As the API gives it."""
    solved: bytes
    """The ration's compact result, deflated."""


def released_sheets(
    title: str,
    formulas: Sequence[Released],
    requests: Mapping[int, bytes],
    format: Format,
    options: ReportOptions,
) -> bytes:
    """`requests` holds each release's job, deflated, by its number."""
    documents = [orjson.loads(each.formula) for each in formulas]
    sheets = {}
    for number, request in requests.items():
        own = {at: each for at, each in enumerate(documents) if each["release"] == number}
        rations = [_ration(each, formulas[at].solved) for at, each in own.items()]
        mill = _labels(request, {ration["id"] for ration in rations})
        result = {"rations": rations, "ingredients": []}
        plan = ReportedPlan(mill, result, options)
        for (at, formula), ration in zip(own.items(), rations, strict=True):
            sheet = _stamped(batch_sheet(plan, ration, title), formula)
            sheets[at] = replace(sheet, anchor=f"batch-{at + 1}")
    report = Report(
        "Batch sheets",
        Verdict("Released", "good"),
        [sheets[at] for at in sorted(sheets)],
        main_sheet="Batches",
        cover=False,
        title=title or "Batch sheets",
    )
    if format == "csv":
        return to_csv(report, None)
    return to_xlsx(report) if format == "xlsx" else to_html(report)


def _labels(request: bytes, wanted: set[str]) -> MillLabels:
    """A mix loses its quantity: that was one week's, and the formula outlasts it."""
    job = orjson.loads(inflate(request))
    job["rations"] = [
        {
            k: value
            for k, value in ration.items()
            if k != "quantity" or ration.get("mode") == "amounts"
        }
        for ration in job["rations"]
        if ration["id"] in wanted
    ]
    return MillLabels(*ration_input(Task("ration", orjson.dumps(job), {}, None, None, 0)))


def _ration(formula: Entry, solved: bytes) -> Entry:
    """One that was formulated with a quantity of 0 has no amounts to weigh by."""
    ration: Entry = orjson.loads(inflate(solved))
    if ration["quantity"]:
        return ration
    mass = (formula["mass_per_head"] or 1.0) / 100
    items = [{**i, "amount": formula["mix"].get(i["id"], 0) * mass} for i in ration["ingredients"]]
    return {**ration, "quantity": 1.0, "ingredients": items}


def _stamped(sheet: Section, formula: Entry) -> Section:
    released = f"{datetime.fromisoformat(formula['released_at']):%Y-%m-%d %H:%M} UTC"
    stamps = {"Version": str(formula["version"]), "Released": released}

    def coded(table: Table) -> Table:
        shown = [
            column._replace(title="Item code", only=None)
            if column.title == "Ingredient id"
            else column
            for column in table.columns
        ]
        return replace(table, columns=shown, keys={**table.keys, **stamps})

    facts = [Fact("Feed code", formula["ration"]), *(Fact(*stamp) for stamp in stamps.items())]
    if formula["density"]:
        facts.append(Fact("Density", f"{formula['density']:.4g}"))
    return replace(
        sheet,
        blocks=[coded(block) if isinstance(block, Table) else block for block in sheet.blocks],
        facts=[*facts, *sheet.facts],
    )
