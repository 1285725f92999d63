"""Each store's level over time, and what more room would be worth."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import partial

from markupsafe import Markup

from service.reports import columns
from service.reports.document import Chart, Column, Entry, Section, Table, at
from service.reports.feed.mill import MillLabels
from service.reports.numbers import MASS, MONEY, PRICE, SHADOW_PRICE, with_unit
from service.reports.plans.calendar import ROUNDED_MASS
from service.reports.svg import element, shortened, tip

_WIDTH, _HEIGHT = 320, 140
_LEFT, _TOP, _BOTTOM = 44, 26, 120
_LETTER, _LONGEST_LABEL = 6, 12


def levels(mill: MillLabels, result: Entry) -> Iterator[Section]:
    if not result["storage"]:
        return
    histories = [
        [{**period["storage"][number], "period": period["id"]} for period in result["periods"]]
        for number in range(len(result["storage"]))
    ]
    caption = (
        f"{with_unit('Levels', mill.mass and f'({mill.mass})')} at the opening and at the end of "
        "each period. Dashed: the store's max and min."
    )
    naming = columns.named("Store", mill.store_names)
    flows = [
        Column(name.capitalize(), at(name), MASS, mill.mass) for name in ("bought", "drawn", "lost")
    ]
    holding = Column("Holding cost", at("cost"), MONEY, mill.money)
    overall = [
        *naming,
        *flows,
        holding,
        Column("Highest level", at("value"), MASS, mill.mass),
        Column("Max", at("max"), MASS, mill.mass, css="quiet"),
        Column("More room saves", _saving, SHADOW_PRICE, mill.price, css="strong"),
        *columns.span("For a max of", "range", MASS, "Range"),
    ]
    note = "The saving is over the whole plan, for one more unit of room in every period."
    by_period = [
        Column("Period", at("period")),
        *naming,
        Column("Opening", at("opening"), MASS, mill.mass),
        *flows,
        Column("Level", at("value"), MASS, mill.mass),
        holding,
        Column("Worth", at("worth"), PRICE, mill.price),
        *columns.limits(MASS),
        *columns.pricing(MASS, mill.price),
    ]
    yield Section(
        "Stores",
        [
            Chart(partial(_charts, mill, histories), caption),
            Table("Stores", overall, result["storage"], note=note),
            Table("Levels", by_period, [row for rows in histories for row in rows], page_rows=0),
        ],
    )


def _saving(store: Entry) -> float | None:
    return (
        0.0 - price if store["binding"] and (price := store["shadow_price"]) is not None else None
    )


def _charts(mill: MillLabels, histories: Sequence[Sequence[Entry]]) -> Markup:
    drawn = (_chart(mill.store_names[history[0]["id"]], history) for history in histories)
    return element("div", *drawn, css="levels")


def _chart(name: str, history: Sequence[Entry]) -> Markup:
    heights = [history[0]["opening"], *(row["value"] for row in history)]
    # A store that is never near full is drawn to its own scale.
    top = max(
        max(heights),
        *(row["max"] for row in history if row["max"] and row["max"] < 4 * max(heights)),
        0.0,
    )
    step = (_WIDTH - _LEFT - 28) / len(history)

    def y(level: float) -> float:
        return _BOTTOM - (_BOTTOM - _TOP) * level / (top or 1.0)

    line = " ".join(f"{_LEFT + k * step:.1f},{y(level):.1f}" for k, level in enumerate(heights))
    right = _LEFT + len(history) * step
    shapes = [
        element("text", shortened(name, 44), css="title", x=0, y=13),
        element("polygon", css="region", points=f"{_LEFT},{_BOTTOM} {line} {right:.1f},{_BOTTOM}"),
        element(
            "polyline", css="axis", points=f"{_LEFT},{_TOP} {_LEFT},{_BOTTOM} {right:.1f},{_BOTTOM}"
        ),
        *(
            element("text", ROUNDED_MASS(at), x=_LEFT - 5, y=y(at) + 4, text_anchor="end")
            for at in {0.0, top}
        ),
    ]
    for side in "min", "max":
        ends = [(k, row[side]) for k, row in enumerate(history) if 0 < (row[side] or 0) <= top]
        path = "".join(f"M{_LEFT + k * step:.1f} {y(limit):.1f}h{step:.1f}" for k, limit in ends)
        shapes += [element("path", css="today", d=path)] if ends else []
    shapes.append(element("polyline", css="curve", points=line))
    longest = min(max(len(row["period"]) for row in history), _LONGEST_LABEL)
    every = math.ceil((longest + 2) * _LETTER / step)
    for k, row in enumerate(history, 1):
        x, hint = _LEFT + k * step, tip(f"{row['period']}: {MASS(row['value'])}")
        shapes.append(
            element("circle", hint, css="knot", cx=x, cy=y(row["value"]), r=min(3, step / 3))
        )
        if (len(history) - k) % every == 0:
            label = _fitted(row["period"])
            shapes.append(element("text", label, x=x, y=_BOTTOM + 15, text_anchor="middle"))
    box = f"0 0 {_WIDTH} {_HEIGHT}"
    return element(
        "svg", *shapes, css="plot", viewBox=box, role="img", aria_label=f"Level of {name}"
    )


def _fitted(label: str) -> str:
    """Periods differ at their ends, as "week 12" and "2027-03" do."""
    return label if len(label) <= _LONGEST_LABEL else "…" + label[1 - _LONGEST_LABEL :]
