"""Bad input: each fault has a JSON pointer to its place and a sentence on its cause."""

from __future__ import annotations

import difflib
import itertools
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from pydantic import ValidationError
from pydantic_core import InitErrorDetails, PydanticCustomError

Path = tuple[str | int, ...]

MOST_FAULTS = 100
_MOST_SUGGESTIONS = 10
_MOST_CANDIDATES = 2000
_COMPARED_LENGTH = 40
_QUOTED_LENGTH = 80


class Fault(NamedTuple):
    pointer: str
    detail: str


class InputError(ValueError):
    """A document that cannot be used. `errors` says where and why."""

    def __init__(self, errors: Iterable[tuple[str, str]]) -> None:
        self.errors = [Fault(*error) for error in errors]
        super().__init__(self.errors)

    def __str__(self) -> str:
        return "; ".join(f"{fault.pointer}: {fault.detail}" for fault in self.errors)

    def under(self, prefix: str) -> InputError:
        """The same faults, for a document that sits at `prefix` inside another."""
        return InputError((prefix + place, detail) for place, detail in self.errors)

    def as_validation(self) -> ValidationError:
        """To raise inside a validator: pydantic then keeps each fault's place."""
        faults = [
            InitErrorDetails(
                type=PydanticCustomError("invalid", "{detail}", {"detail": detail}),
                loc=tuple(path_of(place)),
                input=None,
            )
            for place, detail in self.errors
        ]
        return ValidationError.from_exception_data("input", faults)

    @classmethod
    def from_validation(cls, error: ValidationError, ignoring: str | None = None) -> InputError:
        """`ignoring` is one of pydantic's types of error."""
        found = error.errors(include_url=False, include_context=False, include_input=False)
        faults = [fault for fault in found if fault["type"] != ignoring]
        return cls(
            (
                pointer(part for part in fault["loc"] if part != "[key]"),
                "unknown field" if fault["type"] == "extra_forbidden" else fault["msg"],
            )
            for fault in faults[:MOST_FAULTS]
        )


@contextmanager
def faults_under(prefix: str) -> Iterator[None]:
    """For checking a document that sits at `prefix` inside the request."""
    try:
        yield
    except InputError as error:
        raise error.under(prefix) from None


def pointer(path: Iterable[str | int]) -> str:
    """The RFC 6901 pointer to a place."""
    return "".join("/" + str(part).replace("~", "~0").replace("/", "~1") for part in path)


def path_of(place: str) -> list[str]:
    """The keys in an RFC 6901 pointer."""
    return [part.replace("~1", "/").replace("~0", "~") for part in place.split("/")[1:]]


def quoted(text: str) -> str:
    """A user's id, cut to fit in a sentence."""
    return f"'{text}'" if len(text) <= _QUOTED_LENGTH else f"'{text[:_QUOTED_LENGTH]}...'"


def listed(ids: Collection[str], most: int = 8) -> str:
    """Ids in a sentence; a long list ends in a count."""
    shown = ", ".join(quoted(text) for text in itertools.islice(ids, most))
    return shown if len(ids) <= most else f"{shown} and {len(ids) - most} more"


def cycle_in(parts: Mapping[str, Iterable[str]]) -> list[str]:
    """Ids of which each has the next among its `parts`, the last being the first; else empty."""
    try:
        TopologicalSorter(parts).prepare()
    except CycleError as error:
        return list(reversed(error.args[1]))
    return []


def chain(cycle: list[str]) -> str:
    return " -> ".join(quoted(name) for name in cycle[:10])


def nearest(text: str, known: Iterable[str]) -> str | None:
    """The known id most like `text`. The work is bounded whatever the input's size."""
    by_start = {
        candidate[:_COMPARED_LENGTH].casefold(): candidate
        for candidate in itertools.islice(known, _MOST_CANDIDATES)
    }
    start = text[:_COMPARED_LENGTH].casefold()
    pairs = set(itertools.pairwise(start))
    likely = sorted(by_start, key=lambda other: -len(pairs & set(itertools.pairwise(other))))
    matches = difflib.get_close_matches(start, likely[:50], n=1)
    return by_start[matches[0]] if matches else None


class Faults:
    """Gathers faults, so that one reply names them all. Gives up at `MOST_FAULTS`."""

    def __init__(self) -> None:
        self._found: dict[Fault, None] = {}

    def add(self, path: Path, detail: str) -> None:
        self._found[Fault(pointer(path), detail)] = None
        if len(self._found) >= MOST_FAULTS:
            self.raise_any()

    def unknown(self, path: Path, noun: str, text: str, known: Iterable[str]) -> None:
        guess = nearest(text, known) if len(self._found) < _MOST_SUGGESTIONS else None
        hint = "" if guess is None else f"; did you mean {quoted(guess)}?"
        self.add(path, f"unknown {noun} {quoted(text)}{hint}")

    def check_keys(
        self, path: Path, noun: str, keys: Iterable[str], known: Collection[str]
    ) -> None:
        for key in keys:
            if key not in known:
                self.unknown((*path, key), noun, key, known)

    def check_unique(self, path: Path, noun: str, ids: Iterable[str], *field: str) -> None:
        first: dict[str, int] = {}
        for position, text in enumerate(ids):
            if first.setdefault(text, position) != position:
                detail = f"duplicate {noun} {quoted(text)}: it is also item {first[text]}"
                self.add((*path, position, *field), detail)

    def check_order(self, path: Path, low: float | None, high: float | None) -> None:
        if low is not None and high is not None and low > high:
            self.add(path, f"min {low:.12g} is above max {high:.12g}")

    def raise_any(self) -> None:
        if self._found:
            raise InputError(self._found)
