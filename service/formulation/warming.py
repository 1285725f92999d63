"""Have the kernels that ration jobs add to `solver.warm_up` ready before the first real job."""

from service.formulation.example import example_job
from service.formulation.inputs.schemas.job import RationJob
from service.formulation.inputs.schemas.library import Library
from service.formulation.solving import solve_job
from solver import Stop
from solver.integer import heuristic


def warm_up() -> None:
    """Compile them, or load them."""
    job = RationJob.model_validate(example_job())
    assert isinstance(job.library, Library)
    heuristic.warm_up()
    solve_job(job, job.library, Stop())
