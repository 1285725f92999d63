"""How far a move can go, and which variable stops it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats

ZERO_RATE = 1e-12
"""A variable that moves more slowly than this share of the fastest counts as still."""
_SAFE_SHARE = 1e-3


class Step(NamedTuple):
    length: float
    variable: int
    at_upper: bool


class Point(NamedTuple):
    """Values between their bounds, and how far outside each may stray."""

    values: Floats
    lower: Floats
    upper: Floats
    slack: Floats
    weight: Floats
    """What a unit of each variable's violation counts for."""


def ratio_test(point: Point, direction: Floats, slope: float, first_index: bool) -> Step | None:
    """Harris's test: of the variables that stop the move at nearly the same place, the fastest.

    A variable outside its bounds may pass the one it violates while the sum of violations, which
    starts falling at `slope`, still falls. `first_index` breaks ties as Bland does.
    """
    speeds = np.abs(direction)
    moving = np.flatnonzero(speeds > ZERO_RATE * speeds.max())
    speed, rising = speeds[moving], direction[moving] > 0
    values, lower, upper, slack, weight = (vector[moving] for vector in point)
    ahead = np.where(rising, upper - values, values - lower)
    behind = np.where(rising, lower - values, values - upper)
    ahead[ahead < -slack] = np.inf
    # Half the slack, so that a step leaves no variable on the edge of counting as violated.
    reach = np.maximum((ahead + slack / 2) / speed, 0.0).min()

    mending = np.flatnonzero((behind > slack) & (behind <= reach * speed))
    if len(mending):
        mending = mending[np.argsort(behind[mending] / speed[mending], kind="stable")]
        used = np.cumsum(speed[mending] * weight[mending])
        last = int(np.searchsorted(used, slope * (1 - 1e-9)))
        if last < len(mending) or reach == np.inf:
            passed = mending[: last + 1]
            chosen = passed[speed[passed] >= _SAFE_SHARE * speed[passed].max()][-1]
            return Step(behind[chosen] / speed[chosen], int(moving[chosen]), not rising[chosen])
    if reach == np.inf:
        return None

    tied = np.flatnonzero(ahead / speed <= reach)
    fastest = tied[np.argmax(speed[tied])]
    chosen = tied[speed[tied] >= _SAFE_SHARE * speed[fastest]][0] if first_index else fastest
    length = max(0.0, ahead[chosen] / speed[chosen])
    return Step(length, int(moving[chosen]), bool(rising[chosen]))
