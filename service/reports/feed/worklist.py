"""A stored mill's worklist."""

from __future__ import annotations

from collections.abc import Iterator

from service.reports import columns
from service.reports.document import Column, Entry, Section, Table, at
from service.reports.feed.mill import MillLabels
from service.reports.numbers import CHANGE, COUNT, PRICE, SHARE

_NOTE = (
    "Feeds whose formula in production breaks a limit come first, then the largest savings. Where "
    "feeds share a stock, one's saving may need the others' new mixes."
)


def worklist(mill: MillLabels, result: Entry) -> Iterator[Section]:
    """Nothing until a feed has a formula to compare with."""
    rows = result.get("worklist", [])
    if not any(row["formula_version"] or row["current_unit_cost"] is not None for row in rows):
        return

    def broken(row: Entry) -> str:
        return row["unusable"] or "; ".join(map(mill.describe, row["broken"]))

    unit = mill.common_cost_unit()
    shown = [
        *columns.named("Ration", mill.ration_names),
        Column("Version", at("formula_version"), COUNT),
        Column("Cost today", at("current_unit_cost"), PRICE, unit),
        Column("New cost", at("unit_cost"), PRICE, unit),
        Column("Saving", at("saving"), CHANGE, mill.money, css="strong"),
        Column("Moves", at("total_change"), SHARE, "points"),
        Column("Breaks today", broken),
    ]
    table = Table(
        "Worklist", shown, rows, note=_NOTE, mark=lambda row: "missed" * bool(broken(row))
    )
    yield Section("Worklist", [table])
