"""From a job's continuous optimum to the result for its best weighable solution."""

from __future__ import annotations

import dataclasses
import time
from collections.abc import Iterator

import numpy as np

from service.formulation.inputs.errors import listed, quoted
from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.quantities import most_quantity
from service.formulation.inputs.warnings import Caution, warn
from service.formulation.integer.doses import grown_doses
from service.formulation.integer.integer_problem import IntegerProblem
from service.formulation.integer.nodes import Node, pinned
from service.formulation.integer.safe_ranges import make_ranges_safe
from service.formulation.integer.search import PROVED, Search, searched
from service.formulation.model.constraints.weighable import Weighable
from service.formulation.model.continuous import SolvedModel
from service.formulation.model.entries import Entry
from service.formulation.results.building import build_result
from solver import Options, Solution, SolverError, Status, Stop, solve
from solver.capabilities import INTEGER_METHOD

_CAUSE = "under min_if_used, counts of ingredients, steps and the order of lots"
_NO_EXTRA = 1e-10
_FAR_CEILING = 1e3


def weighable_result(
    continuous: SolvedModel, weighable: Weighable, stop: Stop, ranged: bool
) -> Entry:
    """`continuous` is optimal or unbounded."""
    arrays = continuous.model.arrays
    if causes := list(_crossed_limits(arrays, weighable)):
        return _without_mixes(continuous, continuous.solution, Status.INFEASIBLE, causes)
    if continuous.solution.status == Status.UNBOUNDED:
        return _unbounded_if_weighable(continuous, weighable, stop)
    began = time.perf_counter()
    search = searched(continuous, stop)
    work = dataclasses.replace(
        continuous.solution,
        method=INTEGER_METHOD
        if len(weighable.choosing) or weighable.has_joint_choices
        else continuous.solution.method,
        iterations=continuous.solution.iterations + search.nodes.iterations,
        seconds=continuous.solution.seconds + time.perf_counter() - began,
    )
    if stop.reason() == Status.CANCELLED:
        return _without_mixes(continuous, work, Status.CANCELLED, [])
    if search.best is not None:
        return _with_mixes(continuous, search, search.best, work, stop, ranged)
    if search.infeasible:
        return _without_mixes(
            continuous, work, Status.INFEASIBLE, [_unweighable_warning(arrays, search.unweighable)]
        )
    if not search.out_of_time:
        raise SolverError("no weighable plan passed the checks")
    return _without_mixes(continuous, work, Status.TIME_LIMIT, [])


def _with_mixes(
    continuous: SolvedModel, search: Search, node: Node, work: Solution, stop: Stop, ranged: bool
) -> Entry:
    weighable = search.nodes.weighable
    model, _, solution = node.solved
    solution = dataclasses.replace(
        solution, method=work.method, iterations=work.iterations, seconds=work.seconds
    )
    model.inclusions.raise_minimums(np.where(node.pins.lower > 0, weighable.min_if_used, 0.0))
    result = build_result(node.solved._replace(solution=solution), stop, ranged=ranged).job
    assert work.objective is not None
    result |= {
        "status": "optimal" if search.gap <= PROVED else "feasible",
        "gap": float(search.gap),
        "weighing": {
            "continuous_cost": work.objective,
            "extra_cost": max(0.0, node.cost - work.objective),
            "bound": float(min(search.bound, node.cost)),
            "duals": "integer_choices_fixed",
        },
    }
    warn(result, grown_doses(continuous, weighable, model.mix(node.x)))
    if not search.out_of_time and search.gap > max(PROVED, model.arrays.job.acceptable_gap):
        warn(result, _far_ceiling(continuous))
    if ranged:
        free = node.cost <= work.objective + _NO_EXTRA * abs(work.objective)
        make_ranges_safe(result, build_result(continuous, stop).job if free else None)
    return result


def _far_ceiling(continuous: SolvedModel) -> Iterator[Caution]:
    """A switch that is off within HiGHS's tolerance still lets a millionth of the max through."""
    model, _, solution = continuous
    assert solution.values is not None
    arrays = model.arrays
    made = float(arrays.amounts(model.mix(solution.values.columns)).sum())
    ceilings = np.nan_to_num([most_quantity(each) for each in arrays.rations], posinf=0.0)
    ration = int(np.argmax(ceilings * arrays.flexible))
    if arrays.flexible[ration] and (most := ceilings[ration]) > _FAR_CEILING * made:
        yield Caution(
            "rounding_errors",
            arrays.path(ration, "quantity"),
            "Rounding errors left this plan unproved, and it may be far from the best. The max of "
            f"the quantity of {quoted(arrays.axis.ids[ration])} is {most:g}, where about "
            f"{made:.3g} would be made in all. Lower it to what could really be made.",
        )


def _without_mixes(
    continuous: SolvedModel, work: Solution, status: Status, causes: list[Caution]
) -> Entry:
    verdict = Solution(status, work.method, work.iterations, work.seconds)
    result = build_result(continuous._replace(solution=verdict)).job
    warn(result, causes)
    return result


def _unbounded_if_weighable(continuous: SolvedModel, weighable: Weighable, stop: Stop) -> Entry:
    """Columns with choices are bounded, so the ray stays open from any weighable solution."""
    model = continuous.model
    relaxed, nothing = pinned(model, weighable.loose), np.zeros(len(model.problem.cost))
    mixed = IntegerProblem(model, relaxed, None, nothing)
    solution = solve(mixed.problem, Options(INTEGER_METHOD, stop))
    if solution.values is not None:
        return build_result(continuous).job
    causes = (
        [_unweighable_warning(model.arrays, None)] if solution.status == Status.INFEASIBLE else []
    )
    return _without_mixes(continuous, solution, solution.status, causes)


def _unweighable_warning(arrays: JobArrays, ration: int | None) -> Caution:
    subject = "The job" if ration is None else f"Ration {quoted(arrays.axis.ids[ration])}"
    path = () if ration is None else arrays.path(ration)
    return Caution("not_weighable", path, f"{subject} can meet its limits, but not {_CAUSE}.")


def _crossed_limits(arrays: JobArrays, weighable: Weighable) -> Iterator[Caution]:
    crossed = weighable.loose.lower > weighable.loose.upper
    for ration in np.flatnonzero(crossed.any(axis=1)).tolist():
        names = listed(arrays.ingredients.labels[crossed[ration]].tolist())
        yield Caution(
            "no_weighable_share",
            arrays.path(ration, "ingredients"),
            f"Ration {quoted(arrays.axis.ids[ration])}: no weighable share of {names} lies between "
            "its min and max, given its step and min_if_used.",
        )
