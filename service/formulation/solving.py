"""From a valid job to its result."""

from typing import Any, NamedTuple

from service.formulation.diagnosis.diagnose import add_diagnosis
from service.formulation.inputs.schemas.job import RationJob
from service.formulation.inputs.schemas.library import Library
from service.formulation.integer.result import weighable_result
from service.formulation.model.builder import build_model
from service.formulation.model.continuous import SolvedModel, solve_continuous
from service.formulation.model.warm_start import pack_basis, unpack_basis
from service.formulation.results.building import build_result
from service.formulation.results.chance_ranges import widen_chance_ranges
from service.formulation.results.compact import keep_used
from service.formulation.results.written import unwrap_lists
from solver import Status, Stop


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

    With `for_orjson` the result's long lists may be `orjson.Fragment`s, which is much quicker.
    """
    model = build_model(job, library)
    outcome = solve_continuous(model, stop, unpack_basis(model, start))
    basis = outcome.solution.basis
    packed = None if basis is None else pack_basis(outcome.model, basis)
    result = result_of(outcome, stop, ranged=not compact, for_orjson=for_orjson and not compact)
    return Solved(keep_used(result) if compact else result, packed)


def result_of(
    outcome: SolvedModel, stop: Stop, *, ranged: bool = True, for_orjson: bool = False
) -> dict[str, Any]:
    """The result for a solved continuous model, after any integer search and diagnosis."""
    result = _undiagnosed(outcome, stop, ranged)
    spec = outcome.model.spec

    def solve_changed(job: RationJob, stop: Stop) -> dict[str, Any]:
        return _undiagnosed(solve_continuous(build_model(job, spec.library), stop), stop, False)

    if result["status"] == Status.INFEASIBLE and spec.job.diagnose:
        add_diagnosis(result, outcome, stop, solve_changed)
    return unwrap_lists(result, for_orjson=for_orjson)


def _undiagnosed(outcome: SolvedModel, stop: Stop, ranged: bool) -> dict[str, Any]:
    model, status = outcome.model, outcome.solution.status
    weighable = model.weighable
    if weighable is not None and weighable.matters and status in (Status.OPTIMAL, Status.UNBOUNDED):
        return weighable_result(outcome, weighable, stop, ranged)
    report = build_result(outcome, ranged=ranged)
    if ranged and model.chances is not None and status == Status.OPTIMAL:
        widen_chance_ranges(outcome, report, stop)
    return report.top
