"""A good integer point of one small block in milliseconds, by the branch and bound of `branching`.

It proves nothing, and the point is unchecked: fix its choices as bounds, and solve again.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from solver import compilation
from solver.arrays import Flags, Floats
from solver.options import Stop

_STACK_BYTES = 32 * 2**20
_DEEPEST = 120
_ENTRIES_PER_ROUND = 12_000
"""Tableau entries times searches between two looks at the clock."""
_MOST_SEARCHES = 12
_ROUNDS_FOR_A_FIRST_POINT = 40
_NEGLIGIBLE = 1e-6
"""Of the largest cost: a saving not worth searching for."""
_FAR = 1e6
_ZERO = 1e-11


class DiscreteBlock(NamedTuple):
    """Minimise `cost @ x` within the bounds on x >= 0 and on `matrix @ x`, and three more rules."""

    matrix: Floats
    row_lower: Floats
    row_upper: Floats
    cost: Floats
    lower: Floats
    upper: Floats
    step: Floats
    """Where above 0, the column is a whole multiple of this."""
    least: Floats
    """The column is semi-continuous: either 0 or at least this."""
    counted: Flags
    most_nonzero: float
    """Of the `counted` columns. Only those have a `step` or a `least`, and they set the scale."""


class _StandardForm(NamedTuple):
    """A block as `branching` takes it. The vectors run over its columns and then its rows."""

    matrix: Floats
    cost: Floats
    lower: Floats
    upper: Floats
    step: Floats
    least: Floats
    counted: Floats


def find_integer_point(block: DiscreteBlock, patience: int, pace: Stop) -> Floats | None:
    """The cheapest point found, if any.

    Once there is one, the search ends at `pace`, or after `patience` rounds in a row without gain.
    """
    from solver.integer import branching  # Loads Numba, which the API must not.

    if not compilation.wait(pace):  # Even a small search is too long for plain Python.
        return None
    matrix, cost, lower, upper, step, least, counted = _standard_form(block)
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
    stack.numbers[0] = np.append(x, matrix @ x), lower, upper, counted * (lower > 0)
    stack.variable[0] = np.arange(width + height)
    rules = branching.Rules(cost, step, least, counted, float(block.most_nonzero))
    best = np.full(width + height + 1, np.inf)  # The variables, and then their cost.
    searches = int(np.clip(_ENTRIES_PER_ROUND // max(matrix.size, 1), 1, _MOST_SEARCHES))
    rounds, last_round = 0, _ROUNDS_FOR_A_FIRST_POINT
    while rounds < last_round and not (best[-1] < np.inf and pace.reason()):
        before = best[-1]
        if branching.improve(stack, rules, rounds * searches, searches, _NEGLIGIBLE, best):
            break
        rounds += 1
        last_round = rounds + patience if best[-1] < before else last_round
    return None if best[-1] == np.inf else np.where(best[:width] > _ZERO, best[:width], 0.0)


def _standard_form(block: DiscreteBlock) -> _StandardForm:
    """Drops free rows, scales the rest and the cost, and adds a subtotal row for each step.

    A subtotal adds up the columns whose steps are multiples of its own. Branching on it sees at
    once that the finely stepped columns must add up to a coarse step.
    """
    bounded = np.isfinite(block.row_lower) | np.isfinite(block.row_upper)
    matrix = block.matrix[bounded]
    size = np.abs(matrix[:, block.counted]).max(axis=1, initial=0.0)
    size[size == 0] = 1.0
    steps = np.unique(block.step[block.step > 0])
    multiples = block.step / steps[:, None]
    subtotals = (np.abs(multiples - multiples.round()) < 1e-9) & (multiples > 0.5)
    endless, no_rule = np.full(len(steps), np.inf), np.zeros(len(matrix) + len(steps))
    return _StandardForm(
        np.vstack([matrix / size[:, None], subtotals]),
        np.append(block.cost / (np.abs(block.cost[block.counted]).max() or 1.0), no_rule),
        np.concatenate([block.lower, block.row_lower[bounded] / size, -endless]),
        np.concatenate([block.upper, block.row_upper[bounded] / size, endless]),
        np.concatenate([block.step, np.zeros(len(matrix)), steps]),
        np.append(block.least, no_rule),
        np.append(block.counted, no_rule),
    )
