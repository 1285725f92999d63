"""Compiled branch and bound on one ration, for a good weighable mix in milliseconds.

It proves nothing and its answer is checked later, so it does without a solver's safeguards. It
makes many short depth-first searches from the root, each branching in another random order,
two in three of them near the best mix so far.

The variables are the n columns, then the m rows' activities. A node's tableau gives the basic
variables, and in its last row the cost, in terms of the n nonbasic ones.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Indices
from solver.jit import kernel, step

VALUE, LOWER, UPPER, COUNTED = range(4)
"""The rows of a node's numbers. `COUNTED` is 1 for an ingredient that has a place in the mix."""

_NONE = -1
_FEASIBLE = 1e-11
_SMALLEST_PIVOT = 1e-9
_ON_STEP = 1e-7
_MOST_PIVOTS = 500
_NODES_PER_SEARCH = 150
_NO_WAY = 1e6
_KEPT = 0.6


class Rules(NamedTuple):
    """Arrays over variables; 0 is no rule."""

    cost: Floats
    step: Floats
    least: Floats
    counts: Floats
    """1 for an ingredient."""
    most_used: float


class Stack(NamedTuple):
    """The open nodes. The root is at 0."""

    tableau: Floats
    numbers: Floats
    variable: Indices
    """By slot: the nonbasic variables, then the basic ones."""


@kernel
def improve(stack: Stack, rules: Rules, first: int, count: int, gap: float, best: Floats) -> bool:
    """Make `count` searches, numbered from `first`. True if more would be in vain.

    `best`, the variables and then their cost, is overwritten by any mix that is cheaper by `gap`.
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
    """Keep a random part of the best mix's choices."""
    for at in range(len(rules.counts)):
        if rules.counts[at] and np.random.random() < _KEPT:
            if best[at] <= _FEASIBLE:
                numbers[UPPER, at] = 0.0
            elif rules.step[at] > 0.0 and rules.least[at] == 0.0:
                numbers[LOWER, at] = numbers[UPPER, at] = best[at]
                numbers[COUNTED, at] = 1.0
            else:
                numbers[LOWER, at] = max(numbers[LOWER, at], rules.least[at])
                numbers[COUNTED, at] = 1.0


@step
def _search(stack: Stack, rules: Rules, gap: float, best: Floats) -> bool:
    """True if no node is left, so that searching again is in vain."""
    depth, complete = 1, True
    for _ in range(_NODES_PER_SEARCH):
        tableau, numbers, variable = (
            stack.tableau[depth],
            stack.numbers[depth],
            stack.variable[depth],
        )
        feasible = _counted(numbers) <= rules.most_used and _reoptimise(tableau, numbers, variable)
        cost = _cost(numbers, rules) if feasible else np.inf
        chosen, below, above, rise = _NONE, 0.0, 0.0, False
        if cost < best[-1] - gap:
            chosen, below, above, rise = _choose_branch(tableau, numbers, variable, rules)
            if chosen == _NONE:
                for at in range(len(variable)):
                    best[at] = numbers[VALUE, at]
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
def _counted(numbers: Floats) -> float:
    total = 0.0
    for at in range(numbers.shape[1]):
        total += numbers[COUNTED, at]
    return total


@step
def _cost(numbers: Floats, rules: Rules) -> float:
    total = 0.0
    for at in range(len(rules.cost)):
        total += rules.cost[at] * numbers[VALUE, at]
    return total


@step
def _choose_branch(
    tableau: Floats, numbers: Floats, variable: Indices, rules: Rules
) -> tuple[int, float, float, bool]:
    """The variable that looks dearest to mend, its nearest allowed values, and the cheaper way."""
    width = tableau.shape[1]
    chosen, below, above, rise, highest = _NONE, 0.0, 0.0, False, -1.0
    for row in range(len(tableau) - 1):
        at = variable[width + row]
        value, size = numbers[VALUE, at], rules.step[at]
        if _FEASIBLE < value < rules.least[at] - _FEASIBLE:
            low, high = 0.0, rules.least[at]
        elif size > 0.0 and abs(value / size - np.rint(value / size)) > _ON_STEP:
            low = np.floor(value / size) * size
            high = low + size
        else:
            continue
        down = (value - low) * min(_entering(tableau, numbers, variable, row, -1.0)[1], _NO_WAY)
        up = (high - value) * min(_entering(tableau, numbers, variable, row, 1.0)[1], _NO_WAY)
        score = np.sqrt((down + 1e-9) * (up + 1e-9)) * np.random.random()
        if score > highest:
            chosen, below, above, highest = at, low, high, score
            rise = up * np.random.random() < down * np.random.random()
    surplus = _surplus_ingredient(numbers, rules)
    if surplus != _NONE:
        return surplus, 0.0, rules.least[surplus], False
    return chosen, below, above, rise


@step
def _surplus_ingredient(numbers: Floats, rules: Rules) -> int:
    """If too many are used: one to drop, most likely a small one."""
    used, chosen, smallest = 0.0, _NONE, np.inf
    for at in range(len(rules.counts)):
        if rules.counts[at] and (numbers[COUNTED, at] or numbers[VALUE, at] > _FEASIBLE):
            used += 1.0
            size = numbers[VALUE, at] * np.random.random() ** 4
            if not numbers[COUNTED, at] and size < smallest:
                chosen, smallest = at, size
    return chosen if used > rules.most_used else _NONE


@step
def _branch(stack: Stack, depth: int, rules: Rules, at: int, bound: float, rise: bool) -> None:
    numbers = stack.numbers[depth]
    if not rise:
        numbers[UPPER, at] = bound
        return
    numbers[LOWER, at], numbers[COUNTED, at] = bound, rules.counts[at]
    if _counted(numbers) >= rules.most_used:
        for other in range(len(rules.counts)):
            if rules.counts[other] and not numbers[COUNTED, other]:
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
def _shortfall(numbers: Floats, at: int) -> float:
    value = numbers[VALUE, at]
    return float(min(max(value, numbers[LOWER, at]), numbers[UPPER, at]) - value)


@step
def _entering(
    tableau: Floats, numbers: Floats, variable: Indices, row: int, way: float
) -> tuple[int, float]:
    """The nonbasic slot that moves a basic variable one `way` most cheaply, and at what rate."""
    chosen, cheapest = _NONE, np.inf
    for slot in range(tableau.shape[1]):
        rate, at = way * tableau[row, slot], variable[slot]
        end = numbers[UPPER if rate > 0.0 else LOWER, at]
        if abs(rate) > _SMALLEST_PIVOT and abs(end - numbers[VALUE, at]) > 1e-15:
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
    for at in range(stack.variable.shape[1]):
        stack.variable[target, at] = stack.variable[source, at]
        for kind in range(stack.numbers.shape[1]):
            stack.numbers[target, kind, at] = stack.numbers[source, kind, at]
