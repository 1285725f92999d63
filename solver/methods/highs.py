"""HiGHS: the last resort, and the method for integer columns and large sparse problems."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import highspy
import numpy as np

from solver import driver
from solver.arrays import Floats, Sparse, indices
from solver.options import Options
from solver.problem import Problem
from solver.solution import (
    AT_LOWER,
    AT_UPPER,
    AT_ZERO,
    BASIC,
    Basis,
    Candidate,
    SolverError,
    Status,
)

Settings = dict[str, str | float | int | bool]

_Outcome = highspy.HighsModelStatus
_STRICT: Settings = {
    "output_flag": False,
    "threads": 1,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
    "mip_abs_gap": 0.0,
}
_STRICTEST: Settings = {
    "presolve": "off",
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-10,
    "mip_feasibility_tolerance": 1e-10,
}
_LENIENT: Settings = {"primal_feasibility_tolerance": 1e-7, "dual_feasibility_tolerance": 1e-7}
_WIDEST_LOG = 100.0  # Keeps the scales, and their products, finite.
# By the numbers of highspy.HighsBasisStatus: lower, basic, upper, zero, nonbasic.
_PLACES = np.array([AT_LOWER, BASIC, AT_UPPER, AT_ZERO, AT_LOWER], dtype=np.int8)


class Scales(NamedTuple):
    """HiGHS sees `row * matrix * column` and `objective * cost * column`."""

    row: Floats
    column: Floats
    objective: float


def flat_model(problem: Problem, scaled: bool = False) -> tuple[Any, Scales]:
    """The whole problem as one `highspy.HighsLp`. Unscaled, HiGHS drops tiny coefficients."""
    columns, rows, coupling = problem.sizes
    entries = _by_column(problem.entries(), rows + coupling)
    cost = problem.column_weight * problem.cost
    scales = Scales(np.ones(rows + coupling), np.ones(columns), 1.0)
    if scaled:
        scales = _geometric_scales(problem, entries, cost)
    model = highspy.HighsLp()
    model.num_col_, model.num_row_ = columns, rows + coupling
    model.col_cost_ = cost * scales.column * scales.objective
    model.col_lower_ = problem.lower / scales.column
    model.col_upper_ = problem.upper / scales.column
    model.row_lower_ = np.concatenate(problem.lower_bounds[1:]) * scales.row
    model.row_upper_ = np.concatenate(problem.upper_bounds[1:]) * scales.row
    model.a_matrix_.start_ = np.searchsorted(entries.column, np.arange(columns + 1))
    model.a_matrix_.index_ = entries.row
    model.a_matrix_.value_ = entries.value * scales.row[entries.row] * scales.column[entries.column]
    if problem.integer is not None:
        kinds = (highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger)
        model.integrality_ = [kinds[whole] for whole in problem.integer.tolist()]
    return model, scales


def _by_column(entries: Sparse, rows: int) -> Sparse:
    places, place_of_entry = np.unique(entries.column * rows + entries.row, return_inverse=True)
    values = np.bincount(place_of_entry, entries.value)
    column, row = np.divmod(places[values != 0], max(rows, 1))
    return Sparse.of(row, column, values[values != 0])


def _geometric_scales(problem: Problem, entries: Sparse, cost: Floats) -> Scales:
    columns, rows = len(cost), sum(problem.sizes[1:])
    logs = np.log2(np.abs(entries.value)).clip(-_WIDEST_LOG, _WIDEST_LOG)
    row_log, column_log = np.zeros(rows), np.zeros(columns)
    in_row = np.maximum(np.bincount(entries.row, minlength=rows), 1)
    in_column = np.maximum(np.bincount(entries.column, minlength=columns), 1)
    for _ in range(4):
        row_log = -np.bincount(entries.row, logs + column_log[entries.column], rows) / in_row
        column_log = -np.bincount(entries.column, logs + row_log[entries.row], columns) / in_column
        if problem.integer is not None:
            column_log[problem.integer] = 0.0
    column = np.exp2(np.round(column_log))
    costs = np.abs(cost * column)[cost != 0]
    objective = (
        float(np.exp2(-np.round(np.log2(costs).clip(-_WIDEST_LOG, _WIDEST_LOG).mean())))
        if len(costs)
        else 1.0
    )
    return Scales(np.exp2(np.round(row_log)), column, objective)


def _solve(
    problem: Problem, options: Options, settings: Settings, scaled: bool = True
) -> Candidate:
    highs, scales = _run(problem, options, settings, scaled)
    outcome, info = highs.getModelStatus(), highs.getInfo()
    iterations = max(info.simplex_iteration_count, 0)
    stopped = outcome in (_Outcome.kTimeLimit, _Outcome.kInterrupt)
    has_point = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    reason = options.stop.reason() or Status.TIME_LIMIT
    if stopped and not (problem.has_integers and has_point and reason is Status.TIME_LIMIT):
        return Candidate(reason, iterations)
    if outcome in (_Outcome.kUnbounded, _Outcome.kUnboundedOrInfeasible):
        return _unbounded_or_infeasible(problem, options, settings, scaled)
    if outcome == _Outcome.kInfeasible:
        if problem.has_integers:
            return _integer_infeasible(problem, options, settings, scaled)
        return _with_duals(problem, Status.INFEASIBLE, highs.getDualRay()[2] * scales.row)
    if not stopped and outcome != _Outcome.kOptimal:
        raise SolverError(f"HiGHS ended with '{highs.modelStatusToString(outcome)}'")

    solution = highs.getSolution()
    x = np.array(solution.col_value) * scales.column
    if problem.has_integers:
        bound = info.mip_dual_bound / scales.objective
        return Candidate(Status.FEASIBLE, iterations, _polished(problem, x), bound=bound)
    duals = np.array(solution.row_dual) * scales.row / scales.objective
    optimum = _with_duals(problem, Status.OPTIMAL, duals)
    return replace(optimum, iterations=iterations, x=x, basis=_basis(problem, highs.getBasis()))


def _run(
    problem: Problem, options: Options, settings: Settings, scaled: bool
) -> tuple[Any, Scales]:
    model, scales = flat_model(problem, scaled)
    highs = highspy.Highs()
    limits: Settings = {"time_limit": options.stop.seconds_left, "mip_rel_gap": options.integer_gap}
    for name, value in (_STRICT | settings | limits).items():
        highs.setOptionValue(name, value)
    if highs.passModel(model) == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model")
    if options.integer_start is not None and problem.has_integers:
        start = highspy.HighsSolution()
        start.col_value = options.integer_start / scales.column
        highs.setSolution(start)

    def interrupt_when_stopped(event: Any) -> None:
        if options.stop.reason():
            event.interrupt()

    for callback in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt):
        callback.subscribe(interrupt_when_stopped)
    run_highs(highs)
    return highs, scales


def run_highs(highs: Any) -> None:
    """HiGHS has one pool of threads a process, and refuses to run if asked for another size.

    So where the program around us has used HiGHS before, we take the pool as it is.
    """
    if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus() == _Outcome.kNotset:
        highs.setOptionValue("threads", 0)
        highs.run()


def _with_duals(problem: Problem, status: Status, duals: Floats) -> Candidate:
    rows = problem.sizes.rows
    return Candidate(
        status, row_duals=duals[:rows] / problem.row_weight, coupling_duals=duals[rows:]
    )


def _basis(problem: Problem, basis: Any) -> Basis | None:
    if not basis.valid:
        return None
    return problem.split(_PLACES[[int(place) for place in basis.col_status + basis.row_status]])


def _polished(problem: Problem, x: Floats) -> Floats:
    """An integer answer can lie just outside a limit: round it and solve for the other columns."""
    assert problem.integer is not None
    if problem.integer.all():
        return x
    fixed = replace(
        problem,
        lower=np.where(problem.integer, np.round(x), problem.lower),
        upper=np.where(problem.integer, np.round(x), problem.upper),
        integer=None,
    )
    try:
        rest = driver.solve(fixed, Options(method="highs"))
    except SolverError:
        return x
    return x if rest.values is None else rest.values.columns


def _unbounded_or_infeasible(
    problem: Problem, options: Options, settings: Settings, scaled: bool
) -> Candidate:
    if not problem.cost.any():
        if settings.get("presolve") == "off":
            raise SolverError("HiGHS called a problem without costs unbounded")
        return _solve(problem, options, settings | {"presolve": "off"}, scaled)
    point = _solve(replace(problem, cost=np.zeros_like(problem.cost)), options, settings, scaled)
    if point.x is None:
        return point
    ray = _solve(replace(problem.directions(), integer=None), options, settings, scaled)
    return ray if ray.x is None else Candidate(Status.UNBOUNDED, x=point.x, ray=ray.x)


def _integer_infeasible(
    problem: Problem, options: Options, settings: Settings, scaled: bool
) -> Candidate:
    """Prove it where the relaxation is infeasible too; else have a second search agree."""
    relaxed = replace(problem, integer=None, cost=np.zeros_like(problem.cost))
    verdict = _solve(relaxed, options, settings, scaled)
    if verdict.status is not Status.OPTIMAL:
        return verdict
    if settings.get("presolve") == "off":
        return Candidate(Status.INFEASIBLE)
    return _solve(problem, options, settings | {"presolve": "off"}, scaled)


def _by_least_violation(problem: Problem, options: Options) -> Candidate:
    """Where HiGHS gives no ray, the duals of the least total violation are a Farkas proof."""
    columns, rows = problem.sizes.columns, sum(problem.sizes[1:])
    entries, helpers = problem.entries(), np.arange(2 * rows)
    elastic = Problem(
        matrices=[np.empty((0, columns + 2 * rows))],
        block_matrix=indices([0]),
        weight=np.ones(1),
        cost=np.r_[np.zeros(columns), np.ones(2 * rows)],
        lower=np.r_[problem.lower, np.zeros(2 * rows)],
        upper=np.r_[problem.upper, np.full(2 * rows, np.inf)],
        row_lower=np.empty(0),
        row_upper=np.empty(0),
        coupling=Sparse.of(
            np.r_[entries.row, helpers // 2],
            np.r_[entries.column, columns + helpers],
            np.r_[entries.value, 1.0 - 2.0 * (helpers % 2)],
        ),
        coupling_lower=problem.all_lower[columns:],
        coupling_upper=problem.all_upper[columns:],
    )
    least = _solve(elastic, options, {})
    if least.coupling_duals is None:
        return least
    return _with_duals(problem, Status.INFEASIBLE, least.coupling_duals)


def solve(problem: Problem, options: Options) -> Candidate:
    return _solve(problem, options, {})


RETRIES = (
    partial(_solve, settings=_STRICTEST),
    partial(_solve, settings=_STRICTEST, scaled=False),
    partial(_solve, settings=_LENIENT, scaled=False),
    _by_least_violation,
)
