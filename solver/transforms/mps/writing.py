"""A linear program as free MPS, with every digit kept and no reliance on a reader's defaults."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence

import numpy as np

from solver.transforms.mps.lines import marked
from solver.transforms.program import LinearProgram, Names

_LONGEST_NAME = 200
_OBJECTIVE = "COST"
_KEYWORDS = re.compile(
    "NAME|OBJ(SENSE?|NAME)|ROWS|COLUMNS|RHS|RANGES|BOUNDS|ENDATA|MARKER|[QC]SECTION|QC?MATRIX"
    "|QUADOBJ|SOS|SETS|INDICATORS|GENCONS|PWL(OBJ|NAM|CON)|DELAYEDROWS|(MODEL|USER)CUTS",
    re.I,
)


def write_mps(program: LinearProgram, name: str = "model", comments: Sequence[str] = ()) -> str:
    """Characters that MPS names cannot hold become `_`. Names stay distinct."""
    rows, columns = _names(program.constraints, [_OBJECTIVE]), _names(program.variables, [])
    limits = list(zip(rows, program.row_lower.tolist(), program.row_upper.tolist(), strict=True))
    lines = [*(f"* {comment}" for comment in comments), f"NAME {_safe(name)}"]
    if program.maximise:
        lines += ["OBJSENSE", "    MAX"]
    lines += ["ROWS", f" N {_OBJECTIVE}"]
    lines += (f" {_row_type(low, high)} {row}" for row, low, high in limits)
    lines += ["COLUMNS", *_columns(program, rows, columns), "RHS"]
    if program.constant:
        lines.append(f" RHS {_OBJECTIVE} {-float(program.constant)!r}")
    for row, low, high in limits:
        if limit := {"N": 0.0, "L": high}.get(_row_type(low, high), low):
            lines.append(f" RHS {row} {limit!r}")
    ranges = [
        f" RANGES {row} {high - low!r}" for row, low, high in limits if 0 < high - low < math.inf
    ]
    if ranges:
        lines += ["RANGES", *ranges]
    return "\n".join([*lines, "BOUNDS", *_bounds(program, columns), "ENDATA\n"])


def _names(wanted: Sequence[str], taken: list[str]) -> list[str]:
    names = Names(taken)
    return [names.add(_safe(name)) for name in wanted]


def _safe(name: str) -> str:
    unaccented = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name))
    safe = re.sub(r"[^A-Za-z0-9_.:~/()\[\]+-]", "_", unaccented[:_LONGEST_NAME])
    return safe + "_" if not safe or _KEYWORDS.fullmatch(safe) else safe


def _row_type(low: float, high: float) -> str:
    """A range is stated from its smaller end, which adding the width would round away."""
    if low == high:
        return "E"
    if low == -math.inf and high == math.inf:
        return "N"
    return "G" if abs(low) <= abs(high) else "L"


def _columns(program: LinearProgram, rows: list[str], columns: list[str]) -> Iterator[str]:
    order = np.lexsort((program.entries.row, program.entries.column))
    row, column, value = (part[order] for part in program.entries)
    starts = np.searchsorted(column, np.arange(len(columns) + 1)).tolist()
    terms = [f"{rows[r]} {v!r}" for r, v in zip(row.tolist(), value.tolist(), strict=True)]
    for index, (name, cost) in enumerate(zip(columns, program.cost.tolist(), strict=True)):
        own = [f"{_OBJECTIVE} {cost!r}", *terms[starts[index] : starts[index + 1]]]
        lines = [f" {name} {' '.join(own[at : at + 2])}" for at in range(0, len(own), 2)]
        yield from marked(lines, bool(program.integer[index]))


def _bounds(program: LinearProgram, columns: list[str]) -> Iterator[str]:
    bounds = columns, program.lower.tolist(), program.upper.tolist(), program.integer.tolist()
    for name, low, high, integer in zip(*bounds, strict=True):
        if low == high:
            yield f" FX BOUNDS {name} {low!r}"
        elif low == -math.inf and high == math.inf:
            yield f" FR BOUNDS {name}"
        else:
            if low:
                yield f" LO BOUNDS {name} {low!r}" if low > -math.inf else f" MI BOUNDS {name}"
            if high < math.inf:
                yield f" UP BOUNDS {name} {high!r}"
            elif integer:
                yield f" PL BOUNDS {name}"
