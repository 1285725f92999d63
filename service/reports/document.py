"""A report apart from its format. The page shows all of it; sheets and CSV take the tables."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

from markupsafe import Markup

from service.reports.numbers import Style

Entry: TypeAlias = Mapping[str, Any]
"""An object of a result."""
Tone: TypeAlias = Literal["good", "caution", "bad", "plain"]


class Column(NamedTuple):
    title: str
    read: Callable[[Any], Any]
    """From a row to its cell: a number if there is a `style`, else text; None for nothing."""
    style: Style | None = None
    unit: str = ""
    only: Literal["page", "data"] | None = None
    """`page` may hold markup. `data` is for the workbook and CSV."""
    css: str = ""


def at(*path: str) -> Callable[[Entry], Any]:
    """Reads a field that may be null or absent at any depth, as ranges are in a compact result."""

    def read(node: Any) -> Any:
        for key in path:
            node = None if node is None else node.get(key)
        return node

    return read


@dataclass(frozen=True)
class Table:
    sheet: str | None
    """Tables that name the same sheet are joined in it. None: on the page alone."""
    columns: Sequence[Column]
    rows: Sequence[Any]
    title: str = ""
    note: str = ""
    keys: Mapping[str, str] = field(default_factory=dict)
    """Leading columns that tell this table's rows from the others' in its sheet."""
    totals: Mapping[str, float | str] = field(default_factory=dict)
    """By column title, for the page."""
    page_rows: int | None = None
    """The page shows only so many of the first rows; 0 hides the table there."""
    mark: Callable[[Any], str] | None = None
    """A row's CSS class."""


class Paragraph(NamedTuple):
    text: str
    css: str = ""


class Chart(NamedTuple):
    draw: Callable[[], Markup]
    """Called only for the page."""
    caption: str = ""


class Fact(NamedTuple):
    label: str
    value: float | str
    style: Style | None = None
    unit: str = ""
    note: str = ""


Block: TypeAlias = Table | Paragraph | Chart


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
    facts: Sequence[Fact] = ()
    kicker: str = ""
    """A line above the title."""
    anchor: str = ""
    """Never made of a user's text."""
    group: str = ""
    """Its heading in the contents, for one of many like sections."""
    css: str = ""


class Verdict(NamedTuple):
    label: str
    tone: Tone
    meaning: str = ""


@dataclass(frozen=True)
class Report:
    subject: str
    """What kind of report it is, such as "Least-cost plan"."""
    verdict: Verdict
    sections: Sequence[Section] = ()
    facts: Sequence[Fact] = ()
    warnings: Sequence[str] = ()
    main_sheet: str = ""
    """The table that the CSV holds unless asked for another. Without it: the summary."""
    cover: bool = True
    """False where only the sections are to be printed."""
    title: str = ""
    about: Sequence[Fact] = ()
    """Which job this is."""

    def tables(self) -> Iterator[Table]:
        for section in self.sections:
            yield from (block for block in section.blocks if isinstance(block, Table))

    def notes(self) -> Iterator[tuple[str, str]]:
        """The paragraphs, each with its section's title."""
        for section in self.sections:
            yield from ((section.title, b.text) for b in section.blocks if isinstance(b, Paragraph))
