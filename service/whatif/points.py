"""A sweep by solving at points, for a cost that is curved or moves in jumps."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

from service.whatif.answering import UnprovedError
from solver import SolverError, Status

_EVEN_PARTS = 32
_FINEST = 1e-6
"""Of the interval: how closely a change of status is found."""
_FEWEST, _MOST = 5, 80
_SAME_COST = 1e-9


class Point(NamedTuple):
    """Without an optimum it has no figures."""

    at: float
    status: Status
    cost: float = 0.0
    usage: float = 0.0
    """For a price this is the cost's slope."""
    amounts: tuple[float, ...] = ()

    @property
    def figures(self) -> tuple[float, ...]:
        return self.cost, self.usage, *self.amounts


class Span(NamedTuple):
    """The figures of `first` and `last` are those at its ends."""

    status: Status
    first: Point
    last: Point
    slope: float

    def within(self, low: float, high: float) -> Span:
        first = self.first if self.first.at >= low else self.point(low)
        return self._replace(
            first=first, last=self.last if self.last.at <= high else self.point(high)
        )

    def point(self, at: float) -> Point:
        """On the line through its ends."""
        first, last = self.first, self.last
        if self.status != Status.OPTIMAL:
            return Point(at, self.status)
        part = (at - first.at) / (last.at - first.at)
        ends = zip(first.figures, last.figures, strict=True)
        cost, usage, *amounts = (start + part * (end - start) for start, end in ends)
        return Point(at, self.status, cost, usage, tuple(amounts))


class PointSweep:
    """Over a price the cost is concave, so points go where tangents cross, to find every kink."""

    def __init__(self, low: float, high: float, *, of_price: bool, whole: bool = False) -> None:
        """A count is solved at `whole` numbers alone."""
        self._whole = whole
        self._low, self._high, self._of_price = low, high, of_price
        self._points: list[Point] = []

    def run(self, solve_at: Callable[[float], Point]) -> None:
        """If a point cannot be proved, it makes do with the points so far, if there are enough."""
        try:
            self._points = [solve_at(self._low), solve_at(self._high)]
            while len(self._points) < _MOST and (wanted := max(self._wanted(), default=None)):
                self._points = sorted([*self._points, solve_at(wanted[1])])
        except (UnprovedError, SolverError):
            if len(self._points) < _FEWEST:
                raise

    @property
    def is_exact(self) -> bool:
        optimal = {point.status == Status.OPTIMAL for point in self._points}
        return self._of_price and len(optimal) == 1 and not any(self._wanted())

    def _wanted(self) -> Iterator[tuple[float, float]]:
        """Further points, each after the share of the interval that it would split."""
        for first, last in pairwise(self._points):
            share = (last.at - first.at) / (self._high - self._low)
            at = (first.at + last.at) / 2
            if self._whole:
                at, wanted = float(round(at)), True
            elif first.status != last.status:
                wanted = share > _FINEST
            elif not self._of_price:
                wanted = share > 1.5 / _EVEN_PARTS
            elif wanted := first.status == Status.OPTIMAL and _one_plan(first, last) is None:
                early, late = _overshoot(first, last), _overshoot(last, first)
                at = first.at + (last.at - first.at) * late / (early + late)
            if wanted and first.at < at < last.at:
                yield share, at

    def spans(self) -> list[Span]:
        """Contiguous. Neighbours on one line, or with the same lack of an optimum, are joined."""
        spans: list[Span] = []
        for first, last in pairwise(self._points):
            status = last.status if first.status == Status.OPTIMAL else first.status
            if self._of_price and status == Status.OPTIMAL and (plan := _one_plan(first, last)):
                first, last = (plan._replace(at=end.at, cost=end.cost) for end in (first, last))
            if spans and _continues(spans[-1], status, last):
                first = spans.pop().first
            spans.append(Span(status, first, last, (last.cost - first.cost) / (last.at - first.at)))
        return spans


def _overshoot(point: Point, other: Point) -> float:
    """How much more `point`'s plan costs at the other's price than the best one there."""
    return point.cost + point.usage * (other.at - point.at) - other.cost


def _one_plan(first: Point, last: Point) -> Point | None:
    """The point whose plan is best at both prices, and so at all between."""
    slack = _SAME_COST * max(abs(first.cost), abs(last.cost))
    ends = (first, last), (last, first)
    return next((point for point, other in ends if _overshoot(point, other) <= slack), None)


def _continues(span: Span, status: Status, point: Point) -> bool:
    if span.status != status or status != Status.OPTIMAL:
        return span.status == status
    on_line = span._replace(last=point).point(span.last.at)
    return all(
        math.isclose(one, other, rel_tol=_SAME_COST)
        for one, other in zip(on_line.figures, span.last.figures, strict=True)
    )
