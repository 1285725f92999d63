"""Small charts that fit a table's cell. Each repeats figures that stand beside it."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from markupsafe import Markup

from service.reports.document import Entry
from service.reports.svg import across, element, tip

COLOURS = 12
"""The style sheet has the classes c0, c1 and so on."""
_MIN_AT, _MAX_AT, _MIDDLE = 0.2, 0.8, 0.5
_EDGE = 0.03
RANGE_SPAN = 0.5
"""A range's gauge runs this share of its value to each side."""
_LABELLED_SHARE = 0.045


class Slice(NamedTuple):
    label: str
    share: float
    colour: str


def _gauge(*shapes: Markup) -> Markup:
    return element("svg", *shapes, css="gauge", aria_hidden="true")


def _band(start: float, end: float, css: str = "band") -> Markup:
    return element("rect", css=css, x=across(start), width=across(end - start), y=3, height=6)


def _stop(position: float) -> Markup:
    return element("line", css="stop", x1=across(position), x2=across(position), y2=12)


def _dot(position: float, css: str) -> Markup:
    return element("circle", css=css, cx=across(min(max(position, _EDGE), 1 - _EDGE)), cy=6, r=4)


def bar(share: float, colour: str = "c0") -> Markup:
    """A bar for a share, never so thin that a micro ingredient looks absent."""
    width = across(max(share, 0.006) if share > 0 else 0)
    return _gauge(element("rect", css=colour, width=width, y=1, height=10))


def signed_bar(change: float, largest: float) -> Markup | None:
    """A rise goes right from the middle, and a fall left."""
    if not largest:
        return None
    end = _MIDDLE + change / largest / 2
    band = _band(_MIDDLE, end, "accent") if change > 0 else _band(end, _MIDDLE, "c3")
    return _gauge(band, _stop(_MIDDLE))


def limit_gauge(limit: Entry) -> Markup | None:
    """The value between its limits, which stand at the same places in every row."""
    low, high, value = limit["min"], limit["max"], limit["value"]
    if value is None or (low is None and high is None):
        return None
    width = _MAX_AT - _MIN_AT
    if low == high:
        ends: tuple[float | None, float | None] = _MIDDLE, _MIDDLE
        position = _MIDDLE + _beyond(value, low)
    elif high is None:
        ends, position = (_MIN_AT, None), _MIN_AT + _beyond(value, low)
    elif low is None:
        ends, position = (None, _MAX_AT), _MAX_AT + _beyond(value, high)
    else:
        ends, position = (_MIN_AT, _MAX_AT), _MIN_AT + width * (value - low) / (high - low)
    state = "missed" if limit.get("missed") else "binds" if limit["binding"] else "free"
    return _between(*ends, round(min(max(position, 0.0), 1.0), 2), state)


def _beyond(value: float, limit: float) -> float:
    return (value - limit) / (abs(limit) or abs(value) or 1.0)


@lru_cache(maxsize=2048)
def _between(low: float | None, high: float | None, position: float, state: str) -> Markup:
    stops = (_stop(end) for end in dict.fromkeys((low, high)) if end is not None)
    return _gauge(_band(low or 0.0, high or 1.0), *stops, _dot(position, state))


def range_gauge(value: float, span: Entry | None) -> Markup | None:
    """The range around a price or a content, which is always in the middle."""
    if span is None:
        return None
    reach = RANGE_SPAN * abs(value) or 1.0
    low, high = (
        _MIDDLE + (beyond if end is None else (end - value) / reach / 2)
        for end, beyond in ((span["low"], -math.inf), (span["high"], math.inf))
    )
    stops = (_stop(end) for end in (low, high) if 0 <= end <= 1)
    return _gauge(_band(max(low, 0.0), min(high, 1.0)), *stops, _dot(_MIDDLE, "free"))


def stacked_bar(slices: Iterable[Slice], *, large: bool = False) -> Markup:
    shapes, labels, start = [], [], 0.0
    for part in slices:
        box = {"x": across(start), "width": across(part.share), "height": "100%"}
        shapes.append(element("rect", tip(part.label), css=part.colour, **box))
        if large and part.share >= _LABELLED_SHARE:
            middle = across(start + part.share / 2)
            labels.append(element("text", f"{part.share:.0%}", x=middle, y="50%"))
        start += part.share
    css = "stack large" if large else "stack"
    return element("svg", *shapes, *labels, css=css, role="img", aria_label="Shares of the mix")


def swatch(colour: str, label: str) -> Markup:
    return Markup('<span class="key"><i class="{}"></i>{}</span>').format(colour, label)


def legend(keys: Iterable[tuple[str, str]]) -> Markup:
    return Markup('<p class="legend">{}</p>').format(Markup(" ").join(swatch(*k) for k in keys))
