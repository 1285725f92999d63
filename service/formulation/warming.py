"""Have everything ready before the first real job."""

import solver
from service.formulation.example import example_job
from service.formulation.inputs.schemas.job import RationJob
from service.formulation.inputs.schemas.library import Library
from service.formulation.solving import solve_job


def warm_up() -> None:
    """Compile the solver's kernels, or load them, and solve the example."""
    solver.warm_up()
    job = RationJob.model_validate(example_job())
    assert isinstance(job.library, Library)
    solve_job(job, job.library, solver.Stop())
