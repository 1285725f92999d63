"""The stocks, lots and totals that the batch sheets break together, with their rounded weights."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from service.formulation.inputs.library_arrays import arrays_of
from service.formulation.results.recounting import misses
from service.reports.document import Column, Entry, Section, Table, at
from service.reports.feed.batches import weighing_errors
from service.reports.feed.mill import SIDES
from service.reports.feed.plan import ReportedPlan, amounts
from service.reports.numbers import NUMBER, Style
from solver.arrays import Floats

_OFF = Style(0, 2, signed=True)


def overdrawn(plan: ReportedPlan) -> Iterator[Section]:
    """A ration whose sheet is not in the report counts as planned."""
    mill, job = plan.mill, plan.mill.job
    if not (job.stocks or job.supplies or job.totals):
        return
    index = arrays_of(mill.library).ingredients.index

    def as_row(masses: list[Mapping[str, float]]) -> Floats:
        row = np.zeros((1, len(index)))
        for own in masses:
            row[0, [index[key] for key in own]] += list(own.values())
        return row

    def name(row: Entry) -> str:
        if row["kind"] == "supplies":
            return f"Lots of {mill.ingredient_names[row['id']]}, {SIDES[row['side']]}"
        return mill.describe(row)

    planned = as_row([amounts(plan.result)])
    weighed = planned + as_row([weighing_errors(plan, ration) for ration in plan.rations])
    rows = [
        {"kind": count.path[0], "id": count.path[1], "side": side}
        | {"limit": limit, "value": count.figure, "off": count.figure - limit}
        for count, side, limit in misses(job, mill.library, weighed, planned)
        if count.path != ("max_ingredients",)
    ]
    shown = [
        *(Column(field.title(), at(field), only="data") for field in ("kind", "id", "side")),
        Column("Limit", name, css="name"),
        Column("Set at", at("limit"), NUMBER),
        Column("As weighed", at("value"), NUMBER),
        Column("Off by", at("off"), _OFF, css="strong"),
        Column(
            "Unit",
            lambda row: mill.limit_unit(row["kind"].replace("supplies", "lots"), row["id"], None),
            css="unit",
        ),
    ]
    note = "All the batches on this report's sheets, at their printed weights, break these limits."
    if rows:
        yield Section("Stocks as weighed", [Table("Stocks as weighed", shown, rows, note=note)])
