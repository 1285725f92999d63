"""An optimal solution, looked up by handle."""

from __future__ import annotations

import time
from collections import Counter, defaultdict

import numpy as np

from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.model.layout import NOWHERE, VariableLayout
from solver import (
    AT_LOWER,
    AT_UPPER,
    BASIC,
    Interval,
    Problem,
    Sensitivity,
    Solution,
    Sparse,
    Status,
    Stop,
    Workspace,
)
from solver.arrays import Flags, Floats, Indices, floats

_NOISE = 1e-15
"""A basic share below this is a rounding error of 0."""
_STILL = 1e-12
"""So is a rate of change below this."""
_LEAST_RANGING_SECONDS = 1.0


def ranging_stop(stop: Stop) -> Stop:
    """What is left of the time limit, but a moment at least: a search may have used it all."""
    seconds = max(stop.seconds_left, _LEAST_RANGING_SECONDS)
    return Stop(seconds, lambda: stop.reason() is Status.CANCELLED)


class Stopwatch:
    """Adds up the time spent inside its `with` blocks."""

    seconds = 0.0

    def __enter__(self) -> None:
        self.seconds -= time.perf_counter()

    def __exit__(self, *_: object) -> None:
        self.seconds += time.perf_counter()


class Optimum:
    """Vectors run over handles, in the solver's units. Matrices are rations by ingredients."""

    def __init__(
        self,
        arrays: JobArrays,
        layout: VariableLayout,
        problem: Problem,
        solution: Solution,
        ranged: bool,
        workspace: Workspace,
        stop: Stop,
    ) -> None:
        assert solution.values and solution.duals and solution.basis
        self.arrays = arrays
        self.layout = layout
        self.ranged = ranged
        self.ranging = Stopwatch()
        self._stop, self._stopped = ranging_stop(stop), False
        self._problem = problem
        self._basis = solution.basis
        with self.ranging:
            self.sensitivity = Sensitivity(problem, solution.basis, workspace, self._stop)
            ends = self.sensitivity.all_limit_ranges() if ranged else None
        self.bound_ranges = ends and Interval(*(layout.by_handle(end, np.nan) for end in ends))
        """If `ranged`: how far the bound that a variable rests on can move. NaN if it is basic."""
        self.unranged: Flags = layout.by_handle(self.sensitivity.unranged_limits, False)
        """The bound ranges that the time limit left out."""

        states, lower, upper = np.concatenate(solution.basis), problem.all_lower, problem.all_upper
        values = np.concatenate(solution.values).clip(lower, upper)
        values = np.where(states == AT_LOWER, lower, np.where(states == AT_UPPER, upper, values))
        self._by_place = values
        self.values: Floats = layout.by_handle(values, 0.0)
        """Within their bounds, and exactly on one where nonbasic."""
        self.duals: Floats = layout.by_handle(np.concatenate(solution.duals), 0.0)
        self.is_basic: Flags = layout.by_handle(states == BASIC, True)

        columns = layout.handles.ingredients
        self.mix: Floats = self.values[columns]
        self.mix[self.is_basic[columns] & (self.mix < _NOISE)] = 0.0
        self.made = arrays.quantity * ~arrays.idle
        """By ration: mass units on its basis, or heads."""
        self.density = np.ones(len(self.made))
        self.amounts = arrays.amounts(self.mix)
        self.drawn = arrays.drawn(self.mix)
        self.paid_price = arrays.price.copy()
        """Per mass unit as fed; NaN where there is none. Lots and stores set their own."""
        self.marginal_price = arrays.price.copy()
        """What one more mass unit would cost, apart from stocks."""
        self.bought, self.spent = np.zeros((2, *arrays.prices.shape))
        self.lowest_price = np.full(arrays.prices.shape, np.nan)
        """With `bought` and `spent`: periods by ingredients. NaN where none could buy it."""

    def add_purchase(self, period: int, ingredient: int, amount: float, price: float) -> None:
        cell = period, ingredient
        self.bought[cell] += amount
        self.spent[cell] += amount * price
        self.lowest_price[cell] = np.fmin(self.lowest_price[cell], price)

    def add_direct_purchases(self) -> None:
        """Count each draw that no store serves as a purchase, at `paid_price`."""
        arrays, prices = self.arrays, np.full(self.mix.shape, np.nan)
        cells = arrays.draws.ration, arrays.draws.ingredient
        prices[cells] = self.paid_price[cells]
        prices[arrays.stored] = np.nan
        amounts = np.where(arrays.stored, 0.0, self.drawn)
        for period, (_, _, own) in enumerate(arrays.periods):
            self.bought[period] += amounts[own].sum(axis=0)
            self.spent[period] += np.nansum(amounts[own] * prices[own], axis=0)
            lowest = np.fmin.reduce(prices[own], initial=np.nan)
            self.lowest_price[period] = np.fmin(self.lowest_price[period], lowest)

    @property
    def ranges_left_out(self) -> bool:
        return self._stopped or self.sensitivity.stopped

    def has_time_to_range(self) -> bool:
        """Ask before working out a range, and leave it out if not."""
        self._stopped = self._stop.reason() is not None
        return not self._stopped

    def cost_ranges(self, directions: Sparse, count: int) -> Interval:
        """NaN where the time limit left one out."""
        with self.ranging:
            steps = self.sensitivity.cost_ranges(directions, count)
        return Interval(*(np.where(self.sensitivity.unranged_costs, np.nan, end) for end in steps))

    def upper_bound_steps(self, handles: list[int]) -> tuple[float, float]:
        """How far some upper bounds can fall, and rise, all at once with the basis unchanged."""
        problem, places = self._problem, self.layout.place[handles]
        lower, upper = problem.all_lower, problem.all_upper
        held = ~self.is_basic[handles] & (self.values[handles] == upper[places])
        held &= (lower[places] < upper[places]) | (self.duals[handles] <= 0)
        with self.ranging:
            changed, changes = self.sensitivity.sparse_primal_response(places, floats(held))
        moving = np.union1d(changed[np.abs(changes) > _STILL], places)
        values, rate = self._by_place[moving], np.bincount(changed, changes, len(lower))[moving]
        room = np.concatenate([values - lower[moving], upper[moving] - values])
        growth = np.concatenate([rate, np.isin(moving, places) - rate])
        growing, shrinking = growth > _STILL, growth < -_STILL
        down = (room[growing] / growth[growing]).min(initial=np.inf)
        return -float(down), float((room[shrinking] / -growth[shrinking]).min(initial=np.inf))

    def mix_responses(self, rations: list[int], handles: list[int]) -> Floats:
        """For each binding row alone: how its ration's columns move when its bound rises by 1.

        A ration with no more basic variables than rows follows its own rows alone, whatever the
        others do, so one solve serves a row of each of those. NaN once the time is up.
        """
        turns: defaultdict[tuple[int, int], list[int]] = defaultdict(list)
        seen: Counter[int] = Counter()
        linked = set(filter(self._is_linked, set(rations)))
        for at, ration in enumerate(rations):
            turns[ration if ration in linked else -1, seen[ration]].append(at)
            seen[ration] += 1
        columns, rows = self.layout.column[rations], self.layout.place[handles]
        responses = np.full(columns.shape, np.nan)
        for together in turns.values():
            if not self.has_time_to_range():
                break
            shift = np.zeros(self.layout.size)
            shift[rows[together]] = 1.0
            with self.ranging:
                response = self.sensitivity.primal_response(self._problem.split(shift)).columns
            responses[together] = response[columns[together]]
        return np.where(columns == NOWHERE, 0.0, responses)

    def column_responses(self, rations: Indices, handles: Indices, columns: Indices) -> Floats:
        """For each nonbasic variable alone: how one column of its ration moves as it rises by 1.

        That is also how its dual moves with that column's cost, so one solve serves all of a
        ration's variables, and all rations that follow their own rows alone.
        """
        turns: defaultdict[tuple[int, int], list[int]] = defaultdict(list)
        seen: Counter[int] = Counter()
        for ration, column in dict.fromkeys(zip(rations.tolist(), columns.tolist(), strict=True)):
            if self.is_basic[column]:
                turns[ration if self._is_linked(ration) else -1, seen[ration]].append(column)
                seen[ration] += 1
        responses, place = np.where(self.is_basic[columns], np.nan, 0.0), self.layout.place
        for together in turns.values():
            if not self.has_time_to_range():
                break
            shift, served = np.zeros(len(self._problem.cost)), np.isin(columns, together)
            shift[place[together]] = 1.0
            with self.ranging:
                duals = np.concatenate(self.sensitivity.dual_response(shift))
            responses[served] = duals[place[handles[served]]]
        return responses

    def _is_linked(self, block: int) -> bool:
        basic_columns = self._basis.columns[self._problem.columns_of(block)] == BASIC
        binding_rows = self._basis.rows[self._problem.rows_of(block)] != BASIC
        return bool(basic_columns.sum() > binding_rows.sum())
