"""The lines of an MPS file, cut into fields."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

TINY = 1e-30
"""Scaling a problem with smaller numbers could overflow."""

_SETTINGS = {"NAME", "OBJSENSE", "OBJSENS", "OBJNAME"}
_SECTIONS = {"ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA"}
_NONLINEAR = {"QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "CSECTION", "SOS", "INDICATORS"}
_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_FIXED_GAPS = ((0, 1), (3, 4), (12, 14), (22, 24), (36, 39), (47, 49), (61, 72))
_COMMENT_STARTS = (14, 39)
_NUMBER = re.compile(r"[+-]?((\d+(\.\d*)?|\.\d+)([ed][+-]?\d+)?|inf|infinity)", re.I | re.A)


class MpsError(ValueError):
    def __init__(self, line: int, reason: str) -> None:
        super().__init__(f"line {line}: {reason}")
        self.line = line


class Line(NamedTuple):
    number: int
    section: str
    fields: list[str]
    unnamed: bool = False
    """The name field of fixed MPS is blank, which repeats the name above."""

    def error(self, reason: str) -> MpsError:
        return MpsError(self.number, reason)

    def value(self, text: str) -> float:
        if not _NUMBER.fullmatch(text):
            raise self.error(f"{text[:40]!r} is not a number")
        number = float(text.lower().replace("d", "e"))
        if 0 < abs(number) < TINY:
            raise self.error(f"{number:g} must be 0 or at least {TINY:g} in size")
        return number


def data_lines(text: str, fixed: bool) -> Iterator[Line]:
    """Every line with data up to ENDATA, and last ENDATA itself."""
    section, number = "", 0
    for number, line in enumerate(re.split(r"\r\n?|\n", text.lstrip("\ufeff")), 1):
        words = line.split()
        if not words or line[0] == "*" or (words[0] == "$" and not line[:14].strip()):
            continue
        keyword = "" if line[0].isspace() else words[0].upper()
        in_head = section not in _SECTIONS
        if keyword in _SETTINGS and (in_head or len(words) <= 2):
            section = keyword
            if words[1:]:
                yield Line(number, section, words[1:])
        elif keyword in _SECTIONS and len(words) == 1:
            section = keyword
            if section == "ENDATA":
                yield Line(number, section, [])
                return
        elif keyword in _NONLINEAR and len(words) <= 2:
            raise MpsError(number, f"a linear program has no {keyword} section")
        elif not section or (keyword and len(words) == 1 and not section.startswith("OBJ")):
            raise MpsError(number, f"{words[0][:40]!r} is not an MPS section such as NAME or ROWS")
        else:
            cut = fixed and not in_head and "'MARKER'" not in words
            yield Line(
                number,
                section,
                _fixed_fields(number, line) if cut else words,
                not line[4:14].strip(),
            )
    raise MpsError(number, "the file ends before ENDATA")


def _fixed_fields(number: int, line: str) -> list[str]:
    if any(line[start:end].strip() for start, end in _FIXED_GAPS):
        for start in _COMMENT_STARTS:
            if line[start : start + 1] == "$":
                return _fixed_fields(number, line[:start])
        raise MpsError(number, "the fields are not in the columns of fixed MPS")
    return [field for start, end in _FIXED_FIELDS if (field := line[start:end].strip())]


def marked(lines: list[str], integer: bool) -> list[str]:
    """A column's lines, between markers if it is integer."""
    if not integer:
        return lines
    return [" MARKER 'MARKER' 'INTORG'", *lines, " MARKER 'MARKER' 'INTEND'"]
