"""Checks an MPS file line by line and restates it in a form that HiGHS cannot misread.

Left alone, HiGHS's reader drops repeated and tiny coefficients and a column called NAME, takes
`OBJSENSE MAXIMIZE` for a minimum, ignores OBJNAME, merges right-hand sides, and invents a column
for a misspelt bound, all without an error.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from solver.transforms.mps.lines import Line, MpsError, data_lines, marked
from solver.transforms.program import Names

SMALLEST = 1e-12
LARGEST = 1e15
"""Nonzero coefficients lie strictly between these."""
INFINITE = 1e20

WIDEST_SWITCH = 1e4
"""A binary's tolerance, times a far bound any further off, would let small values through."""

_OBJECTIVE = "OBJ"
_SENSES = {"MIN": False, "MAX": True}
_SENSES |= {sense + end: _SENSES[sense] for sense in _SENSES for end in ("IMIZE", "IMISE")}
_VALUED_BOUNDS = {"LO": "l", "LI": "l", "UP": "u", "UI": "u", "FX": "lu", "SC": "u", "SI": "u"}
_PLAIN_BOUNDS = {
    "MI": {"l": -math.inf},
    "PL": {"u": math.inf},
    "FR": {"l": -math.inf, "u": math.inf},
    "BV": {"l": 0.0, "u": 1.0},
}


@dataclass(frozen=True)
class Screened:
    text: str
    """Free MPS with numbered names, and without the sense."""
    variables: list[str]
    constraints: list[str]
    maximise: bool
    has_integers: bool
    warnings: list[str]
    switches: int
    """Semi-continuous columns each add one last variable and two last constraints."""


@dataclass
class _Column:
    name: str
    integer: bool
    entries: dict[str, float] = field(default_factory=dict)
    bounds: dict[str, float] = field(default_factory=dict)
    last_bound: int = 0
    may_be_zero: bool = False


def screen_mps(text: str, maximise: bool | None = None) -> Screened:
    """Takes the file as free MPS or, failing that, as fixed, where names may hold spaces.

    `maximise` overrides the file's own sense.
    """
    errors = []
    for fixed in (False, True):
        try:
            return _Screen().run(text, fixed, maximise)
        except MpsError as error:
            errors.append(error)
    raise max(errors, key=lambda error: error.line)


class _Screen:
    def __init__(self) -> None:
        self._maximise: bool | None = None
        self._objective: str | None = None
        self._in_integers = False
        self._rows: dict[str, str | None] = {}
        """Each row's new name; none for a free row that is not the objective."""
        self._constraints: dict[str, str] = {}
        self._columns: dict[str, _Column] = {}
        self._vectors: dict[str, dict[str, float]] = {"RHS": {}, "RANGES": {}}
        self._sets: dict[str, str] = {}
        self._last_names: dict[str, str] = {}
        self._switches = 0
        self._warnings: dict[str, str] = {}

    def run(self, text: str, fixed: bool, maximise: bool | None) -> Screened:
        readers = {
            "OBJSENSE": self._sense,
            "OBJSENS": self._sense,
            "OBJNAME": self._objective_name,
            "ROWS": self._row,
            "COLUMNS": self._column,
            "RHS": self._vector,
            "RANGES": self._vector,
            "BOUNDS": self._bound,
            "ENDATA": self._end,
        }
        for line in data_lines(text, fixed):
            if line.section != "NAME":
                readers[line.section](self._without_comment(line))
        if maximise is not None:
            if self._maximise not in (None, maximise):
                self._warn("sense", "The sense that was asked for overrides the file's OBJSENSE.")
            self._maximise = maximise
        if self._maximise is None and re.search(r"^\*SENSE:Max", text, re.M):
            self._warn(
                "sense",
                "A comment says to maximise, but only OBJSENSE or `sense` counts: minimised.",
            )
        return Screened(
            "\n".join(self._restated()),
            list(self._columns),
            list(self._constraints),
            bool(self._maximise),
            any(column.integer for column in self._columns.values()),
            list(self._warnings.values()),
            self._switches,
        )

    def _without_comment(self, line: Line) -> Line:
        """After the first two fields, a "$" starts a comment, unless it starts a known name."""
        for position, text in enumerate(line.fields[2:], 2):
            if text[0] == "$" and (line.section == "ROWS" or not self._is_name(text, line)):
                return line._replace(fields=line.fields[:position])
        return line

    def _is_name(self, text: str, line: Line) -> bool:
        return text in (self._columns if line.section == "BOUNDS" else self._rows)

    def _warn(self, kind: str, message: str) -> None:
        self._warnings.setdefault(kind, message)

    def _sense(self, line: Line) -> None:
        self._maximise = _SENSES.get(" ".join(line.fields).upper())
        if self._maximise is None:
            raise line.error("OBJSENSE must be MAX or MIN")

    def _objective_name(self, line: Line) -> None:
        if self._rows:
            raise line.error("OBJNAME must come before ROWS")
        self._objective = " ".join(line.fields)

    def _row(self, line: Line) -> None:
        if len(line.fields) != 2 or line.fields[0].upper() not in ("N", "L", "G", "E"):
            raise line.error("a row is a type (N, L, G or E) and a name")
        kind, name = line.fields[0].upper(), line.fields[1]
        if name in self._rows:
            raise line.error(f"row {name!r} is declared twice")
        if kind != "N":
            self._rows[name] = f"R{len(self._constraints)}"
            self._constraints[name] = kind
        elif self._objective in (None, name):
            self._objective, self._rows[name] = name, _OBJECTIVE
        else:
            self._rows[name] = None
            self._warn("free", f"N rows other than the objective, such as {name!r}, are left out.")

    def _column(self, line: Line) -> None:
        name, *pairs = line.fields
        if pairs[:1] == ["'MARKER'"]:
            if pairs[1:] not in (["'INTORG'"], ["'INTEND'"]):
                raise line.error("a marker is 'INTORG' or 'INTEND'")
            self._in_integers = pairs[1] == "'INTORG'"
            return
        if line.unnamed and len(pairs) % 2 and line.section in self._last_names:
            name, pairs = self._last_names[line.section], line.fields
        self._last_names[line.section] = name
        if name not in self._columns:
            self._columns[name] = _Column(name, self._in_integers)
        entries = self._columns[name].entries
        for row, value in self._pairs(line, pairs, entries):
            if abs(value) >= LARGEST or (row != _OBJECTIVE and 0 < abs(value) <= SMALLEST):
                raise line.error(
                    f"{value:g} is not between {SMALLEST:g} and {LARGEST:g} in size: "
                    "change the unit of its row or column"
                )
            entries[row] = value

    def _vector(self, line: Line) -> None:
        named = len(line.fields) % 2
        if not self._in_first_set(line, line.fields[:named]):
            return
        vector = self._vectors[line.section]
        for row, value in self._pairs(line, line.fields[named:], vector):
            if row == _OBJECTIVE and (line.section == "RANGES" or abs(value) >= INFINITE):
                raise line.error("the objective takes only a finite constant, under RHS")
            vector[row] = value

    def _pairs(
        self, line: Line, fields: list[str], known: dict[str, float]
    ) -> Iterator[tuple[str, float]]:
        if not fields or len(fields) % 2:
            raise line.error(f"a line of {line.section} is a name, then rows each with a number")
        for name, text in zip(fields[::2], fields[1::2], strict=True):
            if name not in self._rows:
                raise line.error(f"row {name!r} is not declared under ROWS")
            row, value = self._rows[name], line.value(text)
            if row in known:
                raise line.error(f"this gives row {name!r} a second number")
            if row is not None:
                yield row, value

    def _in_first_set(self, line: Line, names: list[str]) -> bool:
        """A line that names no set goes on with the one above."""
        if not names and line.section not in self._last_names:
            return True
        name = self._last_names[line.section] = (
            names[0] if names else self._last_names[line.section]
        )
        first = self._sets.setdefault(line.section, name)
        if name != first:
            self._warn(line.section, f"{line.section} has several sets: only {first!r} is used.")
        return name == first

    def _bound(self, line: Line) -> None:
        kind, names = line.fields[0].upper(), line.fields[1:]
        if kind in _VALUED_BOUNDS and len(names) in (2, 3):
            sides = dict.fromkeys(_VALUED_BOUNDS[kind], line.value(names.pop()))
        elif kind in _PLAIN_BOUNDS and len(names) in (1, 2, 3):
            sides, names = _PLAIN_BOUNDS[kind], names[:2]
        else:
            kinds = ", ".join([*_VALUED_BOUNDS, *_PLAIN_BOUNDS])
            raise line.error(f"a bound is a type ({kinds}), a set, a column and its number")
        if (column := self._columns.get(names[-1])) is None:
            raise line.error(f"column {names[-1]!r} is not declared under COLUMNS")
        if not self._in_first_set(line, names[:-1]):
            return
        if any(column.bounds.setdefault(side, value) != value for side, value in sides.items()):
            raise line.error(f"column {column.name!r} already has another bound on that side")
        column.integer |= kind in ("BV", "LI", "UI", "SI")
        column.may_be_zero |= kind in ("SC", "SI")
        column.last_bound = line.number

    def _end(self, line: Line) -> None:
        if not self._columns:
            raise line.error("the file has no columns")
        if self._objective is not None and self._rows.get(self._objective) != _OBJECTIVE:
            raise line.error(f"OBJNAME {self._objective!r} is not an N row")
        for index, (name, kind) in enumerate(self._constraints.items()):
            limit, ranged = (
                self._vectors["RHS"].get(f"R{index}", 0.0),
                f"R{index}" in self._vectors["RANGES"],
            )
            if abs(limit) >= INFINITE and (ranged or kind != ("L" if limit > 0 else "G")):
                raise line.error(f"no value can meet the infinite limit of row {name!r}")
        for column in self._columns.values():
            self._complete_bounds(column)
        variables, constraints = Names(self._columns), Names(self._constraints)
        for column in [column for column in self._columns.values() if column.may_be_zero]:
            self._add_switch(column, variables, constraints)

    def _add_switch(self, column: _Column, variables: Names, constraints: Names) -> None:
        """0 or from l to u is `l k <= x <= u k` with k binary.

        Where u is far off, `l k <= x <= 2 l k` with any whole k covers the same values.
        """
        lower, upper = column.bounds["l"], column.bounds["u"]
        if lower <= 0 <= upper:
            return
        near, far = sorted((lower, upper), key=abs)
        if not SMALLEST < abs(near) < LARGEST / WIDEST_SWITCH:
            raise MpsError(column.last_bound, f"{near:g} is too far from 1: change the unit")
        binary = abs(far) <= WIDEST_SWITCH * abs(near)
        switch = _Column(variables.add(f"{column.name}:used"), integer=True)
        switch.bounds = {"l": 0.0, "u": 1.0 if binary else math.inf}
        ends = sorted((near, far if binary else 2 * near))
        for kind, side, end in zip("GL", ("min", "max"), ends, strict=True):
            row = f"R{len(self._constraints)}"
            self._constraints[constraints.add(f"{column.name}:{side}")] = kind
            column.entries[row], switch.entries[row] = 1.0, -end
        column.bounds = {"l": min(lower, 0.0), "u": max(upper, 0.0)}
        self._columns[switch.name] = switch
        self._switches += 1

    def _complete_bounds(self, column: _Column) -> None:
        """Readers differ on two defaults, so we say which we took."""
        bounds, name = column.bounds, column.name
        if column.integer and not bounds:
            bounds["u"] = 1.0
            self._warn("binary", f"Integer columns with no bound, such as {name!r}, are 0 or 1.")
        if bounds.get("u", 0.0) < 0 and "l" not in bounds:
            bounds["l"] = -math.inf
            self._warn(
                "negative",
                f"Columns with only a negative upper bound, such as {name!r}, have no lower bound.",
            )
        lower, upper = bounds.setdefault("l", 0.0), bounds.setdefault("u", math.inf)
        if lower > upper or lower >= INFINITE or upper <= -INFINITE:
            raise MpsError(column.last_bound, f"no value lies between the bounds of {name!r}")

    def _restated(self) -> Iterator[str]:
        yield from ("NAME", "ROWS", f" N {_OBJECTIVE}")
        yield from (f" {kind} R{index}" for index, kind in enumerate(self._constraints.values()))
        yield "COLUMNS"
        for index, column in enumerate(self._columns.values()):
            entries = {_OBJECTIVE: 0.0} | column.entries
            yield from marked(
                [f" C{index} {row} {value!r}" for row, value in entries.items()], column.integer
            )
        for section, vector in self._vectors.items():
            yield section
            yield from (f" SET {row} {_finite(value)!r}" for row, value in vector.items())
        yield "BOUNDS"
        for index, column in enumerate(self._columns.values()):
            yield f" LO SET C{index} {_finite(column.bounds['l'])!r}"
            yield f" UP SET C{index} {_finite(column.bounds['u'])!r}"
        yield "ENDATA\n"


def _finite(value: float) -> float:
    return max(-1e30, min(value, 1e30))
