"""A CSV or TSV file as a sheet."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from service.sheets.grid import MAX_COLUMNS, Cell, Sheet, check_size, clean, letters
from service.sheets.notes import WHOLE_FILE, CellAddress, SheetError

# In order of preference: a comma may be a decimal mark, and the others cannot.
DELIMITERS = "\t;|,\uff0c"
SAMPLE_LINES = 200
SAMPLE_CHARACTERS = 300_000


def read_delimited(text: str) -> Sheet:
    text = text.removeprefix("\ufeff").replace("\x00", "")
    start = text[:200].lstrip()
    if re.match(r"<[?!a-zA-Z]|\{|\[\s*[\[{]|%PDF", start):
        raise SheetError("This is HTML, XML, JSON or PDF, not a table. Save it as xlsx or CSV.")
    declared = re.match(r'"?sep=([^"\r\n])"?[,;]*(?=[\r\n])', text)
    if declared:
        text = text[declared.end() :]
    delimiter = declared[1] if declared else _delimiter(text[:SAMPLE_CHARACTERS])
    lines = _split(text, delimiter)
    widths = tuple(map(len, lines))
    _check_quotes(lines, delimiter)
    width = max(widths, default=0)
    rows: list[list[Cell]] = [[*map(clean, line), *[""] * (width - len(line))] for line in lines]
    return Sheet(None, rows, delimiter=delimiter, widths=widths)


def _lines(text: str, delimiter: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)


def _delimiter(sample: str) -> str:
    """The one that splits the most lines into the same number of fields."""

    def agreement(delimiter: str) -> int:
        widths: Counter[int] = Counter()
        try:
            for line in islice(_lines(sample, delimiter), SAMPLE_LINES):
                widths[min(len(line), MAX_COLUMNS)] += len(line) > 1
        except csv.Error:
            pass
        return widths.total() + max(widths.values(), default=0)

    return max(DELIMITERS, key=agreement)


def _split(text: str, delimiter: str) -> list[list[str]]:
    lines: list[list[str]] = []
    width = 0
    try:
        for line in _lines(text, delimiter):
            lines.append(line)
            width = max(width, len(line))
            check_size(WHOLE_FILE, len(lines), width)
    except csv.Error as error:
        message = f"This line cannot be split ({error}). Is a quotation mark left open?"
        raise SheetError(message, CellAddress(None, f"A{len(lines) + 1}")) from None
    return lines


def _check_quotes(lines: list[list[str]], delimiter: str) -> None:
    """An open quotation mark swallows the following rows into one field."""
    width = max(map(len, lines), default=0)
    for row, line in enumerate(lines):
        for column, field in enumerate(line):
            if "\n" not in field and "\r" not in field:
                continue
            if field.count(delimiter) >= max(width - 1, 1) and re.search(
                r"[\r\n].*\d|\d[\r\n]", field[:5000]
            ):
                raise SheetError(
                    "A quotation mark opens here and swallows the following lines. Close it.",
                    CellAddress(None, f"{letters(column)}{row + 1}"),
                )
