"""The start of a table as it was read, for a person to check."""

from dataclasses import dataclass
from typing import Literal

SHOWN_LINES = 20
LONGEST_TEXT = 100


@dataclass(frozen=True)
class ColumnPreview:
    column: str
    """What the `column` parameter calls it, such as `$B`."""
    header: str
    meaning: str
    unit: str


@dataclass(frozen=True)
class LinePreview:
    cell: str | None
    """Where the line starts in the file."""
    texts: list[str]


@dataclass(frozen=True)
class TablePreview:
    """The first lines of a table, with what each column was taken to mean."""

    sheet: str | None
    orientation: Literal["rows", "columns"]
    """With `columns`, each line here is a column of the file."""
    columns: list[ColumnPreview]
    lines: list[LinePreview]
    line_count: int
