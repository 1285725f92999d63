"""What dropping each of many bounds would do to a violation of the coupling rows.

With the coupling rows charged at their duals the blocks are independent, so one solve tries a
bound in every block at once. A block's gain is the most that dropping its bound can relieve. If
that is more than the violation, part of the block's move would end it, provided that the other
blocks can make up for the move in the other coupling rows.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Indices, Sparse, floats
from solver.conflict.bounds import Bounds
from solver.driver import solve
from solver.options import Options, Stop
from solver.problem import Problem
from solver.sensitivity import Sensitivity
from solver.solution import BASIC, Solution, Status
from solver.workspace import Workspace

_ROUNDING = 1e-9


class Relief(NamedTuple):
    most: Floats
    """For each bound; NaN if it was not measured."""
    enough: Flags
    """Without this bound alone, the coupling rows can be met."""


def measure_relief(problem: Problem, solution: Solution, bounds: Bounds, stop: Stop) -> Relief:
    """`problem` is an `Elastic` of its coupling rows, `solution` its optimum, above 0."""
    assert solution.duals is not None and solution.objective is not None
    change = _changes_of_use(problem, solution, bounds, stop)
    most = change @ solution.duals.coupling
    enough = most > solution.objective * (1 + 1e3 * _ROUNDING)
    share = solution.objective / most[enough]
    enough[enough] = _can_make_up(problem, solution, change[enough], share[:, None])
    return Relief(most, enough)


def _changes_of_use(problem: Problem, solution: Solution, bounds: Bounds, stop: Stop) -> Floats:
    """Bounds by coupling rows: how their activities move when one block does without one bound."""
    assert solution.values is not None and solution.duals is not None
    row, column, value = problem.coupling
    count, empty = problem.sizes.coupling, np.empty(0)
    owner = np.searchsorted(problem.column_start, column, "right") - 1
    cost = floats(-np.bincount(column, value * solution.duals.coupling[row], len(problem.cost)))
    cost[problem.columns_of(problem.block_count - 1)] = 0.0
    free = replace(
        problem, cost=cost, coupling=Sparse.of(), coupling_lower=empty, coupling_upper=empty
    )
    block = bounds.blocks(problem)
    turn = np.where(block < problem.block_count, _turns(block), -1)
    change = np.full((len(block), count), np.nan)
    options = Options(stop=stop, workspace=Workspace())
    for number in range(turn.max(initial=-1) + 1):
        tried = solve(bounds.only(turn == number).dropped_from(free), options)
        if tried.status == Status.OPTIMAL and tried.values is not None:
            moved = (tried.values.columns - solution.values.columns) * problem.column_weight
            use = np.bincount(
                owner * count + row, value * moved[column], problem.block_count * count
            )
            change[turn == number] = use.reshape(-1, count)[block[turn == number]]
            options = replace(options, start=tried.basis)
    return change


def _turns(block: Indices) -> Indices:
    """Numbers the entries of each block from 0."""
    order = np.argsort(block, kind="stable")
    turn = np.empty_like(block)
    turn[order] = np.arange(len(block)) - np.searchsorted(block[order], block[order])
    return turn


def _can_make_up(problem: Problem, solution: Solution, change: Floats, share: Floats) -> Flags:
    """Mix `share` of the block's move with a point of the basis that offsets its `change`."""
    assert solution.values is not None and solution.basis is not None
    sensitivity, values = Sensitivity(problem, solution.basis), np.concatenate(solution.values)
    first = len(values) - problem.sizes.coupling
    held = np.flatnonzero(solution.basis.coupling != BASIC)
    responses = np.zeros((len(held), len(values)))
    for response, row in zip(responses, held.tolist(), strict=True):
        response[first + row] = 1.0
        response[:] = np.concatenate(sensitivity.primal_response(problem.split(response)))
    # The helpers and the coupling rows are judged in the mix; the blocks' variables before it.
    in_mix = np.arange(len(values)) >= first
    in_mix[problem.columns_of(problem.block_count - 1)] = True
    watched = in_mix | responses.any(axis=0)
    step = -share * change[:, held] @ responses[:, watched]
    step[:, -problem.sizes.coupling :] += share * change
    reached = values[watched] + np.where(in_mix[watched], step, step / (1 - share))
    lower, upper = problem.all_lower.copy(), problem.all_upper.copy()
    upper[problem.columns_of(problem.block_count - 1)] = 0.0
    size = np.where(in_mix, solution.objective or 0.0, 0.0)[watched] + np.abs(reached) / 1e3
    outside = np.maximum(lower[watched] - reached, reached - upper[watched])
    return np.asarray((outside <= _ROUNDING * size).all(axis=1))
