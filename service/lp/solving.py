"""From a valid LP job to its result."""

from dataclasses import replace
from typing import Any

import numpy as np

from service.formulation.diagnosis.numerics import advice, advising
from service.formulation.inputs.warnings import Caution, warn
from service.formulation.results.building import engine_of
from service.lp.limits import describe_point
from service.lp.numerics import program_figures
from service.lp.programs import finite, to_program
from service.lp.schemas import LpJob, LpOptions, MpsJob
from service.lp.trace import TRACE_TOO_LARGE, can_trace, describe_trace
from solver import Options, Problem, Solution, Status, Stop, solve
from solver.arrays import Floats
from solver.capabilities import CAPABILITIES, INTEGER_METHOD, PIVOT_RULE_METHOD, SPARSE_METHOD
from solver.transforms.absolute import Linearised
from solver.transforms.program import LinearProgram

AUTO_DENSE_ENTRIES = 2_000_000
"""Above this many constraints times variables, `auto` leaves a problem sparse, to HiGHS."""


def solve_lp(job: LpJob | MpsJob, stop: Stop) -> dict[str, Any]:
    """Plain data, ready for JSON. Raises `SolverError` if no answer passes the checks."""
    linearised, warnings = to_program(job)
    program = linearised.program
    traced = job.trace and can_trace(program)
    problem, options = _problem_and_options(program, job, traced)
    with advising(job.method, lambda: program_figures(program)):
        solution = solve(problem, replace(options, stop=stop))
    result: dict[str, Any] = {
        "status": solution.status.value,
        "sense": "max" if program.maximise else "min",
        "objective": None,
        "variables": [],
        "constraints": [],
        "certificate": solution.certificate and _plain(solution.certificate._asdict()),
        "engine": engine_of(solution),
    }
    if solution.objective is not None:
        _add_point(result, linearised, problem, solution, stop)
    _add_proof(result, linearised, solution)
    if solution.status is Status.FEASIBLE and not stop.reason():
        why = f"Rounding errors left this point unproved. {advice(program_figures(program))}"
        warn(result, [Caution("rounding_errors", (), why)])
    if traced:
        result["trace"] = describe_trace(program, solution, warnings)
    elif job.trace:
        warnings.append(TRACE_TOO_LARGE)
    warn(result, warnings)
    return result


def _problem_and_options(
    program: LinearProgram, job: LpOptions, traced: bool
) -> tuple[Problem, Options]:
    method = job.method
    entries = len(program.variables) * len(program.constraints)
    if method == "auto" and program.integer.any():
        method = INTEGER_METHOD
    elif method == "auto" and entries > AUTO_DENSE_ENTRIES:
        method = SPARSE_METHOD
    elif method == "auto" and (traced or job.pivot_rule):
        method = PIVOT_RULE_METHOD
    sparse = CAPABILITIES[method].sparse and entries > AUTO_DENSE_ENTRIES
    rule = job.pivot_rule or ("dantzig" if traced else "steepest-edge")
    options = Options(method, pivot_rule=rule, seed=job.seed, trace=traced)
    return program.sparse_problem() if sparse else program.dense_problem(), options


def _add_point(
    result: dict[str, Any], linearised: Linearised, problem: Problem, solution: Solution, stop: Stop
) -> None:
    assert solution.objective is not None and solution.certificate is not None
    program = linearised.program
    point = describe_point(linearised, problem, solution, stop)
    result["objective"] = finite(program.sign * solution.objective + program.constant)
    result["engine"]["ranging_seconds"] = point.ranging_seconds
    warn(result, point.warnings)
    result.update(point.fields)
    if solution.bound is not None:
        result["bound"] = finite(program.sign * solution.bound + program.constant)
        result["gap"] = finite(solution.certificate.gap)


def _add_proof(result: dict[str, Any], linearised: Linearised, solution: Solution) -> None:
    program, count = linearised.program, linearised.variable_count
    if solution.ray is not None and solution.values is not None:
        names = program.variables[:count]
        result["ray"] = dict(zip(names, _unit_size(solution.ray[:count]), strict=True))
        result["ray_origin"] = dict(zip(names, solution.values.columns.tolist(), strict=False))
    elif solution.farkas is not None:
        multipliers = _unit_size(np.concatenate(solution.farkas[1:]))
        result["farkas"] = dict(zip(program.constraints, multipliers, strict=True))
    elif solution.status is Status.INFEASIBLE:
        message = "The limits can be met, but not in whole numbers, so there is no Farkas proof."
        warn(result, [Caution("no_whole_solution", (), message)])


def _unit_size(vector: Floats) -> list[float]:
    """Scaled by a power of two, which rounds nothing, to a largest entry from 1 to 2."""
    _, exponent = np.frexp(np.abs(vector).max())
    return list((np.ldexp(vector, 1 - exponent) + 0.0).tolist())


def _plain(numbers: dict[str, float]) -> dict[str, float | None]:
    return {name: finite(number) for name, number in numbers.items()}
