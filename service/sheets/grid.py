"""A sheet as rows of cells, whatever file it came from, and the limits on its size."""

import re
import unicodedata
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from service.sheets.notes import CellAddress, Choice, SheetTooLargeError

MAX_ROWS = 20_000
MAX_COLUMNS = 2_500
MAX_CELLS = 1_200_000
MAX_SHEETS = 100
MAX_UNPACKED_BYTES = 128 * 2**20
MAX_CELL_LENGTH = 32_767

_INVISIBLE = re.compile(
    r"\x1b\[[0-9;]*[A-Za-z]|[\x00-\x08\x0e-\x1f\x7f-\x9f\xad\u200b\u202a-\u202e\u2066-\u2069\ufeff]"
)


class Formatted(NamedTuple):
    """A number as its cell shows it, with the text that its format adds: 8.5 and "%"."""

    value: float
    unit: str


Cell: TypeAlias = str | float | Formatted


@dataclass(frozen=True)
class Sheet:
    """Rows of equal length, from A1. An empty cell is "".

    A text file has no `name`, but a `delimiter` and the number of fields on each line (`widths`).
    """

    name: str | None
    rows: list[list[Cell]]
    hidden: bool = False
    delimiter: str | None = None
    widths: tuple[int, ...] = ()
    flipped: bool = False
    origins: dict[tuple[int, int], tuple[int, int]] = field(default_factory=dict)
    """The row and column in the file of any cell that the reader has moved."""

    @property
    def width(self) -> int:
        return len(self.rows[0]) if self.rows else 0

    @property
    def whole(self) -> CellAddress:
        return CellAddress(self.name)

    def place(self, row: int, column: int) -> CellAddress:
        """Where the user finds this cell, whichever way round we look at the sheet."""
        row, column = self.origins.get((row, column), (row, column))
        if self.flipped:
            row, column = column, row
        return CellAddress(self.name, f"{letters(column)}{row + 1}")

    def column_name(self, column: int) -> str:
        return str(column + 1) if self.flipped else letters(column)

    def skipping(self, row: int) -> Choice:
        line = letters(row) if self.flipped else str(row + 1)
        label = f"Leave out {'column' if self.flipped else 'row'} {line}"
        return Choice(label, "skip", str(CellAddress(self.name, line)))

    def from_row(self, top: int) -> "Sheet":
        """With the rows above this one emptied, so that every cell keeps its place."""
        blank: list[Cell] = [""] * self.width
        return replace(self, rows=[blank] * min(top, len(self.rows)) + self.rows[top:])

    def flip(self) -> "Sheet":
        rows = [list(column) for column in zip(*self.rows, strict=True)]
        return replace(self, rows=rows, flipped=not self.flipped)


def letters(column: int) -> str:
    higher, last = divmod(column, 26)
    return (letters(higher - 1) if higher else "") + chr(ord("A") + last)


@lru_cache(maxsize=MAX_COLUMNS)
def column_number(name: str) -> int:
    """The inverse of `letters`."""
    return (column_number(name[:-1]) + 1) * 26 + ord(name[-1]) - ord("A") if name else -1


def clean(text: str) -> str:
    """Text as it looks: no control characters, single spaces, composed accents."""
    if text.isascii() and text.isprintable() and " " not in text:
        return text
    return unicodedata.normalize("NFC", " ".join(_INVISIBLE.sub("", text).split()))


def text_of(cell: Cell) -> str:
    if isinstance(cell, Formatted):
        return f"{cell.value:.15g} {cell.unit}"
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def check_size(place: CellAddress, rows: int, columns: int, cells_before: int = 0) -> None:
    for count, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (cells_before + rows * columns, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise SheetTooLargeError(
                f"The file has more than {limit:,} {what}. Save the table alone in a new file.",
                place,
            )
