"""How the id of a queued job reaches a runner.

Delivering an id twice does no harm: only one claim on its row in `jobs` can succeed.
"""

from __future__ import annotations

import asyncio
from collections.abc import Awaitable, Callable
from typing import Protocol

from sqlalchemy import Connection

from service.database.engine import Database
from service.workers import claims
from service.workers.chores import repeat

RunJob = Callable[[str], Awaitable[None]]


class Queue(Protocol):
    def enqueue(self, connection: Connection, job_id: str) -> None:
        """Called inside the transaction that makes the job queued."""

    def committed(self, job_id: str) -> None:
        """Called after that transaction."""

    def may_bypass(self) -> bool:
        """Whether a new job may go straight to a worker of this process."""

    async def serve(self, run_job: RunJob, concurrency: int) -> None:
        """Run jobs until cancelled."""


class LocalQueue:
    """For SQLite: ids in memory, topped up from the table with those queued by anyone else."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._waiting: asyncio.PriorityQueue[str] = asyncio.PriorityQueue()
        self._known: set[str] = set()
        self._serving = False

    def enqueue(self, connection: Connection, job_id: str) -> None:
        """The job's row is all it takes."""

    def committed(self, job_id: str) -> None:
        if self._serving and job_id not in self._known:
            self._known.add(job_id)
            self._waiting.put_nowait(job_id)

    def may_bypass(self) -> bool:
        return self._serving and self._waiting.empty()

    async def serve(self, run_job: RunJob, concurrency: int) -> None:
        self._serving = concurrency > 0
        if self._serving:
            consumers = (self._consume(run_job) for _ in range(concurrency))
            await asyncio.gather(repeat(self._top_up, 0.25), *consumers)

    async def _consume(self, run_job: RunJob) -> None:
        while True:
            job_id = await self._waiting.get()
            await run_job(job_id)
            self._known.discard(job_id)

    async def _top_up(self) -> None:
        for job_id in await self._database.read(claims.oldest_queued, 200):
            self.committed(job_id)
