"""One self-contained HTML page: no script, and nothing to fetch."""

from __future__ import annotations

import base64
import hashlib
import re
from collections.abc import Sequence
from dataclasses import replace
from importlib.resources import files
from itertools import groupby
from typing import Any, NamedTuple

from markupsafe import Markup

from service.reports.document import Chart, Column, Paragraph, Report, Section, Table
from service.reports.templating import template

_STYLE = files("service.reports").joinpath("templates/report.css").read_text(encoding="utf-8")
_DIGEST = base64.b64encode(hashlib.sha256(_STYLE.encode()).digest()).decode()
STYLE_SOURCE = f"'sha256-{_DIGEST}'"
POLICY = (
    f"default-src 'none'; style-src {STYLE_SOURCE}; img-src data:; "
    "base-uri 'none'; form-action 'none'"
)
"""The page carries it too, so it holds for a saved copy."""

_MOST_ALIGNED_PLACES = 7
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]")


class _Shown(NamedTuple):
    column: Column
    css: str
    cells: list[str]
    total: str


class _Laid(NamedTuple):
    columns: list[_Shown]
    rows: list[tuple[str, tuple[str, ...]]]
    """Each with its class."""
    omitted: int


def to_html(report: Report) -> bytes:
    sections = [
        section if section.anchor else replace(section, anchor=_anchor(section))
        for section in report.sections
    ]
    page = template("report.html").render(
        report=report,
        sections=sections,
        contents=[(group, list(alike)) for group, alike in groupby(sections, lambda s: s.group)],
        style=Markup(_STYLE),
        policy=POLICY,
        lay_out=_lay_out,
        is_chart=lambda block: isinstance(block, Chart),
        is_paragraph=lambda block: isinstance(block, Paragraph),
    )
    return _CONTROL.sub("\N{REPLACEMENT CHARACTER}", page).encode()


def _anchor(section: Section) -> str:
    return re.sub("[^a-z]+", "-", section.title.lower())


def _lay_out(table: Table) -> _Laid | None:
    """Columns with nothing in them are left out, and so is a table with no rows."""
    rows = table.rows[: table.page_rows]
    if not rows:
        return None
    shown = (_column(table, column, rows) for column in table.columns if column.only != "data")
    columns = [column for column in shown if any(column.cells)]
    marks = [table.mark(row) if table.mark else "" for row in rows]
    cells = zip(*(column.cells for column in columns), strict=True)
    return _Laid(columns, list(zip(marks, cells, strict=True)), len(table.rows) - len(rows))


def _column(table: Table, column: Column, rows: Sequence[Any]) -> _Shown:
    values: list[Any] = [*map(column.read, rows), table.totals.get(column.title)]
    if column.style is None:
        *cells, total = (value or "" for value in values)
        return _Shown(column, column.css, cells, total)
    written = [column.style(value) for value in values]
    *cells, total = _aligned(written) if column.style.decimals else written
    return _Shown(column, f"n {column.css}".strip(), cells, total)


def _aligned(numbers: list[str]) -> list[str]:
    """Pads on the right with spaces as wide as digits, so that decimal points line up."""
    places = [len(number.partition(".")[2]) for number in numbers]
    most = min(max(places), _MOST_ALIGNED_PLACES)
    return [
        number and number + "\N{FIGURE SPACE}" * (most - count)
        for number, count in zip(numbers, places, strict=True)
    ]
