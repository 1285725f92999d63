"""The API's routes as methods."""

import math
import time
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Literal, Self, Unpack

import httpx

from millmix.connection import Connection, if_match, once, segment
from millmix.errors import JobError, WaitTimeoutError
from millmix.mills import Mill
from millmix.types import (
    AnalysisOptions,
    File,
    ImportOptions,
    Job,
    JobFilter,
    Json,
    LibraryPeriodOptions,
    MillImportOptions,
    PriceOptions,
    Question,
    ReportOptions,
    SpecificationOptions,
    Submission,
    View,
)

DEFAULT_URL = "http://127.0.0.1:8000"
LONG_POLL_SECONDS = 25.0
"""Under the idle timeouts of common proxies."""
SHORTEST_POLL_SECONDS = 0.2


class Client:
    """A connection to one service. Safe to share between threads; close it when done."""

    def __init__(
        self,
        url: str = DEFAULT_URL,
        key: str | None = None,
        *,
        timeout: float = 90.0,
        retries: int = 5,
        transport: httpx.BaseTransport | None = None,
    ) -> None:
        address = httpx.URL(url)
        if address.scheme not in ("http", "https") or not address.host:
            raise ValueError(f"The URL must start with http:// or https://, as in {DEFAULT_URL}.")
        if key and not (key.isascii() and key.strip().isprintable()):
            raise ValueError("The key holds characters that no key has.")
        http = httpx.Client(
            base_url=address,
            headers={"Authorization": f"Bearer {key.strip()}"} if key else {},
            transport=transport,
            # A proxy named in the environment cannot reach this machine's own service.
            trust_env=address.host not in ("localhost", "127.0.0.1", "::1"),
        )
        self._connection = Connection(http, retries, timeout)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.http.close()

    def solve(
        self, job: Mapping[str, Any], timeout: float | None = None, **options: Unpack[Submission]
    ) -> Job:
        """Submit a ration job and wait until it has succeeded. Check its `status`."""
        return self._solve("/v1/jobs", job, timeout, options)

    def submit(self, job: Mapping[str, Any] | bytes, **options: Unpack[Submission]) -> Job:
        """Store a ration job. It exists exactly once, however often the request is retried."""
        return self._submit("/v1/jobs", job, options)

    def plan(
        self, plan: Mapping[str, Any], timeout: float | None = None, **options: Unpack[Submission]
    ) -> Job:
        """Submit a plan over periods and wait until it has succeeded. Check its `status`."""
        return self._solve("/v1/plans", plan, timeout, options)

    def submit_plan(self, plan: Mapping[str, Any] | bytes, **options: Unpack[Submission]) -> Job:
        return self._submit("/v1/plans", plan, options)

    def period(self, job: Job | str, id: str, view: View = "full") -> Json:
        """One period of a succeeded plan, without fetching the others."""
        path = f"{_job_path(job)}/periods/{segment(id)}"
        return self._connection.json("GET", path, {"view": view})

    def submit_lp(
        self,
        program: Mapping[str, Any] | bytes,
        method: str | None = None,
        time_limit: float | None = None,
        sense: Literal["min", "max"] | None = None,
        **options: Unpack[Submission],
    ) -> Job:
        """Store a general linear program: a document, or the bytes of a JSON or MPS file."""
        return self._submit(
            "/v1/lp",
            program,
            {"method": method, "time_limit": time_limit, "sense": sense, **options},
        )

    def scenarios(
        self,
        job: Job | str,
        scenarios: Iterable[Mapping[str, Any]],
        compare: bool = False,
        timeout: float | None = None,
    ) -> Job:
        """Solve many changes to a succeeded job, and wait. Gives each one's cost and purchases."""
        return self.ask(
            job, "scenarios", {"scenarios": list(scenarios), "compare": compare}, timeout
        )

    def revise(
        self, job: Job | str, changes: Mapping[str, Any], timeout: float | None = None
    ) -> Job:
        """Solve one scenario as a ration job of its own, with a full result, and wait."""
        return self.ask(job, "revisions", changes, timeout)

    def ask(
        self,
        job: Job | str,
        question: Question,
        body: Mapping[str, Any],
        timeout: float | None = None,
        **options: Unpack[Submission],
    ) -> Job:
        """Put any question to a succeeded ration job, and wait until its own job has succeeded."""
        return self._solve(f"{_job_path(job)}/{segment(question)}", body, timeout, options)

    def _solve(
        self, path: str, body: Mapping[str, Any], timeout: float | None, options: Submission
    ) -> Job:
        deadline = _deadline(timeout)
        submitted = self._submit(path, body, {"wait": _poll_seconds(deadline), **options})
        return self.wait(submitted, deadline - time.monotonic(), options.get("view", "full"))

    def _submit(
        self, path: str, body: Mapping[str, Any] | bytes, options: Mapping[str, Any]
    ) -> Job:
        query = dict(options)
        headers = once(query.pop("idempotency_key", None))
        payload = {"content": body} if isinstance(body, bytes) else {"json": dict(body)}
        return Job.of(
            self._connection.json("POST", path, query, repeatable=True, headers=headers, **payload)
        )

    def wait(self, job: Job | str, timeout: float | None = None, view: View = "full") -> Job:
        """The job once it has succeeded; else `JobError`, or `WaitTimeoutError` after `timeout`."""
        deadline = _deadline(timeout)
        while not (isinstance(job, Job) and job.ended and "result" in job.document):
            asked = time.monotonic()
            job = self.job(job, _poll_seconds(deadline), view)
            if not job.ended:
                if time.monotonic() >= deadline:
                    raise WaitTimeoutError(job)
                # A service that is shutting down answers at once.
                time.sleep(max(0, asked + SHORTEST_POLL_SECONDS - time.monotonic()))
        if job.state != "succeeded":
            raise JobError(job)
        return job

    def job(self, job: Job | str, wait: float | None = None, view: View = "full") -> Job:
        """The job in whatever state it has after at most `wait` seconds."""
        return Job.of(self._connection.json("GET", _job_path(job), {"wait": wait, "view": view}))

    def jobs(self, **filters: Unpack[JobFilter]) -> Iterator[Job]:
        """Newest first, without results. Pages are fetched as you go."""
        return map(Job.of, self._connection.pages("/v1/jobs", filters))

    def request(self, job: Job | str) -> bytes:
        """What the job was asked, as JSON or MPS, to submit again."""
        return self._connection.request("GET", f"{_job_path(job)}/request").content

    def cancel(self, job: Job | str) -> Job:
        return Job.of(self._connection.json("POST", f"{_job_path(job)}/cancel", repeatable=True))

    def delete_job(self, job: Job | str) -> None:
        self._connection.request("DELETE", _job_path(job))

    def report(
        self,
        job: Job | str,
        format: Literal["html", "xlsx", "csv"] = "html",
        **options: Unpack[ReportOptions],
    ) -> bytes:
        return self._connection.request("GET", f"{_job_path(job)}/report.{format}", options).content

    def create_library(self, library: Mapping[str, Any]) -> Json:
        return self._connection.json("POST", "/v1/libraries", json=dict(library))

    def library(self, id: str, version: int | None = None) -> Json:
        return self._connection.json("GET", _library_path(id), {"version": version})

    def libraries(self) -> Iterator[Json]:
        """Each library's id, name and newest version."""
        return self._connection.pages("/v1/libraries", {})

    def replace_library(
        self, id: str, library: Mapping[str, Any], if_version: int | None = None
    ) -> Json:
        """With `if_version`, `ConflictError` unless that is still the newest."""
        return self._connection.json(
            "PUT", _library_path(id), json=dict(library), headers=if_match(if_version)
        )

    def patch_library(
        self, id: str, changes: Mapping[str, Any], if_version: int | None = None
    ) -> Json:
        return self._connection.json(
            "PATCH", _library_path(id), json=dict(changes), headers=if_match(if_version)
        )

    def delete_library(self, id: str, if_version: int | None = None) -> None:
        self._connection.request("DELETE", _library_path(id), headers=if_match(if_version))

    def import_library(self, file: File, **options: Unpack[ImportOptions]) -> Json:
        """Store a spreadsheet of ingredients. Read the reply's `notes`."""
        return self._connection.upload(
            "/v1/libraries/import", file, options, options.get("dry_run", False)
        )

    def import_prices(
        self, id: str, file: File, if_version: int | None = None, **options: Unpack[PriceOptions]
    ) -> Json:
        """Set a library's prices from a price list. Read the reply's `changes` and `notes`."""
        path, repeatable = f"{_library_path(id)}/prices", options.get("dry_run", False)
        return self._connection.upload(path, file, options, repeatable, if_match(if_version))

    def read_specifications(
        self, id: str, file: File, **options: Unpack[SpecificationOptions]
    ) -> Json:
        """A sheet of limits as `rations` for that library, with `notes`."""
        return self._connection.upload(
            f"{_library_path(id)}/specifications", file, options, repeatable=True
        )

    def read_periods(self, id: str, file: File, **options: Unpack[LibraryPeriodOptions]) -> Json:
        """A sheet of prices and quantities by period as that library's `periods`, with `notes`."""
        return self._connection.upload(
            f"{_library_path(id)}/periods", file, options, repeatable=True
        )

    def export_library(
        self, id: str, format: Literal["csv", "xlsx"] = "xlsx", version: int | None = None
    ) -> bytes:
        path = f"{_library_path(id)}/export.{format}"
        return self._connection.request("GET", path, {"version": version}).content

    def import_analyses(
        self,
        id: str,
        analyses: Mapping[str, Any] | File,
        if_version: int | None = None,
        **options: Unpack[AnalysisOptions],
    ) -> Json:
        """Give a library a lab's results. Read the reply's `changes` and `notes`."""
        path, repeatable = f"{_library_path(id)}/analyses", options.get("dry_run", False)
        return self._connection.upload(path, analyses, options, repeatable, if_match(if_version))

    def create_mill(self, mill: Mapping[str, Any]) -> Json:
        """Make a mill from a ration job that names its library by id."""
        return self._connection.upload("/v1/mills", mill, {}, True, once())

    def import_mill(
        self,
        source: Mapping[str, Any] | File | None = None,
        job: Job | str | None = None,
        library: str | None = None,
        **options: Unpack[MillImportOptions],
    ) -> Json:
        """Store a mill and its library: from a job's JSON, a spreadsheet, or else a `job`."""
        query = {**options, "job": job.id if isinstance(job, Job) else job, "library": library}
        return self._connection.upload("/v1/mills/import", source or b"", query, True, once())

    def mills(self) -> Iterator[Json]:
        """Each mill's id, name and newest version."""
        return self._connection.pages("/v1/mills", {})

    def mill(self, id: str) -> Mill:
        """A stored mill, to change, solve and release."""
        return Mill(id, self._connection, self._solve)


def _job_path(job: Job | str) -> str:
    return f"/v1/jobs/{segment(job.id if isinstance(job, Job) else job)}"


def _library_path(id: str) -> str:
    return f"/v1/libraries/{segment(id)}"


def _deadline(timeout: float | None) -> float:
    return math.inf if timeout is None else time.monotonic() + timeout


def _poll_seconds(deadline: float) -> float:
    return round(max(0, min(LONG_POLL_SECONDS, deadline - time.monotonic())), 3)
