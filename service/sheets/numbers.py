"""What one cell holds: a number however it is spelled, a gap, an error value or text."""

import math
import re
import unicodedata
from collections.abc import Iterable
from enum import IntEnum, auto
from functools import lru_cache
from typing import NamedTuple

from service.sheets import units, vocabulary
from service.sheets.grid import Cell, Formatted

LONGEST_NUMBER = 60
_GAPS = frozenset(
    {"na", "n/a", "n.a.", "n.a", "nd", "n/d", "n.d.", "n.d", "nan", "null", "none", "s/d", "s.d."}
    | {"k.a.", "k. a.", "n.b.", "nc", "n.c.", "tbd", "无", "?", "*", "/", "…", "~"}
)
_DASHES = re.compile(r"[-._\u2010-\u2015\u2212]+")
_TRACES = frozenset({"tr", "tr.", "trace", "traces", "trazas", "traços", "spuren", "微量"})
_ERROR = re.compile(r"#[^\s\d#][^#]*[!?]|#(?:n/?[advb]|null|error)|#{3,}|err:\d+", re.IGNORECASE)
_NUMBER = re.compile(
    r"(?P<before>[^\d+-]*?)(?P<sign>[+-]?) ?(?P<digits>[.,]?\d(?:[\d.,]|[ '](?=\d{3}))*)"
    r"(?P<exponent>[eE][+-]?\d+)?(?:(?<=[.,])-+)? ?(?P<after>\D.*)?"
)
_SIMPLE = re.compile(r"-?[0-9]{1,15}(?:([.,])[0-9]{1,20})?")
_RANGE = re.compile(r"(.*\d%?) ?(?:-|~|\.\.+| (?:to|a|à|bis) ) ?(\d.*)")
_MARKED = re.compile(r"([<>]=?|[≤≥=]|[^\W\d]+[.:]?) ?(-?[\d.,].*)|(.*[\d%]) ?([^\W\d]+\.?)")
_HEDGED = re.compile(
    r"(?i)(?:[<>≤≥~≈]=?|ca\.?|c\.|about|ap?prox\.?|env\.)? ?(\d[\d.,]* ?%?)"
    r" ?(?:[a-d]{1,2}|(?:±|\+/-).*|\(.*\))?"
)
_SPELLING = {
    mark: re.compile(
        rf"(?:\d*|[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+|[1-9]\d?(?:{other}\d\d)+{other}\d{{3}})"
        rf"(?:{re.escape(mark)}\d*)?"
    )
    for mark, other in ((".", ","), (",", r"\."))
}


class CellKind(IntEnum):
    EMPTY = auto()
    GAP = auto()
    ERROR = auto()
    NUMBER = auto()
    LIMIT = auto()
    """A number with a side or a hedge, or a range."""
    TEXT = auto()


VALUES = (CellKind.NUMBER, CellKind.LIMIT)


class SpelledNumber(NamedTuple):
    """A number's value with each decimal mark; None where the spelling rules that mark out."""

    with_point: float | None
    with_comma: float | None
    unit: str = ""

    @property
    def mark(self) -> str | None:
        """The decimal mark that this spelling proves."""
        return "." if self.with_comma is None else "," if self.with_point is None else None


def kind_of(cell: Cell) -> CellKind:
    if not isinstance(cell, str) or _SIMPLE.fullmatch(cell):
        return CellKind.NUMBER
    return _kind_of_text(cell) if len(cell) <= LONGEST_NUMBER else CellKind.TEXT


def has_values(cells: Iterable[Cell]) -> bool:
    return any(kind_of(cell) in VALUES for cell in cells)


@lru_cache(maxsize=2**16)
def _kind_of_text(text: str) -> CellKind:
    if not text:
        return CellKind.EMPTY
    has_digit = any(map(str.isdigit, text))
    if has_digit and reading_of(text):
        return CellKind.NUMBER
    if text.casefold() in _GAPS or _DASHES.fullmatch(text.strip("$€£ ")):
        return CellKind.GAP
    if _ERROR.fullmatch(text):
        return CellKind.ERROR
    return CellKind.LIMIT if has_digit and (limits_in(text) or figure_in(text)) else CellKind.TEXT


def is_trace(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.casefold() in _TRACES


def without_footnote(text: str) -> str:
    # In "10³" the raised figure is a power.
    return text if re.search("10[²³⁴-⁹]$", text) else units.FOOTNOTE.sub("", text).lstrip("*†‡")


def figure_in(cell: Cell) -> str | None:
    """The number in "ca. 12", "<0.1" or "12 ± 2"."""
    found = isinstance(cell, str) and _HEDGED.fullmatch(cell[: LONGEST_NUMBER + 1])
    return found[1] if found and reading_of(found[1]) else None


def reading_of(cell: Cell) -> SpelledNumber | None:
    if isinstance(cell, Formatted):
        return SpelledNumber(cell.value, cell.value, cell.unit)
    if not isinstance(cell, str):
        return SpelledNumber(cell, cell)
    # Most cells of most files. Three digits after the mark need the full treatment.
    if (simple := _SIMPLE.fullmatch(cell)) and not (simple[1] and cell[-4:-3] == simple[1]):
        value = float(cell.replace(",", "."))
        return SpelledNumber(
            None if simple[1] == "," else value, None if simple[1] == "." else value
        )
    return _read_text(cell) if len(cell) <= LONGEST_NUMBER else None


def _plain(text: str) -> str:
    # Not NFKC alone, which would turn a footnote's "12²" into 122.
    kept = (
        c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in text
    )
    return "".join(kept).translate(str.maketrans("\u2212\u2013\u2019", "--'"))


@lru_cache(maxsize=2**16)
def _read_text(text: str) -> SpelledNumber | None:
    text = without_footnote(text)
    plain = (text if text.isascii() else _plain(text)).lstrip("'")
    plain = re.sub(r"^-([^\d.,]+)", r"\1-", re.sub(r"^(?i:(rp|rs))\.", r"\1", plain))
    found = _NUMBER.fullmatch(plain)
    if not found:
        return None
    before, after = found["before"].strip(), found["after"] or ""
    if before and not (units.is_unit(before) and (before == "%" or units.currency_in(before))):
        return None
    if after and not units.is_unit(after):
        return None
    point, comma = (_value(found, mark) for mark in ".,")
    if point is None and comma is None:
        return None
    return SpelledNumber(point, comma, f"{before} {after}".strip())


def _value(found: re.Match[str], mark: str) -> float | None:
    if not _SPELLING[mark].fullmatch(found["digits"]):
        return None
    digits = re.sub(rf"[^\d{mark}]", "", found["digits"]).replace(",", ".")
    value = float(found["sign"] + digits + (found["exponent"] or ""))
    return value if math.isfinite(value) else None


def limits_in(cell: Cell) -> dict[str, str]:
    """The numbers, by side, of a cell such as "20-23", "≥ 20" or "max. 5"; else nothing."""
    if not isinstance(cell, str) or len(cell) > LONGEST_NUMBER:
        return {}
    text = _plain(cell)
    sides: dict[str, str] = {}
    if ends := _RANGE.fullmatch(text):
        sides = {"min": ends[1], "max": ends[2]}
    elif marked := _MARKED.fullmatch(text):
        word, number = marked[1] or marked[4], marked[2] or marked[3]
        if word[0] in ">≥=" or vocabulary.MIN.name(word):
            sides["min"] = number
        if word[0] in "<≤=" or vocabulary.MAX.name(word):
            sides["max"] = number
    return sides if all(map(reading_of, sides.values())) else {}
