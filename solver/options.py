"""How to solve, and when to give up."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from solver import clock
from solver.arrays import Floats
from solver.solution import Basis, Status
from solver.workspace import Workspace

Method = Literal["auto", "dual", "primal", "active-set", "subopt1", "subopt2", "explicit", "highs"]
PivotRule = Literal["dantzig", "greatest-improvement", "random", "steepest-edge", "bland"]


class Stop:
    """A deadline, counted from now, and a way to cancel. One `Stop` may span many solves.

    Time that is lost to compiling the kernels does not count.
    """

    def __init__(
        self, time_limit: float | None = None, cancelled: Callable[[], bool] | None = None
    ) -> None:
        self._deadline = math.inf if time_limit is None else clock.now() + time_limit
        self._cancelled = cancelled

    @property
    def seconds_left(self) -> float:
        return max(0.0, self._deadline - clock.now())

    def within(self, seconds: float) -> Stop:
        """A stop that is cancelled with this one and ends no later."""
        return Stop(min(seconds, self.seconds_left), self._cancelled)

    def reason(self) -> Status | None:
        """`CANCELLED` or `TIME_LIMIT` once the work must end."""
        if self._cancelled is not None and self._cancelled():
            return Status.CANCELLED
        return Status.TIME_LIMIT if clock.now() >= self._deadline else None


@dataclass(frozen=True, eq=False)
class Options:
    method: Method = "auto"
    """A named method answers or fails as itself; only `auto` falls back."""
    stop: Stop = field(default_factory=Stop)
    start: Basis | None = None
    """A basis of a problem of the same sizes, to start `dual` from."""
    workspace: Workspace | None = None
    pivot_rule: PivotRule = "steepest-edge"
    seed: int = 0
    """For the `random` pivot rule."""
    trace: bool = False
    """Record `Solution.path`. For small problems of one block."""
    integer_gap: float = 1e-6
    """The relative gap under which an integer point counts as optimal."""
    integer_start: Floats | None = None
    """A point to start the integer search from."""
