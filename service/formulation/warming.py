"""Have this package's kernels ready before the first real job."""

from service.formulation.example import example_job
from service.formulation.inputs.schemas.job import RationJob
from service.formulation.inputs.schemas.library import Library
from service.formulation.integer import rounding
from service.formulation.solving import solve_job
from solver import Stop


def warm_up() -> None:
    """Compile them, or load them."""
    job = RationJob.model_validate(example_job())
    assert isinstance(job.library, Library) and job.stocks, "stocks have a kernel of their own"
    rounding.warm_up()
    solve_job(job, job.library, Stop())
