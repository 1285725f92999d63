"""Walks along a line from basis to basis.

Ranging a basis gives the exact parameter at which it ends. A solve just beyond that, from the same
tableaux, pivots to the next. If the new basis's range does not reach back to the last one's end, a
narrow piece lies between them and is found by halving the gap.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from solver.arrays import Floats
from solver.driver import solve
from solver.options import Method, Options, Stop
from solver.parametric.lines import Line, Reach
from solver.solution import Basis, SolverError, Status
from solver.workspace import Workspace

_STEP = 1e-7
_RESOLUTION = 1e-10
"""Both relative to the parameter. A piece narrower than the resolution joins its neighbour."""
_FURTHER = (1, 100, 10_000)
_FAR = 1e3
_SAME_SLOPE = 1e-11


class Piece(NamedTuple):
    """An interval on which the objective is linear, or on which there is no optimum."""

    start: float
    end: float
    first: Reach
    last: Reach

    @property
    def status(self) -> Status:
        return self.first.status

    @property
    def slope(self) -> float:
        return self.first.slope

    def objectives(self) -> tuple[float, float]:
        first, last = self.first, self.last
        return (
            first.objective + first.slope * (self.start - first.at),
            last.objective + last.slope * (self.end - last.at),
        )

    def values(self) -> tuple[Floats, Floats]:
        """Of all variables at each end. Any point between the two is optimal there."""
        return _values_at(self.first, self.start), _values_at(self.last, self.end)


def _values_at(reach: Reach, at: float) -> Floats:
    assert reach.values is not None and reach.rates is not None
    return reach.values + (at - reach.at) * reach.rates


class Walker:
    """Keeps its tableaux from one walk to the next on problems with the same matrices."""

    def __init__(self, start: Basis | None, stop: Stop, method: Method = "auto") -> None:
        self.start = start
        self._stop = stop
        self._method = method
        self._workspace = Workspace()

    def pieces(self, line: Line, low: float, high: float, scale: float) -> Iterator[Piece]:
        """Contiguous from `low` to `high`, which may be infinite. They end early if told to stop.

        Near 0, `scale` says how large the parameter usually is.
        """
        piece = None
        for start, end, reach in self._spans(line, low, high, scale):
            if piece is not None and _continues(piece.first, reach):
                piece = piece._replace(end=end, last=reach)
                continue
            if piece is not None:
                yield piece
            piece = Piece(start, end, reach, reach)
        if piece is not None:
            yield piece

    def _spans(
        self, line: Line, low: float, high: float, scale: float
    ) -> Iterator[tuple[float, float, Reach]]:
        frontier, stride, basis = low, _STEP, self.start
        last: Reach | None = None
        ahead: list[Reach] = []
        while frontier < high:
            size = max(abs(frontier), scale)
            resolution = _RESOLUTION * size
            gap = (ahead[-1].low if ahead else high) - frontier
            bridged = ahead and last is not None and _continues(last, ahead[-1])
            if not ahead or (gap > 4 * resolution and not bridged):
                reach, basis = self._probe_past(line, frontier, stride * size, gap / 2, basis)
                if reach is None:
                    return
                ahead.append(reach)
                continue
            reach = ahead.pop()
            end = _trusted_end(
                reach, high if reach.high + resolution >= high else reach.high, scale
            )
            # Ties and rounding give ranges of no width: take longer strides to get past them.
            stride = min(4 * stride, 1.0) if end - reach.at < resolution else _STEP
            if end > frontier + resolution or end == high:
                yield frontier, end, reach
                frontier, last = end, reach

    def _probe_past(
        self, line: Line, frontier: float, step: float, room: float, basis: Basis | None
    ) -> tuple[Reach | None, Basis | None]:
        """Very near the edge of feasibility neither verdict may be provable: then go further."""
        for factor in _FURTHER:
            if step * factor < room:
                with suppress(SolverError):
                    return self._probe(line, frontier + step * factor, basis)
        return self._probe(line, frontier + min(room, step * _FURTHER[-1] * 10), basis)

    def _probe(
        self, line: Line, at: float, basis: Basis | None
    ) -> tuple[Reach | None, Basis | None]:
        first, last = line.domain
        if at < first:
            return Reach(at, -math.inf, first, Status.INFEASIBLE, -1.0), basis
        if at > last:
            return Reach(at, last, math.inf, Status.INFEASIBLE, 1.0), basis
        problem = line.problem_at(at)
        solution = solve(problem, Options(self._method, self._stop, basis, self._workspace))
        if solution.status in (Status.TIME_LIMIT, Status.CANCELLED):
            return None, basis
        reach = line.reach(at, problem, solution)
        optimal = solution.status == Status.OPTIMAL
        return reach, solution.basis if optimal else basis


def _trusted_end(reach: Reach, end: float, scale: float) -> float:
    """An end worked out from very far away has lost digits: stop short, and look again there."""
    distance = end - reach.at
    return end - _STEP * distance if distance > _FAR * max(abs(end), scale) else end


def _continues(earlier: Reach, later: Reach) -> bool:
    """The objective is convex or concave, so with equal slopes it is linear between the two."""
    if earlier.status != later.status:
        return False
    if earlier.status != Status.OPTIMAL:
        return earlier.slope * later.slope >= 0
    size = max(earlier.slope_size, later.slope_size)
    return abs(earlier.slope - later.slope) <= _SAME_SLOPE * size
