"""Wakes the requests that wait for a job."""

from __future__ import annotations

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager

from service.jobs.records import JobRecord

EndingNotice = asyncio.Future[JobRecord | None]
"""The ended job if this process has it at hand; None for "read it again"."""


class Endings:
    def __init__(self) -> None:
        self._watchers: dict[str, set[EndingNotice]] = {}
        self.closed = False

    @contextmanager
    def watch(self, job_id: str) -> Iterator[EndingNotice]:
        """Enter before reading the job's state, or an ending could slip in between."""
        notice: EndingNotice = asyncio.get_running_loop().create_future()
        watchers = self._watchers.setdefault(job_id, set())
        watchers.add(notice)
        try:
            yield notice
        finally:
            watchers.remove(notice)
            if not watchers:
                del self._watchers[job_id]

    def tell(self, job_id: str, job: JobRecord | None = None) -> None:
        for notice in self._watchers.get(job_id, ()):
            if not notice.done():
                notice.set_result(job)

    def close(self) -> None:
        """Let every waiting request answer with the job as it stands."""
        self.closed = True
        for job_id in self._watchers:
            self.tell(job_id)
