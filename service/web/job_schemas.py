"""A job, for the OpenAPI document. Replies are written by `job_response`."""

from datetime import datetime
from typing import Any, Literal

from service.formulation import LibraryReference
from service.formulation.inputs.schemas.base import Document
from service.libraries.schemas import Pinned
from service.web.problems import Problem

State = Literal["queued", "running", "succeeded", "failed", "cancelled"]


class JobSummary(Document):
    id: str
    kind: str
    """`ration`, `lp`, or a question about an earlier job. It decides the form of `result`."""
    state: State
    """An infeasible job has `succeeded`: the verdict is `status`."""
    attempt: int
    """0 until it starts; above 1 if a worker died under it."""
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    status: str | None
    """A copy of `result.status`, for lists."""
    name: str | None
    reference: str | None
    """The caller's own key for the job."""
    webhook: str | None
    parent_id: str | None
    """The job this one was made from."""
    library: LibraryReference | None
    """The stored version it uses, pinned at submission."""
    mill: Pinned | None
    """The version of a stored mill that it solves."""
    error: Problem | None
    """Why it `failed`."""


class Job(JobSummary):
    result: dict[str, Any] | None
    """Once it has `succeeded`."""
