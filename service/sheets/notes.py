"""What the reader tells its user: notes on what it did, and errors that stop it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

MAX_NOTES = 300
LONGEST_QUOTE = 60


class CellAddress(NamedTuple):
    sheet: str | None = None
    cell: str | None = None

    def __str__(self) -> str:
        return "!".join(part for part in self if part)


WHOLE_FILE = CellAddress()


@dataclass(frozen=True)
class Note:
    """Something that was assumed or skipped (`info`), or that needs a look (`warning`)."""

    level: Literal["info", "warning"]
    sheet: str | None
    cell: str | None
    message: str


class Notes:
    def __init__(self) -> None:
        self._notes: dict[Note, None] = {}

    def info(self, place: CellAddress, message: str) -> None:
        self._notes[Note("info", *place, message)] = None

    def warn(self, place: CellAddress, message: str) -> None:
        self._notes[Note("warning", *place, message)] = None

    def extend(self, other: "Notes") -> None:
        self._notes |= other._notes

    def listed(self) -> list[Note]:
        """Warnings first, so that a cut takes the least important notes."""
        notes = sorted(self._notes, key=lambda note: note.level != "warning")
        if len(notes) <= MAX_NOTES:
            return notes
        rest = f"{len(notes) - MAX_NOTES} more notes are not shown."
        return [*notes[:MAX_NOTES], Note(notes[MAX_NOTES].level, None, None, rest)]


class SheetError(Exception):
    """The file cannot be read without guessing. `parameter` is the option that settles it."""

    def __init__(self, message: str, place: CellAddress = WHOLE_FILE, parameter: str | None = None):
        super().__init__(f"{place}: {message}" if any(place) else message)
        self.place = place
        self.parameter = parameter


class SheetTooLargeError(SheetError):
    """The file is past one of the reader's limits."""


def quote(text: object) -> str:
    shown = f"{text:g}" if isinstance(text, float) else str(text)
    return f'"{shown[:LONGEST_QUOTE]}…"' if len(shown) > LONGEST_QUOTE else f'"{shown}"'


def some(items: Iterable[str], most: int = 6) -> str:
    """A list for a sentence, cut short when it is long."""
    listed = list(items)
    rest = f" and {len(listed) - most} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + rest
