"""A quick weighable mix for one ration, from the compiled search in `branching`."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from service.formulation.model.builder import Model
from service.formulation.model.limits.weighable import Pins
from solver import Stop
from solver.arrays import Floats, floats

_STACK_BYTES = 32 * 2**20
_DEEPEST = 120
_ENTRIES_PER_CALL = 12_000
"""Tableau entries times searches between two looks at the clock."""
_MOST_SEARCHES = 12
_CALLS_FOR_A_FIRST_MIX = 40
_NEGLIGIBLE = 1e-6
"""Of the dearest ingredient's cost: a saving not worth searching for."""
_FAR = 1e6
_ZERO = 1e-11


class _Blend(NamedTuple):
    """One block, scaled. The vectors run over its columns and then its rows."""

    matrix: Floats
    cost: Floats
    lower: Floats
    upper: Floats
    step: Floats
    least: Floats
    counts: Floats
    most_used: float


def round_ration(
    model: Model, ration: int, cost: Floats, bounds: Pins, x: Floats, effort: int, pace: Stop
) -> Floats | None:
    """`x` with the best weighable mix found for one ration within `bounds`, if there is any.

    The search ends after `effort` calls in a row that find nothing better, or at `pace`.
    """
    if (bounds.lower > bounds.upper).any():
        return None
    columns = model.problem.columns_of(ration)
    if (found := _search(_blend(model, ration, cost[columns], bounds), effort, pace)) is None:
        return None
    x = x.copy()
    x[columns] = np.where(found > _ZERO, found, 0.0)
    return x


def warm_up() -> None:
    """Compile the search, or load it."""
    one, none = np.ones(2), np.zeros(2)
    _search(_Blend(np.ones((1, 1)), one, none, one.copy(), none, none, none, np.inf), 1, Stop())


def _blend(model: Model, ration: int, cost: Floats, bounds: Pins) -> _Blend:
    """Adds a row for each step: the sum of the weights whose steps are its multiples.

    Branching on such a sum sees at once that the fine weights must add up to a coarse step.
    """
    problem, weighable, offered = model.problem, model.weighable, model.spec.offered[ration]
    assert weighable is not None
    columns, rows = problem.columns_of(ration), problem.rows_of(ration)
    local = model.column[ration, offered] - columns.start

    def spread(values: Floats, elsewhere: Floats | float = 0.0) -> Floats:
        vector = np.zeros(len(cost)) + elsewhere
        vector[local] = values[offered]
        return vector

    row_lower, row_upper = problem.row_lower[rows], problem.row_upper[rows]
    limited = np.isfinite(row_lower) | np.isfinite(row_upper)
    matrix = problem.matrix_of(ration)[limited]
    size = np.abs(matrix[:, local]).max(axis=1, initial=0.0)
    size[size == 0] = 1.0
    step = spread(weighable.step[ration])
    steps = np.unique(step[step > 0])
    multiples = step / steps[:, None]
    subtotals = (np.abs(multiples - multiples.round()) < 1e-9) & (multiples > 0.5)
    endless, no_rule = np.full(len(steps), np.inf), np.zeros(len(matrix) + len(steps))
    lower = spread(bounds.lower, problem.lower[columns]), row_lower[limited] / size, -endless
    upper = spread(bounds.upper, problem.upper[columns]), row_upper[limited] / size, endless
    return _Blend(
        np.vstack([matrix / size[:, None], subtotals]),
        np.append(cost / (np.abs(cost[local]).max() or 1.0), no_rule),
        np.concatenate(lower),
        np.concatenate(upper),
        np.concatenate([step, np.zeros(len(matrix)), steps]),
        np.append(spread(weighable.least[ration]), no_rule),
        np.append(spread(floats(offered)), no_rule),
        float(weighable.most_used[ration]),
    )


def _search(blend: _Blend, effort: int, pace: Stop) -> Floats | None:
    from solver.integer import branching  # Loads Numba, which the API must not.

    matrix, cost, lower, upper, step, least, counts, most_used = blend
    height, width = matrix.shape
    # Each column starts at the bound its cost prefers, which the dual simplex needs to be finite.
    upper = np.where(cost < 0, np.minimum(upper, _FAR), upper)
    x = np.where(cost < 0, upper, lower)[:width]
    depth = int(np.clip(_STACK_BYTES // (8 * (height + 1) * width), 2, _DEEPEST))
    stack = branching.Stack(
        np.empty((depth, height + 1, width)),
        np.empty((depth, 4, width + height)),
        np.empty((depth, width + height), dtype=np.int64),
    )
    stack.tableau[0] = np.vstack([matrix, cost[:width]])
    stack.numbers[0] = np.append(x, matrix @ x), lower, upper, counts * (lower > 0)
    stack.variable[0] = np.arange(width + height)
    rules = branching.Rules(cost, step, least, counts, most_used)
    best = np.full(width + height + 1, np.inf)
    searches = int(np.clip(_ENTRIES_PER_CALL // max(matrix.size, 1), 1, _MOST_SEARCHES))
    calls, last_call = 0, _CALLS_FOR_A_FIRST_MIX
    while calls < last_call and not (best[-1] < np.inf and pace.reason()):
        before = best[-1]
        if branching.improve(stack, rules, calls * searches, searches, _NEGLIGIBLE, best):
            break
        calls += 1
        last_call = calls + effort if best[-1] < before else last_call
    return None if best[-1] == np.inf else best[:width]
