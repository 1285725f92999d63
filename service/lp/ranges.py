"""The ranges of an optimal basis: ours for a dense problem, those of HiGHS for a sparse one."""

from typing import Any, NamedTuple

import numpy as np

from service.formulation.model.optimum import ranging_stop
from solver import (
    AT_LOWER,
    AT_UPPER,
    AT_ZERO,
    BASIC,
    Basis,
    Interval,
    Problem,
    Sensitivity,
    Solution,
    Sparse,
    Stop,
)
from solver.arrays import Floats, Indices, floats

MOST_RANGED_LINES = 20_000
"""Variables plus constraints of a sparse problem. HiGHS cannot be stopped while it ranges."""


class Ranges(NamedTuple):
    limits: Interval
    """For the variables, then the constraints. Meaningful where nonbasic."""
    cost_steps: Interval
    """How far each of the problem's costs can fall and rise."""
    degenerate: bool | None = None
    alternative_optima: bool | None = None
    narrowed: bool = False
    stopped: bool = False
    """The time limit left some out. They are NaN."""


def ranges_of(problem: Problem, solution: Solution, stop: Stop) -> Ranges | None:
    if solution.basis is None or solution.duals is None:
        return None
    basic = np.flatnonzero(solution.basis.columns == BASIC)
    if problem.sizes.coupling:
        ranges = _sparse(problem, solution.basis, basic)
    else:
        ranges = _dense(problem, solution.basis, basic, ranging_stop(stop))
    if ranges is None:
        return None
    # A nonbasic variable stays where it is until its reduced cost is used up.
    states, room = solution.basis.columns, np.abs(solution.duals.columns)
    fixed = problem.lower == problem.upper
    low = np.where(fixed | (states == AT_UPPER), -np.inf, -room)
    high = np.where(fixed | (states == AT_LOWER), np.inf, room)
    low[basic], high[basic] = ranges.cost_steps
    return ranges._replace(cost_steps=Interval(low, high))


def _dense(problem: Problem, basis: Basis, basic: Indices, stop: Stop) -> Ranges:
    sensitivity = Sensitivity(problem, basis, stop=stop)
    directions = Sparse.of(np.arange(len(basic)), basic, np.ones(len(basic)))
    limits, steps = sensitivity.all_limit_ranges(), sensitivity.cost_ranges(directions, len(basic))
    return Ranges(
        Interval(*(np.where(sensitivity.unranged_limits, np.nan, end) for end in limits)),
        Interval(*(np.where(sensitivity.unranged_costs, np.nan, end) for end in steps)),
        bool(sensitivity.degenerate),
        bool(sensitivity.alternative_optima),
        sensitivity.narrowed,
        sensitivity.stopped,
    )


def _sparse(problem: Problem, basis: Basis, basic: Indices) -> Ranges | None:
    if sum(problem.sizes) > MOST_RANGED_LINES or (found := _highs_ranging(problem, basis)) is None:
        return None
    ranging, scales = found
    columns, rows = len(scales.column), len(scales.row)

    def limits(of_columns: Any, of_rows: Any) -> Floats:
        ends = floats(of_columns.value_[:columns]), floats(of_rows.value_[:rows])
        return np.concatenate([ends[0] * scales.column, ends[1] / scales.row])

    def steps(ends: Any) -> Floats:
        costs = floats(ends.value_[:columns]) / (scales.column * scales.objective)
        return floats(costs - problem.cost)[basic]

    return Ranges(
        Interval(
            limits(ranging.col_bound_dn, ranging.row_bound_dn),
            limits(ranging.col_bound_up, ranging.row_bound_up),
        ),
        Interval(steps(ranging.col_cost_dn), steps(ranging.col_cost_up)),
    )


def _highs_ranging(problem: Problem, basis: Basis) -> tuple[Any, Any] | None:
    """None unless HiGHS accepts this very basis as optimal."""
    import highspy  # Here, so that the API process does not load HiGHS.

    from solver.methods.highs import flat_model, run_highs

    place = highspy.HighsBasisStatus
    places = {
        BASIC: place.kBasic,
        AT_LOWER: place.kLower,
        AT_UPPER: place.kUpper,
        AT_ZERO: place.kZero,
    }
    start = highspy.HighsBasis()
    start.col_status = [places[state] for state in basis.columns.tolist()]
    start.row_status = [places[state] for state in basis.coupling.tolist()]
    highs = highspy.Highs()
    settings = {"output_flag": False, "threads": 1, "small_matrix_value": 1e-12}
    for setting in (settings | {"simplex_iteration_limit": 1}).items():
        highs.setOptionValue(*setting)
    model, scales = flat_model(problem, scaled=True)
    highs.passModel(model)
    highs.setBasis(start)
    run_highs(highs)
    status, ranging = highs.getRanging()
    unmoved = highs.getInfo().simplex_iteration_count == 0
    return (ranging, scales) if unmoved and status == highspy.HighsStatus.kOk else None
