"""A job as the service holds it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

import orjson

from service.jobs.kind import Presentation, Task
from service.jobs.packing import Packed
from service.libraries.records import LibraryVersion, Pin

MOST_ATTEMPTS = 3


@dataclass(frozen=True)
class Order:
    """Everything a job needs. It is stored by value, so it outlives whatever it was made from."""

    kind: str
    request: bytes
    options: Mapping[str, Any] = field(default_factory=dict)
    """Small JSON beside the request: query parameters, or a question about the request."""
    library: LibraryVersion | None = None
    start: bytes | None = None
    """An earlier job's basis."""
    time_limit: float | None = None
    """Seconds. `Settings.max_time_limit` is both the default and the ceiling."""
    name: str | None = None
    parent_id: str | None = None
    """The job this one was made from."""
    mill: Pin | None = None
    """The stored mill that it solves."""
    presentation: Presentation = field(default_factory=Presentation)
    """Set at submission."""

    def task(self) -> Task:
        assert self.time_limit is not None, "set at submission"
        library = self.library.document if self.library else None
        return Task(
            self.kind,
            self.request,
            self.options,
            library,
            self.start,
            self.time_limit,
            self.presentation,
        )


class JobRecord(NamedTuple):
    """What callers see of a job. But for `views`, the fields are columns of the `jobs` table."""

    id: str
    kind: str
    state: str
    attempt: int
    created_at: datetime
    started_at: datetime | None = None
    finished_at: datetime | None = None
    status: str | None = None
    name: str | None = None
    reference: str | None = None
    webhook: str | None = None
    parent_id: str | None = None
    library_id: str | None = None
    library_version: int | None = None
    mill_id: str | None = None
    mill_version: int | None = None
    error: bytes | None = None
    views: Mapping[str, Packed] = {}
    """The result by view, if the job has just ended in this process. `Results` reads any."""

    @property
    def ended(self) -> bool:
        return self.finished_at is not None

    def columns(self) -> dict[str, Any]:
        fields = self._asdict()
        del fields["views"]
        return fields

    def summary(self) -> dict[str, Any]:
        """Every field but the result, ready for orjson."""
        fields = self.columns()
        for noun in "library", "mill":
            pin = {"id": fields.pop(f"{noun}_id"), "version": fields.pop(f"{noun}_version")}
            fields[noun] = pin if pin["id"] else None
        return fields | {"error": orjson.Fragment(self.error) if self.error else None}


class StoredJob(NamedTuple):
    """A job with its input, for building on or reporting."""

    job: JobRecord
    order: Order
    basis: bytes | None
    packed: Callable[[], Packed]
    """Reads the result of a job that succeeded. Call it, and what follows, off the event loop."""

    def opened(self) -> dict[str, Any]:
        """The result, in which a long list such as `rations` can only be counted and iterated."""
        return self.packed().opened()

    def result(self) -> dict[str, Any]:
        """The whole result, which takes several times its JSON in memory. Prefer `opened`."""
        return self.packed().parsed() if self.job.state == "succeeded" else {}


class Idempotency(NamedTuple):
    key: str
    fingerprint: str
    """A digest of the request, to tell a retry from a reuse of the key."""
