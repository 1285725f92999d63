"""From a valid job to its result."""

from typing import Any, NamedTuple

from service.formulation.diagnosis.diagnose import add_diagnosis
from service.formulation.diagnosis.numerics import advising, job_figures
from service.formulation.idle import formulate_idle
from service.formulation.inputs.job_arrays import Stage
from service.formulation.inputs.schemas.job import RationJob
from service.formulation.inputs.schemas.library import Library
from service.formulation.integer.result import weighable_result
from service.formulation.model.bases import pack_basis, unpack_basis
from service.formulation.model.constraints.densities import restate_at_density
from service.formulation.model.continuous import SolvedModel, solve_continuous
from service.formulation.model.job_model import Model, build_model
from service.formulation.objective import objective_result, withhold_prices
from service.formulation.results.building import build_result
from service.formulation.results.chance_ranges import widen_chance_ranges
from service.formulation.results.compact import keep_used
from solver import Status, Stop

_IDLE_SECONDS = 1.0


class Solved(NamedTuple):
    result: dict[str, Any]
    """Plain data, ready for JSON. Its status is `cancelled` if the `Stop` said so."""
    basis: bytes | None
    """What a later job can start from."""


def solve_job(
    job: RationJob,
    library: Library,
    stop: Stop,
    start: bytes | None = None,
    *,
    compact: bool = False,
    for_orjson: bool = False,
) -> Solved:
    """Solve a job that has passed `validate_job`. Raises `SolverError` if no answer passes.

    `start` is the `basis` of an earlier job. `for_orjson` has no effect: any result suits orjson.
    """
    with advising(job.method, lambda: job_figures(job, library)):
        model = build_model(job, library)
        solved = solve_continuous(model, stop, unpack_basis(model, start))
        basis = solved.solution.basis
        packed = None if basis is None else pack_basis(solved.model, basis)
        result = result_of(solved, stop, ranged=not compact)
    return Solved(keep_used(result) if compact else result, packed)


def result_of(solved: SolvedModel, stop: Stop, *, ranged: bool = True) -> dict[str, Any]:
    """The result for a solved continuous model, after any integer search and diagnosis."""
    result = _undiagnosed(solved, stop, ranged)
    arrays = solved.model.arrays

    def solve_changed(job: RationJob, stop: Stop) -> dict[str, Any]:
        return _undiagnosed(solve_continuous(build_model(job, arrays.library), stop), stop, False)

    def solve_idle(job: RationJob, library: Library) -> dict[str, Any]:
        # An integer search may have used up the time.
        extra = Stop(_IDLE_SECONDS) if stop.reason() == Status.TIME_LIMIT else stop
        return _undiagnosed(solve_continuous(build_model(job, library), extra), extra, ranged)

    if result["status"] == Status.INFEASIBLE and arrays.job.diagnose:
        add_diagnosis(result, solved, stop, solve_changed)
    if result["total_cost"] is None:
        return result
    if arrays.idle.any() or solved.model.nets_revenue:
        formulate_idle(arrays, result, solve_idle)
    if arrays.job.objective is not None:
        withhold_prices(result, ranged)
    return result


def _undiagnosed(solved: SolvedModel, stop: Stop, ranged: bool) -> dict[str, Any]:
    model = solved.model
    job = model.arrays.job

    def solve_stage(stage: Stage | None, stop: Stop) -> dict[str, Any]:
        if stage is None:
            return _of_one_model(solved, stop, False)
        staged = Model(model.arrays.at_stage(stage), model.cuts)
        return _of_one_model(solve_continuous(staged, stop), stop, False)

    if job.objective is None:
        result = _of_one_model(solved, stop, ranged)
    else:
        result = objective_result(job.objective, solve_stage, stop, model.nets_revenue)
    if model.scaling is not None:
        restate_at_density(job, result)
    return result


def _of_one_model(solved: SolvedModel, stop: Stop, ranged: bool) -> dict[str, Any]:
    model, status = solved.model, solved.solution.status
    weighable = model.weighable
    if weighable is not None and weighable.matters and status in (Status.OPTIMAL, Status.UNBOUNDED):
        return weighable_result(solved, weighable, stop, ranged)
    result = build_result(solved, stop, ranged=ranged)
    if ranged and model.chances is not None and status == Status.OPTIMAL:
        widen_chance_ranges(solved, result, stop)
    return result.job
