"""A report's tables as flat sheets, for the workbook and CSV."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from service.reports.document import Column, Report, Table
from service.reports.numbers import Style

SUMMARY = "Summary"

Cell = tuple[Any, Style | None]
_EMPTY: Cell = None, None


class ExportedSheet(NamedTuple):
    headings: list[str]
    rows: list[list[Cell]]


class Sheets:
    """A report's sheets by name. Each is built when it is asked for."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self._tables: dict[str, list[Table]] = defaultdict(list)
        for table in report.tables():
            if table.sheet:
                self._tables[table.sheet].append(table)
        self.names = [SUMMARY, *self._tables]

    def __getitem__(self, name: str) -> ExportedSheet:
        if name == SUMMARY:
            return ExportedSheet(["Item", "Value", "Unit"], list(_summary(self._report)))
        return _joined(self._tables[name])


def _summary(report: Report) -> Iterator[list[Cell]]:
    texts = [("Warning", text) for text in report.warnings]
    texts += [("Title", report.title), ("Report", report.subject), ("Status", report.verdict.label)]
    if report.verdict.meaning:
        texts.append(("Meaning", report.verdict.meaning))
    yield from ([(label, None), (text, None), _EMPTY] for label, text in texts)
    for fact in (*report.facts, *report.about):
        yield [(fact.label, None), (fact.value, fact.style), (fact.unit, None)]
    for label, text in report.notes():
        yield [(label, None), (text, None), _EMPTY]


def _joined(tables: list[Table]) -> ExportedSheet:
    """Tables of one sheet have the same columns, though their units may differ."""
    layouts = [[c for c in table.columns if c.only != "page"] for table in tables]
    headings = [*tables[0].keys, *map(_heading, zip(*layouts, strict=True))]
    rows = []
    for table, columns in zip(tables, layouts, strict=True):
        keys: list[Cell] = [(key, None) for key in table.keys.values()]
        rows += [keys + [(c.read(row), c.style) for c in columns] for row in table.rows]
    return ExportedSheet(headings, rows)


def _heading(alike: tuple[Column, ...]) -> str:
    title, unit = alike[0].title, alike[0].unit
    return f"{title} ({unit})" if unit and all(c.unit == unit for c in alike) else title
