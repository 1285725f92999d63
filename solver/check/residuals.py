"""How far a point is from meeting its rows.

Each error is relative to the terms it was summed from, so no choice of units can hide one.
"""

from __future__ import annotations

import numpy as np

from solver.arrays import Floats
from solver.core.packed import Packed, matrix_row
from solver.core.vectors import bits, from_bits, largest_of
from solver.jit import borrowing_kernel, inlined

TOLERANCE = 1e-9
# A computed value is known to about 1e-14 of the largest beside it, which is TOLERANCE * NOISE.
NOISE = 1e-5
# Noise on a huge coefficient excuses a miss of at most 1e-7 of the limit.
_MOST_EXCUSED = 100.0
TINY = 2.0**-1022  # Keeps 0 / 0 out of a relative error.


@borrowing_kernel
def all_finite(numbers: Floats) -> bool:
    return largest_of(numbers) < np.inf


def primal_residual(problem: Packed, x: Floats, values: Floats, sizes: Floats) -> float:
    """Clip `x` to its bounds and return the worst violation of a row.

    Fills `values` for all variables, and `sizes` with what the rows' errors are measured against.
    """
    return _primal_residual(problem, x, values, sizes, np.empty(len(x)), np.zeros(len(values)))


@borrowing_kernel
def _primal_residual(
    problem: Packed, x: Floats, values: Floats, sizes: Floats, weights: Floats, noise: Floats
) -> float:
    columns = len(x)
    first_coupling = columns + problem.row_start[-1]
    for block in range(len(problem.weight)):
        start, end = problem.column_start[block], problem.column_start[block + 1]
        lower, upper, clipped = (
            problem.lower[start:end],
            problem.upper[start:end],
            values[start:end],
        )
        weights[start:end] = problem.weight[block]
        _clip(x[start:end], lower, upper, clipped)
        own_noise = noise[start:end]
        _measure_noise(clipped, lower, upper, own_noise)
        first = columns + problem.row_start[block]
        for row in range(problem.row_start[block + 1] - problem.row_start[block]):
            values[first + row], sizes[first + row], noise[first + row] = sum_terms(
                matrix_row(problem, block, row), clipped, own_noise
            )
    values[first_coupling:] = 0.0
    sizes[first_coupling:] = 0.0
    for entry in range(len(problem.coupling_value)):
        row, column = first_coupling + problem.coupling_row[entry], problem.coupling_column[entry]
        coefficient = problem.coupling_value[entry] * weights[column]
        values[row] += coefficient * values[column]
        sizes[row] += abs(coefficient * values[column])
        noise[row] += abs(coefficient) * noise[column]

    lower, upper = problem.lower[columns:], problem.upper[columns:]
    return _worst_violation(values[columns:], lower, upper, sizes[columns:], noise[columns:])


@inlined
def _worst_violation(
    values: Floats, lower: Floats, upper: Floats, sizes: Floats, noise: Floats
) -> float:
    """Also adds to each row's size the noise that it is allowed."""
    worst = 0
    for row in range(len(values)):
        below, above = lower[row] - values[row], values[row] - upper[row]
        limit = abs(lower[row]) if below > above else abs(upper[row])
        sizes[row] += min(noise[row], _MOST_EXCUSED * limit if limit != 0.0 else np.inf)
        violation = max(below, above, 0.0)
        worst = max(worst, bits(abs(violation / (sizes[row] + violation + TINY))))
    return from_bits(worst)


@inlined
def _clip(x: Floats, lower: Floats, upper: Floats, clipped: Floats) -> None:
    for column in range(len(x)):
        clipped[column] = min(max(x[column], lower[column]), upper[column])


@inlined
def _measure_noise(x: Floats, lower: Floats, upper: Floats, noise: Floats) -> None:
    """A value between its bounds was computed. Its error cannot reach past the nearer bound."""
    most = NOISE * largest_of(x)
    for column in range(len(x)):
        room = min(x[column] - lower[column], upper[column] - x[column])
        noise[column] = min(most, room * (2.0 / TOLERANCE))


@inlined
def sum_terms(coefficients: Floats, x: Floats, noise: Floats) -> tuple[float, float, float]:
    """The sum of the terms, of their sizes, and of their noise."""
    activity = size = row_noise = 0.0
    for column in range(len(x)):
        activity += coefficients[column] * x[column]
        size += abs(coefficients[column] * x[column])
        row_noise += abs(coefficients[column]) * noise[column]
    return activity, size, row_noise
