"""A workbook with a sheet for each table. Cells hold unrounded numbers, or text: no formulas."""

from __future__ import annotations

import io
from functools import cache
from typing import Any

from xlsxwriter import Workbook

from service.reports.document import Report
from service.reports.numbers import Style
from service.reports.writers.sheets import SUMMARY, ExportedSheet, Sheets
from service.sheets.grid import MAX_CELL_LENGTH
from service.sheets.safety import Exact

MOST_ROWS = 1_048_575
"""Below the header. A longer table goes on in further sheets."""
_HEADER = {
    "bold": True,
    "font_color": "#FFFFFF",
    "bg_color": "#24513F",
    "text_wrap": True,
    "valign": "vcenter",
}
_NARROWEST, _WIDEST, _SUMMARY_WIDTH = 11, 44, 90
_MEASURED_ROWS = 200


def to_xlsx(report: Report) -> bytes:
    out, sheets = io.BytesIO(), Sheets(report)
    with Workbook(out, {"in_memory": True}) as book:
        writer = _Writer(book)
        for name in sheets.names:
            headings, rows = _without_empty_columns(sheets[name])
            for part, start in enumerate(range(0, len(rows), MOST_ROWS), 1):
                title = name if part == 1 else f"{name} {part}"
                writer.add(title, ExportedSheet(headings, rows[start : start + MOST_ROWS]))
    return out.getvalue()


def _without_empty_columns(sheet: ExportedSheet) -> ExportedSheet:
    kept = [
        column
        for column in range(len(sheet.headings))
        if any(row[column][0] not in (None, "") for row in sheet.rows)
    ]
    return ExportedSheet(
        [sheet.headings[c] for c in kept], [[row[c] for c in kept] for row in sheet.rows]
    )


class _Writer:
    def __init__(self, book: Any) -> None:
        self._book = book
        self._format = cache(lambda **look: book.add_format(look))

    def add(self, name: str, sheet: ExportedSheet) -> None:
        page, is_summary = self._book.add_worksheet(name), name == SUMMARY
        for column, heading in enumerate(sheet.headings):
            numeric = sheet.rows[0][column][1] is not None
            _write_text(page, 0, column, heading, self._format(**_HEADER, align="left"))
            width = _SUMMARY_WIDTH if is_summary and column == 1 else _width(sheet, column, numeric)
            page.set_column(column, column, width)
        prose = self._format(text_wrap=True, valign="top") if is_summary else None
        align = "left" if is_summary else "right"
        for row, cells in enumerate(sheet.rows, 1):
            for column, (value, style) in enumerate(cells):
                if isinstance(value, str):
                    _write_text(page, row, column, value, prose)
                elif value is not None and style is not None:
                    look = self._format(num_format=_number_format(style, value), align=align)
                    page.write_number(row, column, Exact(value), look)
        page.set_row(0, 32)
        page.freeze_panes(1, 1)
        page.repeat_rows(0)
        page.set_landscape()
        page.fit_to_pages(1, 0)
        if not is_summary:
            page.autofilter(0, 0, len(sheet.rows), len(sheet.headings) - 1)


def _write_text(page: Any, row: int, column: int, text: str, look: Any) -> None:
    text = text[:MAX_CELL_LENGTH]
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would copy this into the file as its own markup. In pieces it is escaped.
        page.write_rich_string(row, column, text[:1], text[1:2], text[2:], *filter(None, [look]))
    elif text:
        page.write_string(row, column, text, look)


def _width(sheet: ExportedSheet, column: int, numeric: bool) -> int:
    sample = [row[column] for row in sheet.rows[:: len(sheet.rows) // _MEASURED_ROWS + 1]]
    texts = [style(value) if numeric and style else str(value or "") for value, style in sample]
    heading = sheet.headings[column]
    longest = max(len(heading) // 2 + 2, *map(len, texts + heading.split()))
    return min(max(longest + 3, _NARROWEST), _WIDEST)


def _number_format(style: Style, value: float) -> str:
    places = style.places(value)
    if places is None:
        return "0.00E+00"
    return "#,##0." + "0" * places if places else "#,##0"
