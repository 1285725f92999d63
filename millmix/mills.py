"""A stored mill's routes as methods."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date
from typing import Any, Literal, Unpack
from urllib.parse import quote

from millmix.connection import Connection, if_match, once, segment
from millmix.types import (
    File,
    Job,
    Json,
    MillImportOptions,
    PeriodOptions,
    ReleaseOptions,
    Submission,
)

Solve = Callable[[str, Mapping[str, Any], float | None, Submission], Job]


class Mill:
    """One stored mill. `Client.mill` gives it without a request."""

    def __init__(self, id: str, connection: Connection, solve: Solve) -> None:
        self.id = id
        self._path = f"/v1/mills/{segment(id)}"
        self._connection = connection
        self._solve = solve

    def read(self, version: int | None = None) -> Json:
        return self._connection.json("GET", self._path, {"version": version})

    def versions(self) -> Iterator[Json]:
        return self._connection.pages(f"{self._path}/versions", {})

    def replace(self, mill: Mapping[str, Any], if_version: int | None = None) -> Json:
        """With `if_version`, `ConflictError` unless that is still the newest."""
        return self._connection.json(
            "PUT", self._path, json=dict(mill), headers=if_match(if_version)
        )

    def patch(self, changes: Mapping[str, Any], if_version: int | None = None) -> Json:
        return self._connection.json(
            "PATCH", self._path, json=dict(changes), headers=if_match(if_version)
        )

    def replace_from(
        self, file: File, if_version: int | None = None, **options: Unpack[MillImportOptions]
    ) -> Json:
        """Store an edited workbook, or a sheet of specifications, as the next version."""
        path, repeatable = f"{self._path}/import", options.get("dry_run", False)
        return self._connection.upload(path, file, options, repeatable, if_match(if_version))

    def export(self, version: int | None = None) -> bytes:
        """The mill and its library as an xlsx workbook."""
        path = f"{self._path}/export.xlsx"
        return self._connection.request("GET", path, {"version": version}).content

    def delete(self, if_version: int | None = None) -> None:
        self._connection.request("DELETE", self._path, headers=if_match(if_version))

    def solve(
        self,
        revision: Mapping[str, Any] | None = None,
        timeout: float | None = None,
        **options: Unpack[Submission],
    ) -> Job:
        """Solve it and wait. Check the job's `status`; its result has a `worklist`."""
        return self._solve(f"{self._path}/jobs", revision or {}, timeout, options)

    def plan(
        self, plan: Mapping[str, Any], timeout: float | None = None, **options: Unpack[Submission]
    ) -> Job:
        """Plan it over periods, and wait. `plan` has `periods` and `storage`, but no rations."""
        return self._solve(f"{self._path}/plans", plan, timeout, options)

    def read_periods(self, file: File, **options: Unpack[PeriodOptions]) -> Json:
        """A sheet of prices and quantities by period as its plan's `periods`, with `notes`."""
        return self._connection.upload(f"{self._path}/periods", file, options, repeatable=True)

    def release(
        self,
        job: Job | str,
        rations: Sequence[str] | None = None,
        **options: Unpack[ReleaseOptions],
    ) -> Json:
        """Put a job's mixes into production, exactly once. Read the reply's `warnings`."""
        return self._release({"job": job.id if isinstance(job, Job) else job}, rations, options)

    def go_back(
        self, release: int, rations: Sequence[str] | None = None, **options: Unpack[ReleaseOptions]
    ) -> Json:
        """Release the formulas of an earlier release again."""
        return self._release({"release": release}, rations, options)

    def _release(
        self, source: Json, rations: Sequence[str] | None, options: Mapping[str, Any]
    ) -> Json:
        body = {**source, **options, "rations": rations}
        headers = once(body.pop("idempotency_key", None))
        path = f"{self._path}/releases"
        return self._connection.json("POST", path, repeatable=True, json=body, headers=headers)

    def releases(self) -> Iterator[Json]:
        """Newest first."""
        return self._connection.pages(f"{self._path}/releases", {})

    def read_release(self, number: int) -> Json:
        """With the job that was solved, which holds the library of that day."""
        return self._connection.json("GET", f"{self._path}/releases/{int(number)}")

    def formulas(
        self,
        since: int | None = None,
        at: date | str | None = None,
        ration: str | Sequence[str] | None = None,
    ) -> Json:
        """`items` in production, and the `release` to give as `since` next time."""
        query = {"since": since, "at": _moment(at), "ration": ration}
        return self._connection.json("GET", f"{self._path}/formulas", query)

    def history(self, ration: str) -> Iterator[Json]:
        """Every formula that the feed has had, newest first."""
        name = quote(ration, safe="").replace(".", "%2E")  # Or ".." would be a step up the path.
        return self._connection.pages(f"{self._path}/formulas/{name}/versions", {})

    def batch_sheets(
        self,
        format: Literal["html", "xlsx", "csv"] = "html",
        ration: str | Sequence[str] | None = None,
        at: date | str | None = None,
        batch_size: float | None = None,
        expand_premixes: bool | None = None,
    ) -> bytes:
        """Of the formulas in production."""
        query: Json = {"ration": ration, "at": _moment(at)}
        query |= {"batch_size": batch_size, "expand_premixes": expand_premixes}
        return self._connection.request("GET", f"{self._path}/batch-sheets.{format}", query).content


def _moment(at: date | str | None) -> str | None:
    return at.isoformat() if isinstance(at, date) else at
