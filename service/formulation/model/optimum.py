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
    Workspace,
)
from solver.arrays import Flags, Floats

_NOISE = 1e-15
"""A basic share below this is a rounding error of 0."""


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
    ) -> None:
        assert solution.values and solution.duals and solution.basis
        self.arrays = arrays
        self.layout = layout
        self.ranged = ranged
        self.ranging = Stopwatch()
        self._problem = problem
        self._basis = solution.basis
        with self.ranging:
            self.sensitivity = Sensitivity(problem, solution.basis, workspace)
            ends = self.sensitivity.all_limit_ranges() if ranged else None
        self.bound_ranges = ends and Interval(*(layout.by_handle(end, np.nan) for end in ends))
        """If `ranged`: how far the bound that a variable rests on can move. NaN if it is basic."""

        states, lower, upper = np.concatenate(solution.basis), problem.all_lower, problem.all_upper
        values = np.concatenate(solution.values).clip(lower, upper)
        values = np.where(states == AT_LOWER, lower, np.where(states == AT_UPPER, upper, values))
        self.values: Floats = layout.by_handle(values, 0.0)
        """Within their bounds, and exactly on one where nonbasic."""
        self.duals: Floats = layout.by_handle(np.concatenate(solution.duals), 0.0)
        self.is_basic: Flags = layout.by_handle(states == BASIC, True)

        columns = layout.handles.ingredients
        self.mix: Floats = self.values[columns]
        self.mix[self.is_basic[columns] & (self.mix < _NOISE)] = 0.0
        self.amounts = arrays.amounts(self.mix)
        self.paid_price = arrays.price.copy()
        """Per mass unit as fed; NaN where there is none. Lots set their own."""
        self.marginal_price = arrays.price.copy()
        """What one more mass unit would cost, apart from stocks."""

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
        columns, rows = self.layout.column[rations], self.layout.place[handles]
        responses = np.zeros(columns.shape)
        for together in turns.values():
            shift = np.zeros(self.layout.size)
            shift[rows[together]] = 1.0
            with self.ranging:
                response = self.sensitivity.primal_response(self._problem.split(shift)).columns
            responses[together] = response[columns[together]]
        return np.where(columns == NOWHERE, 0.0, responses)

    def _is_linked(self, block: int) -> bool:
        basic_columns = self._basis.columns[self._problem.columns_of(block)] == BASIC
        binding_rows = self._basis.rows[self._problem.rows_of(block)] != BASIC
        return bool(basic_columns.sum() > binding_rows.sum())
