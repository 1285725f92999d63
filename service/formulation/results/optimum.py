"""A solution seen through handles, which is all that a kind of limit needs to report."""

from __future__ import annotations

import time
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.model.placed import Limits
from service.formulation.results import kernels
from service.formulation.results.kernels.fields import ON_LIMIT as ON_LIMIT
from service.formulation.results.kernels.fields import Held
from service.formulation.results.written import LIMIT_FORMS, labels_of, write
from service.formulation.results.written import Entry as Entry
from solver import BASIC, Interval, Problem, Sensitivity, Solution, Sparse, Workspace
from solver.arrays import Flags, Floats, Indices

_UNRANGED = (np.empty(0), np.empty(0))

ANYWHERE = (-np.inf, np.inf)
NOT_NEGATIVE = (0.0, np.inf)
PERCENT = (0.0, 100.0)


class Report(NamedTuple):
    """The result while the kinds of limit fill it in. Its long lists are `Written`."""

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


class Stopwatch:
    """Adds up the time spent inside its `with` blocks."""

    seconds = 0.0

    def __enter__(self) -> None:
        self.seconds -= time.perf_counter()

    def __exit__(self, *_: object) -> None:
        self.seconds += time.perf_counter()


class Optimum:
    def __init__(
        self,
        spec: JobArrays,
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
        self.ranging = Stopwatch()
        self._basis = solution.basis
        with self.ranging:
            self.sensitivity = Sensitivity(problem, solution.basis, workspace)
            low, high = self.sensitivity.all_limit_ranges() if ranged else _UNRANGED
        self.held = kernels.plan.hold_by_handle(
            place,
            (problem.all_lower, problem.all_upper),
            np.concatenate(solution.basis),
            np.concatenate(solution.values),
            np.concatenate(solution.duals),
            (low, high),
        )
        """A row of `Held` for each handle."""
        plan = kernels.plan.spread_plan(self.held, spec.as_fed, spec.quantity, spec.offers.price)
        self.mix: Floats = plan[0]
        """Rations by ingredients, in the columns' units."""
        self.amounts: Floats = plan[1]
        self.paid_price: Floats = plan[2]
        """Per mass unit as fed; NaN where there is none. Lots set their own."""
        self.marginal_price: Floats = plan[3]
        """What one more mass unit would cost, apart from stocks."""

    @property
    def ingredient_handle(self) -> Indices:
        return np.arange(self.mix.size).reshape(self.mix.shape)

    def values(self, handles: Indices | list[int]) -> Floats:
        return self.held[handles, Held.VALUE]

    def duals(self, handles: Indices | list[int]) -> Floats:
        return self.held[handles, Held.DUAL]

    def is_basic(self, handles: Indices | list[int]) -> Flags:
        return self.held[handles, Held.IS_BASIC] > 0

    def bound_ranges(self, handles: Indices | list[int]) -> Interval:
        return Interval(self.held[handles, Held.LOW], self.held[handles, Held.HIGH])

    def cost_ranges(self, directions: Sparse, count: int) -> Interval:
        with self.ranging:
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
            with self.ranging:
                response = self.sensitivity.primal_response(self.problem.split(shift)).columns
            responses[together] = response[places[together]]
        return np.where(places >= 0, responses, 0.0)

    def _is_linked(self, block: int) -> bool:
        basic_columns = self._basis.columns[self.problem.columns_of(block)] == BASIC
        held_rows = self._basis.rows[self.problem.rows_of(block)] != BASIC
        return bool(basic_columns.sum() > held_rows.sum())

    def read(
        self, limits: Limits, value: Floats, size: float, within: tuple[float, float] = ANYWHERE
    ) -> list[Entry]:
        """The result's `Limit` for each of `limits`, which are linear.

        `size` is how large such values can be: it says what is as good as 0. Ranges are cut to
        `within`.
        """
        sides, units = (limits.min, limits.max, limits.handle), (limits.scale, limits.offset)
        rows = kernels.limits.read_limits(self.held, sides, units, value, size, within)
        return write(rows, LIMIT_FORMS[self.ranged], labels_of(limits.id))[0].entries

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
