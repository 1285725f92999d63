"""How far a point and its duals are from the optimality conditions.

Each error is relative to the terms it was summed from, so no choice of units can hide one.
"""

from __future__ import annotations

import numpy as np

from solver.arrays import Floats
from solver.core.packed import Packed, matrix_row
from solver.core.vectors import bits, from_bits, window
from solver.jit import inlined, kernel, step

TOLERANCE = 1e-9
# A computed value is known to about 1e-14 of the largest beside it, which is TOLERANCE * NOISE.
NOISE = 1e-5
# Noise on a huge coefficient excuses a miss of at most 1e-7 of the limit.
_MOST_EXCUSED = 100.0
# Huge duals cancel each other, and their rounding hides a gap: at most this share of the cost.
_MOST_UNSEEN = 1e-6
_ROUNDING = 2.0**-52


@kernel
def all_finite(numbers: Floats) -> bool:
    return _largest(numbers) < np.inf  # NaN's bits sort above infinity's, and then compare false.


@kernel
def primal_residual(problem: Packed, x: Floats, values: Floats, sizes: Floats) -> float:
    """Clip `x` to its bounds and return the worst violation of a row.

    Fills `values` for all variables, and `sizes` with what the rows' errors are measured against.
    """
    columns = len(x)
    first_coupling = columns + problem.row_start[-1]
    weights, noise = np.empty(columns), np.zeros(len(values))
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
            values[first + row], sizes[first + row], noise[first + row] = _activity(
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

    worst = 0.0
    for row in range(columns, len(values)):
        below, above = problem.lower[row] - values[row], values[row] - problem.upper[row]
        limit = abs(problem.lower[row] if below > above else problem.upper[row])
        sizes[row] += noise[row] if limit == 0.0 else min(noise[row], _MOST_EXCUSED * limit)
        violation = max(below, above)
        if violation > 0.0:
            worst = max(worst, violation / (sizes[row] + violation))
    return worst


@inlined
def _clip(x: Floats, lower: Floats, upper: Floats, clipped: Floats) -> None:
    for column in range(len(x)):
        clipped[column] = min(max(x[column], lower[column]), upper[column])


@inlined
def _measure_noise(x: Floats, lower: Floats, upper: Floats, noise: Floats) -> None:
    """A value between its bounds was computed. Its error cannot reach past the nearer bound."""
    most = NOISE * _largest(x)
    for column in range(len(x)):
        room = min(x[column] - lower[column], upper[column] - x[column])
        noise[column] = min(most, room * (2.0 / TOLERANCE))


@inlined
def _largest(values: Floats) -> float:
    largest = 0
    for index in range(len(values)):
        largest = max(largest, bits(abs(values[index])))
    return from_bits(largest)


@inlined
def _activity(coefficients: Floats, x: Floats, noise: Floats) -> tuple[float, float, float]:
    activity = size = row_noise = 0.0
    for column in range(len(x)):
        activity += coefficients[column] * x[column]
        size += abs(coefficients[column] * x[column])
        row_noise += abs(coefficients[column]) * noise[column]
    return activity, size, row_noise


@step
def _reduce_costs(problem: Packed, duals: Floats, sizes: Floats) -> None:
    """Take the rows' prices off the costs at the front of `duals`."""
    columns = len(sizes)
    for column in range(columns):
        sizes[column] = abs(duals[column])
    for block in range(len(problem.weight)):
        start, end = problem.column_start[block], problem.column_start[block + 1]
        reduced, size = duals[start:end], sizes[start:end]
        for row in range(problem.row_start[block + 1] - problem.row_start[block]):
            price = duals[columns + problem.row_start[block] + row]
            if price != 0.0:
                coefficients = matrix_row(problem, block, row)
                for column in range(len(reduced)):
                    reduced[column] -= price * coefficients[column]
                    size[column] += abs(price * coefficients[column])
    prices = duals[columns + problem.row_start[-1] :]
    for entry in range(len(problem.coupling_value)):
        term = problem.coupling_value[entry] * prices[problem.coupling_row[entry]]
        duals[problem.coupling_column[entry]] -= term
        sizes[problem.coupling_column[entry]] += abs(term)


@kernel
def reduce_costs(problem: Packed, duals: Floats, sizes: Floats) -> None:
    _reduce_costs(problem, duals, sizes)


@kernel
def dual_residual_and_gap(
    problem: Packed, values: Floats, value_sizes: Floats, duals: Floats
) -> tuple[float, float, float]:
    """Returns the worst reduced cost of the wrong sign, the duality gap and the objective.

    `duals` comes with the costs and the rows' duals and leaves with the reduced costs. A row's
    dual that is not complementary is set to zero first, so its error shows in the reduced costs.
    """
    columns = len(problem.cost)
    gap = _drop_slack_duals(problem, values, value_sizes, duals)
    sizes = np.empty(columns)
    _reduce_costs(problem, duals, sizes)
    noise = NOISE * _largest_cost_in_play(problem, values, duals, sizes)

    worst = objective = objective_size = all_terms = 0.0
    for block in range(len(problem.weight)):
        start, end = problem.column_start[block], problem.column_start[block + 1]
        weight, reach = problem.weight[block], _largest(values[start:end])
        objective_size += weight * noise * reach
        for column in range(start, end):
            objective += weight * problem.cost[column] * values[column]
            objective_size += weight * abs(problem.cost[column] * values[column])
            all_terms += weight * sizes[column] * abs(values[column])
            reduced = duals[column]
            bound = problem.lower[column] if reduced > 0.0 else problem.upper[column]
            if (reduced != 0.0) & (values[column] != bound):
                worst = max(worst, abs(reduced) / (sizes[column] + noise))
                gap += weight * abs(reduced) * min(abs(values[column] - bound), reach)
                duals[column] = 0.0
    if _ROUNDING * all_terms > _MOST_UNSEEN * objective_size > 0.0:
        gap += _ROUNDING * all_terms
    return worst, gap / (objective_size + gap) if gap > 0.0 else 0.0, objective


@step
def _largest_cost_in_play(problem: Packed, values: Floats, reduced: Floats, sizes: Floats) -> float:
    """A column that is neither priced out nor used brings no rounding in, whatever its cost."""
    largest = 0
    reach = _largest(window(values, 0, len(sizes)))
    per_reach = 1.0 / reach if reach > 1e-300 else 0.0
    for column in range(len(sizes)):
        priced_out = abs(reduced[column]) <= TOLERANCE * sizes[column]
        share = 1.0 if priced_out else values[column] * per_reach
        largest = max(largest, bits(abs(share * problem.cost[column])))
    return from_bits(largest)


@step
def _drop_slack_duals(problem: Packed, values: Floats, sizes: Floats, duals: Floats) -> float:
    """Returns the rows' share of the duality gap."""
    columns = len(problem.cost)
    gap = 0.0
    block = 0
    for row in range(columns, len(values)):
        while block < len(problem.weight) and row - columns >= problem.row_start[block + 1]:
            block += 1
        bound = problem.lower[row] if duals[row] > 0.0 else problem.upper[row]
        slack = abs(values[row] - bound)
        if slack <= TOLERANCE * sizes[row]:
            weight = problem.weight[block] if block < len(problem.weight) else 1.0
            gap += weight * abs(duals[row]) * slack
        else:
            duals[row] = 0.0
    return gap
