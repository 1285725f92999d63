"""The walk from vertex to vertex that the primal simplex and the active-set method share.

Phase one minimises the sum of the bound violations, so any basis will do as a start and the
multipliers of its end are a Farkas proof. Phase two minimises the cost.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from solver.arrays import Codes, Floats, Indices
from solver.methods.common.factors import Factors, SingularBasisError, resting_values
from solver.methods.common.ratio import Point, Step, ratio_test
from solver.methods.common.termination import Termination
from solver.options import Stop
from solver.solution import AT_LOWER, AT_UPPER, BASIC, SolverError, Status

Rule = Callable[[Indices, Floats, Point], int]
"""Picks the entering variable from the candidates, given their reduced costs."""

_TOLERANCE = 1e-9
_POLISH_TOLERANCE = 1e-12
_SMALL_PIVOT = 1e-7
_REFRESH_EVERY = 100
_STALL = 40
_THRIFT_DECAY = 0.8
_LEAST_THRIFT = 1e-4
_WIDENING = 1e-6
_WIDENINGS = 8
_ROUNDS_PER_VARIABLE = 200


class _OutOfRoundsError(SolverError):
    def __init__(self) -> None:
        super().__init__("the method stalled: it reached its limit of iterations")


def first_candidate(candidates: Indices, _reduced: Floats, _point: Point) -> int:
    """Bland's rule."""
    return int(candidates[0])


class Descent:
    def __init__(
        self, factors: Factors, rule: Rule, states: Codes, stop: Stop, trace: bool
    ) -> None:
        self.iterations = 0
        self.stalls = 0
        """How often the guard against cycling stepped in."""
        self.path = [states.copy()] if trace else []
        self._factors, self._model, self._rule, self._stop = factors, factors.model, rule, stop
        self._states, self._sound_states = states.copy(), states.copy()
        self._lower, self._upper = self._model.lower.copy(), self._model.upper.copy()
        self._movable = self._lower < self._upper
        self._tolerance = _TOLERANCE
        self._shunned = np.zeros(len(states), dtype=bool)
        self._bold = False
        self._refresh_every = _REFRESH_EVERY
        self._stalled_at: set[int] = set()
        self._bland = False
        self._thrift = 0.0
        self._refresh()

    def run(self, thrift: float = 0.0, strict: bool = False) -> Termination:
        """`thrift` is the cost's weight in phase one. It shrinks while it keeps a violation.

        If `strict`, a violation too small for the usual tolerance can change the verdict.
        """
        self._thrift = thrift
        termination = self._walk(_ROUNDS_PER_VARIABLE * (len(self._states) + 10))
        if termination.status not in (Status.OPTIMAL, Status.INFEASIBLE):
            return termination
        # Tolerances this tight may chase rounding errors, so the first answer is kept in reserve.
        self._tolerance, self._thrift, visited = _POLISH_TOLERANCE, 0.0, len(self.path)
        try:
            polished = self._walk(50 + len(self._states) // 10)
            if strict or polished.status is termination.status:
                return polished
        except (_OutOfRoundsError, SingularBasisError):
            pass
        del self.path[visited:]
        return termination

    def _walk(self, rounds: int) -> Termination:
        for _ in range(rounds):
            if (reason := self._stop.reason()) is not None:
                return Termination(reason)
            if (termination := self._iterate()) is not None and self._settle():
                return termination
        raise _OutOfRoundsError

    def _iterate(self) -> Termination | None:
        """One step, or what seems to be the end."""
        values, weight = self._values, self._model.weight
        slack = self._tolerance * (1 + np.abs(values))
        point = Point(values, self._lower, self._upper, slack, weight)
        above, below = values - self._upper > slack, self._lower - values > slack
        feasible = not (above.any() or below.any())
        cost = self._model.cost if feasible else weight * above - weight * below
        if not feasible and self._thrift:
            cost += self._thrift * self._model.cost
        reduced = self._factors.reduced_costs(cost) if self._age else self._factors.price(cost)

        candidates = self._candidates(reduced)
        if not len(candidates):
            if feasible:
                return Termination(Status.OPTIMAL, self._states.copy(), values.copy(), reduced)
            if self._thrift:
                self._thrift *= _THRIFT_DECAY if self._thrift > _LEAST_THRIFT else 0.0
                return None
            return Termination(Status.INFEASIBLE, self._states.copy(), multipliers=reduced - cost)
        rule = first_candidate if self._bland else self._rule
        entering = rule(candidates, reduced[candidates], point)
        direction = self._factors.direction(entering) * -np.sign(reduced[entering])
        slope = -float(cost @ direction)
        if slope < abs(reduced[entering]) / 2:
            self._shun(entering)
            return None
        step = ratio_test(point, direction, slope, rule is first_candidate)
        if step is None and feasible:
            return Termination(Status.UNBOUNDED, self._states.copy(), values.copy(), ray=direction)
        if step is None and self._thrift:
            self._thrift = 0.0
        elif step is None or not self._is_safe(step, entering, direction):
            self._shun(entering)
        else:
            self._move(entering, direction, step)
        return None

    def _candidates(self, reduced: Floats) -> Indices:
        """The nonbasic variables whose multiplier has the wrong sign."""
        threshold = self._tolerance * self._model.weight
        wrong = (reduced < -threshold) & (self._states != AT_UPPER)
        wrong |= (reduced > threshold) & (self._states != AT_LOWER)
        wrong &= self._movable
        if not self._bold and self._shunned.any() and not (wrong & ~self._shunned).any():
            self._bold = True
            self._shunned[:] = False
        return np.flatnonzero(wrong & ~self._shunned)

    def _is_safe(self, step: Step, entering: int, direction: Floats) -> bool:
        """A small pivot is taken only from fresh factors, and when nothing else is left."""
        if step.variable == entering or not _is_small(direction, step.variable):
            return True
        return self._bold and not self._age

    def _shun(self, entering: int) -> None:
        if self._age:
            self._refresh()
        else:
            self._shunned[entering] = True

    def _move(self, entering: int, direction: Floats, step: Step) -> None:
        leaving, from_fresh = step.variable, not self._age
        self._values += step.length * direction
        self._states[entering] = BASIC
        self._states[leaving] = AT_UPPER if step.at_upper else AT_LOWER
        bounds = self._upper if step.at_upper else self._lower
        if step.length:
            self._values[leaving] = bounds[leaving]
        else:
            # Harris's test may have left it just outside: the bound gives way until the end.
            bounds[leaving] = self._values[leaving]
        self._age += 1
        try:
            if leaving != entering:
                self._factors.exchange(entering, leaving)
            if self._age >= self._refresh_every or _is_small(direction, leaving):
                self._recompute()
        except SingularBasisError:
            self._retreat()
            self._shunned[entering] = from_fresh
            return
        self.iterations += 1
        if self.path:
            self.path.append(self._states.copy())
        self._shunned[:], self._bold = False, False
        self._guard(step.length > self._tolerance)

    def _guard(self, progressed: bool) -> None:
        """Against cycling and stalling: widen the basic bounds, and at last turn to Bland."""
        if progressed:
            self._stalled_at.clear()
            self._bland = False
            return
        here = hash(self._states.tobytes())
        if here not in self._stalled_at and len(self._stalled_at) < _STALL:
            self._stalled_at.add(here)
            return
        self.stalls += 1
        self._stalled_at.clear()
        self._bland = self.stalls % _WIDENINGS == 0
        if not self._bland:
            chance = np.random.default_rng(self.stalls).uniform(1, 2, len(self._states))
            width = _WIDENING * (self._tolerance / _TOLERANCE) / self.stalls
            margin = width * chance * (1 + np.abs(self._values)) * (self._states == BASIC)
            self._lower -= margin
            self._upper += margin

    def _settle(self) -> bool:
        """Whether an end was seen from fresh factors and the true bounds. If not, restores both."""
        lower, upper = self._model.lower, self._model.upper
        if not self._age and (self._lower == lower).all() and (self._upper == upper).all():
            return True
        self._lower, self._upper = lower.copy(), upper.copy()
        self._refresh()
        return False

    def _refresh(self) -> None:
        try:
            self._recompute()
        except SingularBasisError:
            self._retreat()

    def _retreat(self) -> None:
        """Go back to the last basis known to be sound, and look more often from now on."""
        self._states = self._sound_states.copy()
        self._refresh_every = max(1, self._refresh_every // 4)
        self._recompute()
        if self.path:
            self.path.append(self._states.copy())

    def _recompute(self) -> None:
        self._factors.factorise(self._states == BASIC)
        resting = resting_values(self._states, self._lower, self._upper)
        self._values: Floats = self._factors.complete(resting)
        self._sound_states = self._states.copy()
        self._age: int = 0


def _is_small(direction: Floats, leaving: int) -> bool:
    return bool(abs(direction[leaving]) < _SMALL_PIVOT * np.abs(direction).max())
