"""What every file we write needs to keep text as text and numbers exact."""

import re

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
FORMULA_LEADS = "=+-@"
"""A spreadsheet runs a CSV field that starts with one of these."""


class Exact(float):
    """XlsxWriter writes 16 digits, and a double may need 17."""

    def __format__(self, _: str) -> str:
        return repr(float(self))


def attachment(name: str | None, fallback: str, ending: str) -> str:
    """A `Content-Disposition` that no name can break."""
    stem = re.sub(r"[^A-Za-z0-9]+", "-", name or "").strip("-")[:60] or fallback
    return f'attachment; filename="{stem}{ending}"'
