"""The textbook tableau of each basis that a method visited."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.arrays import Codes, Floats, Indices
from solver.solution import AT_LOWER, AT_UPPER, BASIC, Basis
from solver.transforms.program import LinearProgram

_ROUNDING = 1e-13
_TOLERANCE = 1e-9


class Tableau(NamedTuple):
    """Columns are the variables, then a slack for each constraint.

    A slack is the distance below the constraint's max or, if it has only a min, above that.
    """

    basic: Indices
    """The column that is basic in each row."""
    coefficients: Floats
    values: Floats
    reduced_costs: Floats
    objective: float
    feasible: bool
    entering: int | None
    leaving: int | None
    """The next step. A variable that only crosses to its other bound is both."""


def tableaux(program: LinearProgram, path: Sequence[Basis]) -> list[Tableau]:
    if not path:
        return []
    visited = [np.concatenate(basis) for basis in path]
    basic = np.flatnonzero(visited[0] == BASIC)
    found = []
    for states, following in zip(visited, [*visited[1:], visited[-1]], strict=True):
        entering = np.flatnonzero((states != BASIC) & (following == BASIC))
        leaving = np.flatnonzero((states == BASIC) & (following != BASIC))
        crossing = np.flatnonzero(states != following)
        step = (entering, leaving) if len(entering) else (crossing, crossing)
        first_in, first_out = (int(moved[0]) if len(moved) else None for moved in step)
        found.append(
            _tableau(program, states, basic)._replace(entering=first_in, leaving=first_out)
        )
        basic = basic.copy()
        basic[np.isin(basic, leaving)] = entering
    return found


def _tableau(program: LinearProgram, states: Codes, basic: Indices) -> Tableau:
    count = len(program.variables)
    lower = np.concatenate([program.lower, program.row_lower])
    upper = np.concatenate([program.upper, program.row_upper])
    matrix = np.hstack([program.dense_matrix(), -np.eye(len(basic))])
    values = np.select([states == AT_LOWER, states == AT_UPPER], [lower, upper], 0.0)
    values[basic] = np.linalg.solve(matrix[:, basic], -matrix @ values)
    violations = np.maximum(lower - values, values - upper) / (1 + np.abs(values))

    has_max = program.row_upper < np.inf
    limits = np.where(has_max, program.row_upper, np.nan_to_num(program.row_lower, neginf=0.0))
    signs = np.where(has_max, -1.0, 1.0)
    matrix[:, count:] *= signs
    values[count:] = signs * (values[count:] - limits)
    coefficients = _tidy(np.linalg.solve(matrix[:, basic], matrix).astype(np.float64))
    cost = np.concatenate([program.cost, np.zeros(len(basic))])
    return Tableau(
        basic,
        coefficients,
        _tidy(values),
        _tidy(cost - cost[basic] @ coefficients),
        float(cost @ values) + program.constant,
        bool((violations <= _TOLERANCE).all()),
        None,
        None,
    )


def _tidy(numbers: Floats) -> Floats:
    sizes = np.abs(numbers)
    return np.where(
        sizes > _ROUNDING * sizes.max(axis=-1, keepdims=True, initial=0.0), numbers, 0.0
    )
