"""Tables with a column for each period."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from service.reports.document import Column, Table

MOST_ACROSS = 13
"""Periods that fit the page side by side: a quarter in weeks, or a year in months."""
NOTHING = "\N{MIDDLE DOT}"


def by_period(
    name: Column,
    periods: Sequence[str],
    rows: Sequence[Any],
    cell: Callable[[Any, int], str],
    note: str = "",
    last: Sequence[Column] = (),
) -> Iterator[Table]:
    """For the page alone. `cell` takes a row and a period's position. `last` ends each row."""

    def column(position: int) -> Column:
        return Column(periods[position], lambda row: cell(row, position) or NOTHING, css="n period")

    width = math.ceil(len(periods) / math.ceil(len(periods) / MOST_ACROSS))
    for first in range(0, len(periods), width):
        shown = [name, *map(column, range(len(periods))[first : first + width])]
        if first + width < len(periods):
            yield Table(None, shown, rows)
        else:
            yield Table(None, [*shown, *last], rows, note=note)
