"""The ration job and the plan in a worker."""

from __future__ import annotations

import orjson

import solver
from service.formulation import (
    PlanJob,
    RationJob,
    RationJobResult,
    compact_result,
    example_job,
    solve_job,
)
from service.formulation.results.compact import compact_ration
from service.formulation.results.outline import outlined
from service.formulation.results.plan_schemas import PlanResult
from service.formulation.results.worklist import add_worklist
from service.jobs.kind import JobKind, Outcome, Task
from service.jobs.ration import ration_input
from solver import compilation


def _run(task: Task, stop: solver.Stop) -> Outcome:
    job, library = ration_input(task)
    solved = solve_job(job, library, stop, task.start)
    if production := task.options.get("production"):
        add_worklist(solved.result, job, library, production)
    if (whole := task.options.get("whole")) is not None:
        return Outcome(outlined(solved.result, job, library, set(whole)), solved.basis)
    return Outcome(solved.result, solved.basis)


def _warm_up() -> None:
    """It does not wait for a compile: the example starts one, and runs as plain Python."""
    if compilation.is_compiled():
        solver.warm_up()
    _run(Task(RATION.name, orjson.dumps(example_job()), {}, None, None, 0), solver.Stop())


RATION = JobKind(
    "ration",
    _run,
    RationJobResult,
    compact=compact_result,
    warm_up=_warm_up,
    long_lists={"worklist": dict, "rations": compact_ration},
)
PLAN = JobKind(
    "plan", _run, PlanResult, compact=compact_result, long_lists={"periods.rations": compact_ration}
)
KINDS = (RATION, PLAN)


def kind_of(job: RationJob) -> JobKind:
    return PLAN if isinstance(job, PlanJob) else RATION
