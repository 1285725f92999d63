"""How far duals are from proving a feasible point optimal."""

from __future__ import annotations

import numpy as np

from solver.arrays import Floats
from solver.check.residuals import NOISE, TINY, TOLERANCE, sum_terms
from solver.core.packed import Packed, matrix_row
from solver.core.vectors import bits, from_bits, largest_of, window
from solver.jit import borrowing_kernel, inlined, step

# Huge duals cancel each other, and their rounding hides a gap: at most this share of the cost.
_MOST_UNSEEN = 1e-6
_ROUNDING = 2.0**-52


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


@borrowing_kernel
def reduce_costs(problem: Packed, duals: Floats, sizes: Floats) -> None:
    _reduce_costs(problem, duals, sizes)


def dual_residual_and_gap(
    problem: Packed, values: Floats, value_sizes: Floats, duals: Floats
) -> tuple[float, float, float]:
    """Returns the worst reduced cost of the wrong sign, the duality gap and the objective.

    `duals` comes with the costs and the rows' duals and leaves with the reduced costs. A row's
    dual that is not complementary is set to zero first, so its error shows in the reduced costs.
    """
    return _dual_residual_and_gap(problem, values, value_sizes, duals, np.empty(len(problem.cost)))


@borrowing_kernel
def _dual_residual_and_gap(
    problem: Packed, values: Floats, value_sizes: Floats, duals: Floats, sizes: Floats
) -> tuple[float, float, float]:
    gap = _drop_slack_duals(problem, values, value_sizes, duals)
    _reduce_costs(problem, duals, sizes)
    noise = NOISE * _largest_cost_in_play(problem, values, duals, sizes)

    worst = objective = objective_size = all_terms = 0.0
    for block in range(len(problem.weight)):
        start, end = problem.column_start[block], problem.column_start[block + 1]
        x, weight = values[start:end], problem.weight[block]
        reach = largest_of(x)
        cost, cost_size, _ = sum_terms(problem.cost[start:end], x, x)
        objective += weight * cost
        objective_size += weight * (cost_size + noise * reach)
        all_terms += weight * sum_terms(sizes[start:end], x, x)[1]
        lower, upper = problem.lower[start:end], problem.upper[start:end]
        wrong, own_gap = _drop_wrong_signs(
            x, lower, upper, duals[start:end], sizes[start:end], noise, reach
        )
        worst, gap = from_bits(max(bits(worst), bits(wrong))), gap + weight * own_gap
    if _ROUNDING * all_terms > _MOST_UNSEEN * objective_size > 0.0:
        gap += _ROUNDING * all_terms
    return worst, gap / (objective_size + gap) if gap > 0.0 else 0.0, objective


@inlined
def _drop_wrong_signs(
    x: Floats,
    lower: Floats,
    upper: Floats,
    reduced: Floats,
    sizes: Floats,
    noise: float,
    reach: float,
) -> tuple[float, float]:
    """The worst reduced cost that is not complementary, and what all of them add to the gap."""
    worst, gap = 0, 0.0
    for column in range(len(x)):
        to_lower, to_upper = x[column] - lower[column], upper[column] - x[column]
        distance = to_lower if reduced[column] > 0.0 else to_upper
        wrong = reduced[column] if distance != 0.0 else 0.0
        worst = max(worst, bits(abs(wrong) / (sizes[column] + noise + TINY)))
        gap += abs(wrong) * min(distance, reach)
        reduced[column] = reduced[column] if distance == 0.0 else 0.0
    return from_bits(worst), gap


@step
def _largest_cost_in_play(problem: Packed, values: Floats, reduced: Floats, sizes: Floats) -> float:
    """A column that is neither priced out nor used brings no rounding in, whatever its cost."""
    largest = 0
    reach = largest_of(window(values, 0, len(sizes)))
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
    rows = columns + problem.row_start[-1]
    gap = _drop_slack(problem, values, sizes, duals, rows, len(values) - rows)
    for block in range(len(problem.weight)):
        first, count = (
            problem.row_start[block],
            problem.row_start[block + 1] - problem.row_start[block],
        )
        gap += problem.weight[block] * _drop_slack(
            problem, values, sizes, duals, columns + first, count
        )
    return gap


@inlined
def _drop_slack(
    problem: Packed, values: Floats, sizes: Floats, duals: Floats, first: int, count: int
) -> float:
    lower, upper = window(problem.lower, first, count), window(problem.upper, first, count)
    value, size = window(values, first, count), window(sizes, first, count)
    dual = window(duals, first, count)
    gap = 0.0
    for row in range(count):
        to_lower, to_upper = abs(value[row] - lower[row]), abs(value[row] - upper[row])
        slack = to_lower if dual[row] > 0.0 else to_upper
        binds = slack <= TOLERANCE * size[row]
        gap += abs(dual[row]) * (slack if binds else 0.0)
        dual[row] = dual[row] if binds else 0.0
    return gap
