"""The ration job, as it is posted and stored."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import orjson
from pydantic import Field

from service.formulation import Library, PlanJob, RationJob
from service.jobs.kind import Task


class RationRequest(RationJob):
    """Rations to solve together at the least total cost."""

    webhook: str | None = Field(None, max_length=2000)
    """A URL to tell when the job ends. It must be one that the operator has listed."""


class PlanRequest(PlanJob, RationRequest):
    """What to buy, store and mix in each period, at the least total cost.

    The job's own `stocks`, `totals` and `supplies` hold over all periods together.
    """


class RationInput(NamedTuple):
    job: RationRequest
    library: Library


def ration_input(task: Task) -> RationInput:
    """The job and library of a task, or of `stored.order.task()`, whose request is a job or a plan.

    A pinned library wins over whatever the request says of its own.
    """
    document = orjson.loads(task.request)
    job = (PlanRequest if "periods" in document else RationRequest).model_validate(document)
    library = job.library if task.library is None else _stored_library(task.library)
    assert isinstance(library, Library), "a reference is pinned at submission"
    return RationInput(job, library)


@lru_cache(maxsize=8)
def _stored_library(document: bytes) -> Library:
    return Library.model_validate(orjson.loads(document))
