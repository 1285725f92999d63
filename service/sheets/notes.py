"""What the reader tells its user: notes on what it did, and questions that it cannot settle."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Self

from service.sheets.preview import TablePreview

LONGEST_QUOTE = 60
MOST_ALIKE = 10
"""Messages that differ only in their names and figures; any more are counted together."""
MOST_CELLS = 1000
MOST_FAULTS = 20_000
"""A file with more is not read on: each takes memory."""
_PARTICULARS = re.compile(r'".*"|[A-Z]*\d[\d.,]* ?')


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
    count: int = 1
    """How many like notes this one stands for."""
    cells: tuple[str, ...] = ()


@dataclass(frozen=True)
class Choice:
    """One answer to a question: add `parameter=value` to the query and send the file again."""

    label: str
    parameter: str
    value: str


@dataclass(frozen=True)
class OpenQuestion:
    """Something that reads two ways, or a fault. Without `choices`, `detail` says what to do."""

    sheet: str | None
    cell: str | None
    cells: tuple[str, ...]
    """Every cell that the answer settles."""
    parameter: str | None
    detail: str
    choices: tuple[Choice, ...]


class SheetError(Exception):
    """The file cannot be read without guessing. `parameter` is the option that settles it."""

    def __init__(
        self,
        message: str,
        place: CellAddress = WHOLE_FILE,
        parameter: str | None = None,
        choices: Iterable[Choice] = (),
    ):
        super().__init__(f"{place}: {message}" if any(place) else message)
        self.place, self.choices = place, tuple(choices)
        self.parameter = parameter or next((choice.parameter for choice in self.choices), None)
        self.questions = [_question([self])]
        """This one and, once it has left a `Notes` block, every other that is open."""
        self.preview: list[TablePreview] = []


class SheetTooLargeError(SheetError):
    """The file is past one of the reader's limits."""


class Notes:
    """All that one reading has to say. Leaving a `with` block raises its open questions as one."""

    def __init__(self) -> None:
        self._notes: dict[Note, None] = {}
        self._errors: dict[str, SheetError] = {}
        self.preview: list[TablePreview] = []

    def info(self, place: CellAddress, message: str) -> None:
        self._notes[Note("info", *place, message)] = None

    def warn(self, place: CellAddress, message: str) -> None:
        self._notes[Note("warning", *place, message)] = None

    def extend(self, other: "Notes") -> None:
        self._notes |= other._notes
        self.preview += other.preview

    def ask(self, error: SheetError) -> None:
        """Refuse the file in the end, but read on to find the other questions."""
        self._errors.setdefault(str(error), error.with_traceback(None))
        if len(self._errors) > MOST_FAULTS:
            raise error

    @contextmanager
    def going_on(self) -> Iterator[None]:
        """A question ends this block, not the reading."""
        try:
            yield
        except SheetError as error:
            self.ask(error)

    def settle(self) -> None:
        """Stop if a question is open: what follows would only report its consequences."""
        if self._errors:
            raise next(iter(self._errors.values()))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        if isinstance(error, SheetTooLargeError) or not isinstance(error, SheetError | None):
            return
        if error:
            self._errors.setdefault(str(error), error)
        same: dict[Hashable, list[SheetError]] = defaultdict(list)
        for each in self._errors.values():
            answers = tuple((choice.parameter, choice.value) for choice in each.choices)
            same[answers or _PARTICULARS.sub("", str(each))].append(each)
        if same:
            first = next(iter(self._errors.values()))
            first.questions, first.preview = list(map(_question, same.values())), self.preview
            raise first from None

    def listed(self) -> list[Note]:
        """Warnings first, with like notes counted together."""
        kinds: dict[str, list[str]] = defaultdict(list)
        alike: dict[Hashable, list[Note]] = defaultdict(list)
        for note in sorted(self._notes, key=lambda note: note.level != "warning"):
            shown = kinds[_PARTICULARS.sub("", note.message)]
            if note.message not in shown and len(shown) < MOST_ALIKE:
                shown.append(note.message)
            message = note.message if note.message in shown else shown[-1]
            alike[note.level, note.sheet, message].append(note)
        listed = []
        for notes in alike.values():
            cells, more = _counted([note.cell for note in notes])
            message = notes[0].message + more
            listed.append(replace(notes[0], message=message, count=len(notes), cells=cells))
        return listed


def _counted(cells: list[str | None]) -> tuple[tuple[str, ...], str]:
    """The cells of like messages, and the sentence that counts all but the first."""
    others = some(filter(None, cells[1:]), 4)
    more = f" {len(cells) - 1} more like it{others and ': '}{others}." if cells[1:] else ""
    return tuple(filter(None, cells[:MOST_CELLS])), more


def _question(errors: list[SheetError]) -> OpenQuestion:
    first = errors[0]
    cells, more = _counted([error.place.cell for error in errors])
    return OpenQuestion(*first.place, cells, first.parameter, str(first) + more, first.choices)


def one_of(parameter: str, labels: dict[str, str]) -> list[Choice]:
    """Choices for one parameter, from their labels by value."""
    return [Choice(label, parameter, value) for value, label in labels.items()]


def rewriting(place: CellAddress, text: str, label: str) -> Choice:
    return Choice(label, "cell", f"{place}={text}")


def quote(text: object) -> str:
    shown = f"{text:g}" if isinstance(text, float) else str(text)
    return f'"{shown[:LONGEST_QUOTE]}…"' if len(shown) > LONGEST_QUOTE else f'"{shown}"'


def some(items: Iterable[str], most: int = 6) -> str:
    """A list for a sentence, cut short when it is long."""
    listed = list(items)
    rest = f" and {len(listed) - most} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + rest
