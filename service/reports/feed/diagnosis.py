"""Why a job is infeasible, and the least changes that mend it."""

from __future__ import annotations

from collections.abc import Iterator

from service.formulation.inputs.schemas.plan import periods_of
from service.reports.document import Block, Column, Entry, Paragraph, Section, Table, at
from service.reports.feed.mill import MillLabels
from service.reports.numbers import EXACT, MONEY, PERCENT, with_unit

_PAGE_ROWS = 200


def limit_naming(mill: MillLabels) -> list[Column]:
    """For rows that name a limit as `{ration, kind, id, side}`."""
    return [
        *(
            [Column("Period", lambda row: row.get("period") or "all")]
            if periods_of(mill.job)
            else []
        ),
        Column("Ration id", at("ration"), only="data"),
        Column("Ration", lambda row: mill.ration_names[row["ration"] or ""]),
        Column("Kind", at("kind"), only="data"),
        Column("Id", at("id"), only="data"),
        Column("Limit", mill.describe, css="name"),
    ]


def limit_unit(mill: MillLabels) -> Column:
    return Column("Unit", lambda r: mill.limit_unit(r["kind"], r["id"], r["ration"]), css="unit")


def diagnosis(mill: MillLabels, result: Entry) -> Iterator[Section]:
    blocks: list[Block] = []
    if explanation := result.get("explanation"):
        blocks.append(Paragraph(explanation, "lead"))
    if conflict := result.get("conflict"):
        shown = [*limit_naming(mill), Column("Set at", at("limit"), EXACT), limit_unit(mill)]
        note = "These limits cannot all hold together."
        blocks.append(Table("Conflict", shown, conflict, note=note, page_rows=_PAGE_ROWS))
    if blocks:
        yield Section("The conflict", blocks)
    if result.get("relaxations"):
        yield Section("The least changes that solve it", list(_relaxations(mill, result)))
    if impossible := result.get("impossible_rations"):
        shown = [
            Column("Ration id", at("id"), only="data"),
            Column("Ration", lambda row: mill.ration_names[row["id"]], css="name"),
            Column("Why", at("explanation")),
        ]
        table = Table("Impossible rations", shown, impossible)
        yield Section("Rations that cannot be made on their own", [table])


def _relaxations(mill: MillLabels, result: Entry) -> Iterator[Block]:
    def change(row: Entry) -> float | None:
        if row["to"] is None or not row["from"]:
            return None
        return float(100 * (row["to"] - row["from"]) / abs(row["from"]))

    shown = [
        *limit_naming(mill),
        Column("From", at("from"), EXACT),
        Column("To", at("to"), EXACT, css="strong"),
        Column("Or", lambda row: "lift the limit" if row["to"] is None else None),
        limit_unit(mill),
        Column("Change", change, PERCENT._replace(signed=True, significant=1, noise=0), "%"),
    ]
    yield Table("Relaxations", shown, result["relaxations"])
    if (cost := at("relaxed", "total_cost")(result)) is not None:
        money = with_unit(MONEY(cost), mill.money)
        yield Paragraph(f"With all of these changes the plan would cost {money}.")
