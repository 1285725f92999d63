"""Everything the client raises about the service. All are `ClientError`s."""

from millmix.types import Fault, Job, Json


class ClientError(Exception):
    pass


class UnreachableError(ClientError):
    """No reply came, after any retries. The request may or may not have been acted on."""


class ApiError(ClientError):
    """The service refused. `problem` is its RFC 9457 document."""

    def __init__(self, problem: Json) -> None:
        super().__init__(problem)
        self.problem = problem
        self.status: int = problem["status"]
        self.detail: str = problem["detail"]
        self.errors: list[Fault] = problem.get("errors") or []

    def __str__(self) -> str:
        more = f" (and {len(self.errors) - 1} more)" if len(self.errors) > 1 else ""
        return f"{self.status}: {self.detail}{more}"


class AccessError(ApiError):
    """401 or 403."""


class NotFoundError(ApiError):
    """404."""


class ConflictError(ApiError):
    """409, or 412 for a library that has changed."""


class InvalidError(ApiError):
    """413 or 422: the input is at fault, and `errors` says where."""


class JobError(ClientError):
    """The job failed or was cancelled. An infeasible job is a result, not this."""

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self.job = job
        self.problem: Json | None = job.document.get("error")

    def __str__(self) -> str:
        if self.problem:
            return f"Job {self.job.id} failed: {self.problem['detail']}"
        return f"Job {self.job.id} was cancelled."


class WaitTimeoutError(ClientError, TimeoutError):
    """The job has not ended yet. It goes on: wait again, or cancel it."""

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self.job = job

    def __str__(self) -> str:
        return f"Job {self.job.id} is still {self.job.state}."


def refusal(problem: Json) -> ApiError:
    kinds = {
        401: AccessError,
        403: AccessError,
        404: NotFoundError,
        409: ConflictError,
        412: ConflictError,
        413: InvalidError,
        422: InvalidError,
    }
    return kinds.get(problem["status"], ApiError)(problem)
