"""The kernel of `heuristic`: a randomised branch and bound on one small block.

It proves nothing and its answer is checked later, so it does without a solver's safeguards. It
makes many short depth-first searches from the root, each branching in another random order,
two in three of them near the best point so far.

The variables are the n columns, then the m rows' activities. A node's tableau gives the basic
variables, and in its last row the cost, in terms of the n nonbasic ones.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Indices
from solver.jit import kernel, step

VALUE, LOWER, UPPER, NONZERO = range(4)
"""The rows of a node's numbers. `NONZERO` is 1 for a counted column that must be above 0."""

_NONE = -1
_FEASIBLE = 1e-11
_SMALLEST_PIVOT = 1e-9
_ON_STEP = 1e-7
_MOST_PIVOTS = 500
_NODES_PER_SEARCH = 150
_HIGHEST_RATE = 1e6
_SHARE_KEPT = 0.6


class Rules(NamedTuple):
    """As in `DiscreteBlock`, but over columns and rows. 0 is no rule."""

    cost: Floats
    step: Floats
    least: Floats
    counted: Floats
    most_nonzero: float


class Stack(NamedTuple):
    """The open nodes. The root is at 0."""

    tableau: Floats
    numbers: Floats
    variable: Indices
    """By slot: the nonbasic variables, then the basic ones."""


@kernel
def improve(stack: Stack, rules: Rules, first: int, count: int, gap: float, best: Floats) -> bool:
    """Make `count` searches, numbered from `first`. True if the tree is exhausted.

    `best`, the variables and then their cost, is overwritten by any point that is cheaper by `gap`.
    """
    np.random.seed(first)
    if not _reoptimise(stack.tableau[0], stack.numbers[0], stack.variable[0]):
        return True
    for search in range(first, first + count):
        _copy(stack, 0, 1)
        near = search % 3 != 0 and best[-1] < np.inf
        if near:
            _stay_near(stack.numbers[1], rules, best)
        if _search(stack, rules, gap, best) and not near:
            return True
    return False


@step
def _stay_near(numbers: Floats, rules: Rules, best: Floats) -> None:
    """Keep a random part of the best point's choices."""
    for index in range(len(rules.counted)):
        if rules.counted[index] and np.random.random() < _SHARE_KEPT:
            if best[index] <= _FEASIBLE:
                numbers[UPPER, index] = 0.0
            elif rules.step[index] > 0.0 and rules.least[index] == 0.0:
                numbers[LOWER, index] = numbers[UPPER, index] = best[index]
                numbers[NONZERO, index] = 1.0
            else:
                numbers[LOWER, index] = max(numbers[LOWER, index], rules.least[index])
                numbers[NONZERO, index] = 1.0


@step
def _search(stack: Stack, rules: Rules, gap: float, best: Floats) -> bool:
    """One depth-first search from node 1. True if it left no node out."""
    depth, complete = 1, True
    for _ in range(_NODES_PER_SEARCH):
        tableau, numbers, variable = (
            stack.tableau[depth],
            stack.numbers[depth],
            stack.variable[depth],
        )
        feasible = _count_nonzero(numbers) <= rules.most_nonzero and _reoptimise(
            tableau, numbers, variable
        )
        cost = _cost(numbers, rules) if feasible else np.inf
        chosen, below, above, rise = _NONE, 0.0, 0.0, False
        if cost < best[-1] - gap:
            chosen, below, above, rise = _choose_branch(tableau, numbers, variable, rules)
            if chosen == _NONE:
                for index in range(len(variable)):
                    best[index] = numbers[VALUE, index]
                best[-1] = cost
        if chosen == _NONE:
            depth -= 1
            if depth == 0:
                return complete
            continue
        if depth + 1 < len(stack.tableau):
            _copy(stack, depth, depth + 1)
            _branch(stack, depth, rules, chosen, below if rise else above, not rise)
            depth += 1
        else:
            complete = False
        _branch(stack, depth, rules, chosen, above if rise else below, rise)
    return False


@step
def _count_nonzero(numbers: Floats) -> float:
    total = 0.0
    for index in range(numbers.shape[1]):
        total += numbers[NONZERO, index]
    return total


@step
def _cost(numbers: Floats, rules: Rules) -> float:
    total = 0.0
    for index in range(len(rules.cost)):
        total += rules.cost[index] * numbers[VALUE, index]
    return total


@step
def _choose_branch(
    tableau: Floats, numbers: Floats, variable: Indices, rules: Rules
) -> tuple[int, float, float, bool]:
    """The variable that costs most to round, its nearest allowed values, and if up is cheaper."""
    width = tableau.shape[1]
    chosen, below, above, rise, highest = _NONE, 0.0, 0.0, False, -1.0
    for row in range(len(tableau) - 1):
        index = variable[width + row]
        value, size = numbers[VALUE, index], rules.step[index]
        if _FEASIBLE < value < rules.least[index] - _FEASIBLE:
            low, high = 0.0, rules.least[index]
        elif size > 0.0 and abs(value / size - np.rint(value / size)) > _ON_STEP:
            low = np.floor(value / size) * size
            high = low + size
        else:
            continue
        down = (value - low) * min(
            _entering(tableau, numbers, variable, row, -1.0)[1], _HIGHEST_RATE
        )
        up = (high - value) * min(_entering(tableau, numbers, variable, row, 1.0)[1], _HIGHEST_RATE)
        score = np.sqrt((down + 1e-9) * (up + 1e-9)) * np.random.random()
        if score > highest:
            chosen, below, above, highest = index, low, high, score
            rise = up * np.random.random() < down * np.random.random()
    surplus = _surplus_column(numbers, rules)
    if surplus != _NONE:
        return surplus, 0.0, rules.least[surplus], False
    return chosen, below, above, rise


@step
def _surplus_column(numbers: Floats, rules: Rules) -> int:
    """If too many columns are nonzero: one to drop, most likely a small one."""
    used, chosen, smallest = 0.0, _NONE, np.inf
    for index in range(len(rules.counted)):
        if rules.counted[index] and (numbers[NONZERO, index] or numbers[VALUE, index] > _FEASIBLE):
            used += 1.0
            size = numbers[VALUE, index] * np.random.random() ** 4
            if not numbers[NONZERO, index] and size < smallest:
                chosen, smallest = index, size
    return chosen if used > rules.most_nonzero else _NONE


@step
def _branch(stack: Stack, depth: int, rules: Rules, index: int, bound: float, rise: bool) -> None:
    numbers = stack.numbers[depth]
    if not rise:
        numbers[UPPER, index] = bound
        return
    numbers[LOWER, index], numbers[NONZERO, index] = bound, rules.counted[index]
    if _count_nonzero(numbers) >= rules.most_nonzero:
        for other in range(len(rules.counted)):
            if rules.counted[other] and not numbers[NONZERO, other]:
                numbers[UPPER, other] = 0.0


@step
def _reoptimise(tableau: Floats, numbers: Floats, variable: Indices) -> bool:
    """The dual simplex, after bounds were tightened. False if it finds no feasible point."""
    width = tableau.shape[1]
    for slot in range(width):
        distance = _shortfall(numbers, variable[slot])
        if distance != 0.0:
            _move(tableau, numbers, variable, slot, distance)
    for _ in range(_MOST_PIVOTS):
        row, worst = _NONE, 0.0
        for other in range(len(tableau) - 1):
            distance = _shortfall(numbers, variable[width + other])
            if abs(distance) > max(abs(worst), _FEASIBLE):
                row, worst = other, distance
        if row == _NONE:
            return True
        slot, _ = _entering(tableau, numbers, variable, row, 1.0 if worst > 0.0 else -1.0)
        if slot == _NONE:
            return False
        leaving = variable[width + row]
        _move(tableau, numbers, variable, slot, worst / tableau[row, slot])
        numbers[VALUE, leaving] = numbers[LOWER if worst > 0.0 else UPPER, leaving]
        variable[width + row], variable[slot] = variable[slot], leaving
        _pivot(tableau, row, slot)
    return False


@step
def _shortfall(numbers: Floats, index: int) -> float:
    value = numbers[VALUE, index]
    return float(min(max(value, numbers[LOWER, index]), numbers[UPPER, index]) - value)


@step
def _entering(
    tableau: Floats, numbers: Floats, variable: Indices, row: int, direction: float
) -> tuple[int, float]:
    """The nonbasic slot that moves a basic variable in `direction` most cheaply, and its rate."""
    chosen, cheapest = _NONE, np.inf
    for slot in range(tableau.shape[1]):
        rate, index = direction * tableau[row, slot], variable[slot]
        end = numbers[UPPER if rate > 0.0 else LOWER, index]
        if abs(rate) > _SMALLEST_PIVOT and abs(end - numbers[VALUE, index]) > 1e-15:
            ratio = (abs(tableau[-1, slot]) + 1e-12) / abs(rate)
            if ratio < cheapest:
                chosen, cheapest = slot, ratio
    return chosen, cheapest


@step
def _move(tableau: Floats, numbers: Floats, variable: Indices, slot: int, distance: float) -> None:
    numbers[VALUE, variable[slot]] += distance
    for row in range(len(tableau) - 1):
        numbers[VALUE, variable[tableau.shape[1] + row]] += distance * tableau[row, slot]


@step
def _pivot(tableau: Floats, row: int, slot: int) -> None:
    height, width = tableau.shape
    inverse = 1.0 / tableau[row, slot]
    for other in range(height):
        factor = tableau[other, slot] * inverse
        if other != row and factor != 0.0:
            for column in range(width):
                tableau[other, column] -= factor * tableau[row, column]
            tableau[other, slot] = factor
    for column in range(width):
        tableau[row, column] *= -inverse
    tableau[row, slot] = inverse


@step
def _copy(stack: Stack, source: int, target: int) -> None:
    for row in range(stack.tableau.shape[1]):
        for column in range(stack.tableau.shape[2]):
            stack.tableau[target, row, column] = stack.tableau[source, row, column]
    for index in range(stack.variable.shape[1]):
        stack.variable[target, index] = stack.variable[source, index]
        for kind in range(stack.numbers.shape[1]):
            stack.numbers[target, kind, index] = stack.numbers[source, kind, index]
