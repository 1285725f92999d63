"""A solution seen through handles, and the one way a limit's result is read from it."""

from __future__ import annotations

import time
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from service.formulation.placed import Limits
from service.formulation.spec import Spec
from solver import (
    AT_LOWER,
    AT_UPPER,
    BASIC,
    Interval,
    Problem,
    Sensitivity,
    Solution,
    Sparse,
    Workspace,
)
from solver.arrays import Flags, Floats, Indices

Entry = dict[str, Any]
"""An object of the result."""

ON_LIMIT = 1e-9
"""Relative distance within which a value counts as resting on a limit."""
_ROUNDING = 1e-13
_NOISE = 1e-15
_SIDES = np.array([None, "min", "max", "both"], dtype=object)

ANYWHERE = (-np.inf, np.inf)
NOT_NEGATIVE = (0.0, np.inf)
PERCENT = (0.0, 100.0)


class Report(NamedTuple):
    """The result while the kinds of limit fill it in."""

    top: Entry
    rations: list[Entry]
    """In canonical order."""


def nullable(values: Floats) -> list[float | None]:
    """For JSON: None where a value is NaN or infinite."""
    finite = np.isfinite(values)
    boxed = np.empty(len(values), dtype=object)
    boxed[finite] = values[finite]
    plain: list[float | None] = boxed.tolist()
    return plain


def span(low: float, high: float) -> Entry:
    return {"low": None if low == -np.inf else low, "high": None if high == np.inf else high}


def _flat(parts: Iterable[Any], nowhere: float) -> Any:
    """One array over all places. The last item answers for handles that have none."""
    return np.concatenate([*parts, [nowhere]])


class Optimum:
    def __init__(
        self,
        spec: Spec,
        problem: Problem,
        place: Indices,
        solution: Solution,
        ranged: bool,
        workspace: Workspace,
    ) -> None:
        assert solution.values and solution.duals and solution.basis
        self.spec = spec
        self.problem = problem
        self.place = place
        self.ranged = ranged
        self.ranging_seconds = 0.0
        self._state = _flat(solution.basis, BASIC)
        self._duals: Floats = _flat(solution.duals, 0.0)
        lower, upper = _flat([problem.all_lower], 0.0), _flat([problem.all_upper], 0.0)
        values = np.minimum(np.maximum(_flat(solution.values, 0.0), lower), upper)
        values = np.where(self._state == AT_UPPER, upper, values)
        self._values: Floats = np.where(self._state == AT_LOWER, lower, values)
        self.ingredient_handle = np.arange(spec.offered.size).reshape(spec.offered.shape)
        self.mix = self.values(self.ingredient_handle)
        """Rations by ingredients, in the columns' units."""
        self.mix[(self.mix < _NOISE) & self.is_basic(self.ingredient_handle)] = 0.0
        self.amounts: Floats = self.mix * spec.as_fed * spec.quantity[:, None]
        self.paid_price: Floats = np.zeros(spec.offered.shape) + spec.offers.price
        """Per mass unit as fed; NaN where there is none. Lots set their own."""
        self.marginal_price = self.paid_price.copy()
        """What one more mass unit would cost, apart from stocks."""
        with self.ranging():
            self.sensitivity = Sensitivity(problem, solution.basis, workspace)
            if ranged:
                ranges = self.sensitivity.limit_ranges()
                self._low = _flat([part.low for part in ranges], np.nan)
                self._high = _flat([part.high for part in ranges], np.nan)

    @contextmanager
    def ranging(self) -> Iterator[None]:
        began = time.perf_counter()
        yield
        self.ranging_seconds += time.perf_counter() - began

    def values(self, handles: Indices | list[int]) -> Floats:
        return self._values[self.place[handles]]

    def duals(self, handles: Indices | list[int]) -> Floats:
        return self._duals[self.place[handles]]

    def is_basic(self, handles: Indices | list[int]) -> Flags:
        basic: Flags = self._state[self.place[handles]] == BASIC
        return basic

    def bound_ranges(self, handles: Indices | list[int]) -> Interval:
        places = self.place[handles]
        return Interval(self._low[places], self._high[places])

    def cost_ranges(self, directions: Sparse, count: int) -> Interval:
        with self.ranging():
            return self.sensitivity.cost_ranges(directions, count)

    def mix_responses(self, rations: list[int], handles: list[int]) -> Floats:
        """For each binding row alone: how its ration's columns move when its bound rises by 1.

        A ration with no more basic variables than rows follows its own rows alone, whatever the
        others do, so one solve serves a row of each of those.
        """
        turns: defaultdict[tuple[int, int], list[int]] = defaultdict(list)
        seen: Counter[int] = Counter()
        for at, ration in enumerate(rations):
            turns[ration if self._is_linked(ration) else -1, seen[ration]].append(at)
            seen[ration] += 1
        places = self.place[self.ingredient_handle[rations]]
        responses = np.zeros(places.shape)
        for together in turns.values():
            shift = np.zeros(sum(self.problem.sizes))
            shift[self.place[handles][together]] = 1.0
            with self.ranging():
                response = self.sensitivity.primal_response(self.problem.split(shift)).columns
            responses[together] = response[places[together]]
        return np.where(places >= 0, responses, 0.0)

    def _is_linked(self, block: int) -> bool:
        basic_columns = self._state[self.problem.columns_of(block)] == BASIC
        held_rows = self._state[len(self.problem.cost) :][self.problem.rows_of(block)] != BASIC
        return bool(basic_columns.sum() > held_rows.sum())

    def read(
        self,
        limits: Limits,
        value: Floats,
        size: Floats | float,
        within: tuple[float, float | Floats] = ANYWHERE,
    ) -> list[Entry]:
        """The result's `Limit` for each of `limits`, which are linear.

        `size` is how large such values can be: it says what is as good as 0. Ranges are cut to
        `within`. A soft limit's row rests on its limit even while `value` misses it.
        """
        places = self.place[limits.handle]
        resting = self._values[places] * limits.scale + limits.offset
        dual = self._duals[places] / limits.scale
        tolerance = ON_LIMIT * np.maximum(np.abs(resting), 1e-3 * size)
        at_min = np.abs(resting - limits.min) <= tolerance
        at_max = np.abs(resting - limits.max) <= tolerance
        barely_apart = at_min & at_max & (limits.min != limits.max)
        at_min &= ~(barely_apart & (dual < 0))
        at_max &= ~(barely_apart & (dual >= 0))
        priced = np.where(dual > 0, at_min, at_max)
        limit = np.where(at_min, limits.min, np.where(at_max, limits.max, np.nan))
        value = np.where(np.abs(value - limit) <= _ROUNDING * np.abs(limit), limit, value)
        entries = [
            {
                "id": name,
                "value": at,
                "min": low,
                "max": high,
                "binding": side,
                "shadow_price": price,
            }
            for name, at, low, high, side, price in zip(
                limits.id.tolist(),
                (value + 0.0).tolist(),
                nullable(limits.min),
                nullable(limits.max),
                _SIDES[at_min + 2 * at_max].tolist(),
                (np.where(priced, dual, 0.0) + 0.0).tolist(),
                strict=True,
            )
        ]
        if self.ranged:
            ends = self._range_ends(limits, limit, at_min, at_max, within)
            bound = (at_min | at_max).tolist()
            for entry, binds, low, high in zip(entries, bound, *map(nullable, ends), strict=True):
                entry["range"] = {"low": low, "high": high} if binds else None
        return entries

    def _range_ends(
        self,
        limits: Limits,
        limit: Floats,
        at_min: Flags,
        at_max: Flags,
        within: tuple[float, float | Floats],
    ) -> Interval:
        """A basic variable that rests on a limit lets it loosen freely, but not tighten."""
        low, high = (end * limits.scale + limits.offset for end in self.bound_ranges(limits.handle))
        basic = np.isnan(low)
        low = np.where(basic, np.where(at_max, limit, -np.inf), low)
        high = np.where(basic, np.where(at_min, limit, np.inf), high)
        low = np.where(at_min, low, np.fmax(low, limits.min))
        high = np.where(at_max, high, np.fmin(high, limits.max))
        return Interval(
            np.minimum(np.maximum(low, within[0]), limit),
            np.maximum(np.minimum(high, within[1]), limit),
        )

    def curved(
        self, name: str, value: float | None, limits: tuple[float | None, float | None]
    ) -> Entry:
        """The `Limit` of something that `read` cannot price, for its kind to fill in."""
        entry = {"id": name, "value": value, "min": limits[0], "max": limits[1]}
        return (
            entry
            | {"binding": None, "shadow_price": 0.0}
            | ({"range": None} if self.ranged else {})
        )


def by_ration(entries: list[Entry], rations: Indices, count: int) -> list[list[Entry]]:
    """Splits entries that come ration by ration."""
    ends = np.bincount(rations, minlength=count).cumsum().tolist()
    return [entries[start:end] for start, end in zip([0, *ends], ends, strict=False)]
