"""A chart with two axes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from markupsafe import Markup

from service.reports.numbers import Style
from service.reports.svg import element, shortened, tip

Point = Sequence[float]

WIDTH = 760
_LEFT, _RIGHT, _TOP, _BOTTOM = 78, 24, 26, 44
_TICKS = 6
_TICK = Style(0, 10, trimmed=True)


class PlotAxis(NamedTuple):
    title: str
    low: float
    high: float

    @classmethod
    def around(cls, title: str, values: Iterable[float], margin: float = 0.08) -> PlotAxis:
        """An axis that spans the values, with some width even if only rounding parts them."""
        listed = list(values)
        low, high = min(listed), max(listed)
        size = max(abs(low), abs(high))
        room = margin * (high - low) if high - low > 1e-8 * size else 0.05 * size or 1.0
        return cls(title, max(low - room, 0.0) if low >= 0 else low - room, high + room)

    def share(self, value: float) -> float:
        return (value - self.low) / ((self.high - self.low) or 1.0)

    def ticks(self) -> list[float]:
        rough = (self.high - self.low) / _TICKS
        if not 1e-300 < rough < math.inf:
            return [self.low]
        power = 10.0 ** math.floor(math.log10(rough))
        step = next((k * power for k in (1, 2, 2.5, 5) if k * power >= rough), 10 * power)
        first, last = math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9)
        return [k * step for k in range(first, last + 1)]


class Plot:
    """Shapes are drawn in the order they are added, over the grid."""

    def __init__(self, x: PlotAxis, y: PlotAxis, height: int = 280) -> None:
        self._x, self._y, self._height = x, y, height
        self._shapes = list(self._frame())

    def place(self, point: Point) -> tuple[float, float]:
        return (
            _LEFT + self._x.share(point[0]) * (WIDTH - _LEFT - _RIGHT),
            _TOP + (1 - self._y.share(point[1])) * (self._height - _TOP - _BOTTOM),
        )

    def line(self, points: Iterable[Point], css: str) -> None:
        self._shapes.append(element("polyline", css=css, points=self._path(points)))

    def area(self, points: Iterable[Point], css: str) -> None:
        self._shapes.append(element("polygon", css=css, points=self._path(points)))

    def strip(self, start: float, end: float, css: str) -> None:
        """Shades the whole height between two values of x."""
        low, high = self._y.low, self._y.high
        self.area([(start, low), (end, low), (end, high), (start, high)], css)

    def dot(self, point: Point, css: str, radius: float = 3.5, hint: str = "") -> None:
        x, y = self.place(point)
        hints = [tip(hint)] if hint else []
        self._shapes.append(element("circle", *hints, css=css, cx=x, cy=y, r=radius))

    def label(self, point: Point, text: str, css: str = "label", rise: float = 8) -> None:
        """Writes text beside the point, on the side with room."""
        x, y = self.place(point)
        side, shift = ("end", -8) if x > 0.75 * WIDTH else ("start", 8)
        self._shapes.append(
            element("text", shortened(text, 36), css=css, x=x + shift, y=y - rise, text_anchor=side)
        )

    def drawn(self, description: str) -> Markup:
        box = f"0 0 {WIDTH} {self._height}"
        return element(
            "svg", *self._shapes, css="plot", viewBox=box, role="img", aria_label=description
        )

    def _path(self, points: Iterable[Point]) -> str:
        return " ".join(f"{x:.1f},{y:.1f}" for x, y in map(self.place, points))

    def _frame(self) -> Iterator[Markup]:
        right, bottom = WIDTH - _RIGHT, self._height - _BOTTOM
        for tick in self._x.ticks():
            x, _ = self.place((tick, self._y.low))
            yield element("line", css="grid", x1=x, x2=x, y1=_TOP, y2=bottom)
            yield element("text", _TICK(tick), x=x, y=bottom + 16, text_anchor="middle")
        for tick in self._y.ticks():
            _, y = self.place((self._x.low, tick))
            yield element("line", css="grid", x1=_LEFT, x2=right, y1=y, y2=y)
            yield element("text", _TICK(tick), x=_LEFT - 7, y=y + 4, text_anchor="end")
        corner = f"{_LEFT},{_TOP} {_LEFT},{bottom} {right},{bottom}"
        yield element("polyline", css="axis", points=corner)
        x_title, y_title = (shortened(axis.title, 90) for axis in (self._x, self._y))
        yield element("text", x_title, css="title", x=right, y=bottom + 36, text_anchor="end")
        yield element("text", y_title, css="title", x=0, y=12)
