"""One table as CSV, with unrounded numbers."""

from __future__ import annotations

import csv
import io
import re

from service.errors import InvalidError
from service.reports.document import Report
from service.reports.writers.sheets import SUMMARY, Sheets
from service.sheets.safety import FORMULA_LEADS

# A spreadsheet set to another separator starts a new cell in the middle of ours.
_FORMULA = re.compile(rf"(^|[;\t\r\n])(?=[\s\"\x00]*[{re.escape(FORMULA_LEADS)}])")


def to_csv(report: Report, table: str | None) -> bytes:
    sheets = Sheets(report)
    main = report.main_sheet if report.main_sheet in sheets.names else SUMMARY
    sheet = sheets[_find(sheets.names, table) if table else main]
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(map(_inert, sheet.headings))
    writer.writerows([_inert(value) for value, _ in row] for row in sheet.rows)
    return out.getvalue().encode("utf-8-sig")


def _inert(value: object) -> object:
    """An apostrophe keeps text from being taken for a formula."""
    return _FORMULA.sub(r"\1'", value) if isinstance(value, str) else value


def _find(names: list[str], wanted: str) -> str:
    by_slug = {_slug(name): name for name in names}
    if _slug(wanted) not in by_slug:
        raise InvalidError.in_parameter("table", f"this report's tables are {', '.join(by_slug)}")
    return by_slug[_slug(wanted)]


def _slug(name: str) -> str:
    return re.sub("[ -]", "_", name.lower())
