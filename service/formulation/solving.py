"""From a valid job to its result."""

from typing import Any, NamedTuple

from service.formulation.schemas.job import RationJob
from service.formulation.schemas.library import Library
from solver import Stop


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
) -> Solved:
    """Solve a job that has passed `validate_job`. Raises `SolverError` if no answer passes."""
    raise NotImplementedError
