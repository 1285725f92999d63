"""How far a point and its duals are from the optimality conditions.

Each error is relative to the terms it was summed from, so no choice of units can hide one.
"""

from __future__ import annotations

import numpy as np

from solver.arrays import Floats
from solver.core.packed import Packed, matrix_row
from solver.jit import inlined, kernel, step

TOLERANCE = 1e-9
# A computed value is known to about 1e-14 of the largest beside it, which is TOLERANCE * NOISE.
NOISE = 1e-5


@kernel
def primal_residual(problem: Packed, x: Floats, values: Floats, sizes: Floats) -> float:
    """Clip `x` to its bounds and return the worst violation of a row.

    Fills `values` for all variables, and `sizes` with what their errors are measured against.
    """
    columns = len(x)
    first_coupling = columns + problem.row_start[-1]
    weights = np.empty(columns)
    for block in range(len(problem.weight)):
        start, end = problem.column_start[block], problem.column_start[block + 1]
        weights[start:end] = problem.weight[block]
        _clip(x[start:end], problem.lower[start:end], problem.upper[start:end], values[start:end])
        _measure(
            values[start:end], problem.lower[start:end], problem.upper[start:end], sizes[start:end]
        )
        first_row = columns + problem.row_start[block]
        for row in range(problem.row_start[block + 1] - problem.row_start[block]):
            values[first_row + row], sizes[first_row + row] = _activity(
                matrix_row(problem, block, row), values[start:end], sizes[start:end]
            )
    values[first_coupling:] = 0.0
    sizes[first_coupling:] = 0.0
    for entry in range(len(problem.coupling_value)):
        column = problem.coupling_column[entry]
        coefficient = problem.coupling_value[entry] * weights[column]
        values[first_coupling + problem.coupling_row[entry]] += coefficient * values[column]
        sizes[first_coupling + problem.coupling_row[entry]] += abs(coefficient) * sizes[column]

    worst = 0.0
    for row in range(columns, len(values)):
        violation = max(problem.lower[row] - values[row], values[row] - problem.upper[row])
        if violation > 0.0:
            worst = max(worst, violation / (sizes[row] + violation))
    return worst


@inlined
def _clip(x: Floats, lower: Floats, upper: Floats, clipped: Floats) -> None:
    for column in range(len(x)):
        clipped[column] = min(max(x[column], lower[column]), upper[column])


@inlined
def _measure(x: Floats, lower: Floats, upper: Floats, sizes: Floats) -> None:
    """A value on a bound is exact. One between its bounds was computed, and carries noise."""
    noise = NOISE * _largest(x)
    for column in range(len(x)):
        computed = (lower[column] < x[column]) & (x[column] < upper[column])
        sizes[column] = abs(x[column]) + (noise if computed else 0.0)


@inlined
def _largest(values: Floats) -> float:
    largest = 0.0
    for index in range(len(values)):
        largest = max(largest, abs(values[index]))
    return largest


@inlined
def _activity(coefficients: Floats, x: Floats, sizes: Floats) -> tuple[float, float]:
    activity = size = 0.0
    for column in range(len(x)):
        activity += coefficients[column] * x[column]
        size += abs(coefficients[column]) * sizes[column]
    return activity, size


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
    noise = 0.0
    for column in range(columns):
        if abs(duals[column]) <= TOLERANCE * sizes[column]:
            noise = max(noise, NOISE * abs(problem.cost[column]))

    worst = objective = objective_size = 0.0
    for block in range(len(problem.weight)):
        start, end = problem.column_start[block], problem.column_start[block + 1]
        weight, reach = problem.weight[block], _largest(values[start:end])
        objective_size += weight * noise * reach
        for column in range(start, end):
            objective += weight * problem.cost[column] * values[column]
            objective_size += weight * abs(problem.cost[column] * values[column])
            reduced = duals[column]
            bound = problem.lower[column] if reduced > 0.0 else problem.upper[column]
            if reduced != 0.0 and values[column] != bound:
                worst = max(worst, abs(reduced) / (sizes[column] + noise))
                gap += weight * abs(reduced) * min(abs(values[column] - bound), reach)
                duals[column] = 0.0
    return worst, gap / (objective_size + gap) if gap > 0.0 else 0.0, objective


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
