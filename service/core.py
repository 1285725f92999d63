"""One process's share of the service, wired together: storage, jobs, workers and chores."""

from __future__ import annotations

import asyncio
from collections.abc import Awaitable, Callable
from datetime import timedelta

import structlog

from service.database import receipts
from service.database.engine import Database
from service.features import job_kinds
from service.ids import now
from service.jobs.endings import Endings
from service.jobs.results import Results
from service.jobs.store import delete_ended_before
from service.jobs.webhooks import Courier
from service.libraries.catalogue import Catalogue
from service.libraries.records import Version
from service.libraries.store import LIBRARIES, MILLS
from service.libraries.versions import Versions
from service.settings import Settings
from service.workers.chores import repeat
from service.workers.lifecycle import JobLifecycle
from service.workers.pool import Pool
from service.workers.queue import LocalQueue, Queue
from service.workers.runner import Runner
from service.workers.supervisor import TICK, Supervisor
from service.workers.trials import Trials

log = structlog.get_logger()


class Core:
    def __init__(self, settings: Settings, database: Database, pool: Pool) -> None:
        self.settings = settings
        self.database = database
        self.kinds = job_kinds(settings.extensions)
        self.catalogue = Catalogue(settings, database)
        self.mills = Versions(settings, database, MILLS, Version)
        self.results = Results(database, self.kinds)
        self._endings = Endings()
        self._queue = _queue_for(settings, database, self._endings)
        self.runner = Runner(
            database, self.catalogue, self.results, self._queue, self._endings, pool
        )
        self.jobs = JobLifecycle(
            settings,
            database,
            self.catalogue,
            self.results,
            self._queue,
            self.runner,
            self._endings,
        )
        self.supervisor = Supervisor(settings, database, self.runner)
        self.trials = Trials(pool, self.supervisor.spare, settings.max_time_limit)
        self._courier = Courier(settings, database) if settings.webhook_urls else None
        self._background: list[asyncio.Task[None]] = []

    async def start(self) -> None:
        workers, stalled = self.settings.workers, self.settings.stalled_seconds
        self._every(60, self._tidy)
        self._every(stalled / 10, self.supervisor.recover_stalled)
        self._every(stalled / 10, self.supervisor.notice_unattended)
        if self._courier:
            self._every(TICK, self._courier.deliver_due)
        if workers:
            await self.supervisor.take_over()
            self._every(stalled / 5, self.supervisor.beat)
            self._every(TICK, self.supervisor.stop_revoked)
            self._every(TICK, self.supervisor.run_express)
            self._every(1, self.supervisor.run_overlooked)
            self._every(1, self.supervisor.notice_failed_compile)
        self._intake = asyncio.create_task(self._queue.serve(self.runner.run_job, workers))
        self._background.append(self._intake)

    async def drain(self) -> None:
        log.info("draining", running=len(self.runner.attempts))
        self._intake.cancel()
        await self.runner.drain(self.settings.drain_seconds)
        self._endings.close()

    async def close(self) -> None:
        for task in self._background:
            task.cancel()
        await asyncio.wait(self._background, timeout=5)
        await self.supervisor.close()
        if self._courier:
            await self._courier.close()

    def _every(self, seconds: float, chore: Callable[[], Awaitable[None]]) -> None:
        self._background.append(asyncio.create_task(repeat(chore, seconds)))

    async def _tidy(self) -> None:
        if days := self.settings.retention_days:
            cutoff = now() - timedelta(days=days)
            while count := await self.database.write(delete_ended_before, cutoff, 50):
                log.info("expired jobs deleted", count=count)
        await self.database.write(receipts.delete_expired)
        # The delay lets a submission that had already pinned the library be stored.
        for store in LIBRARIES, MILLS:
            await self.database.write(store.purge_deleted, now() - timedelta(minutes=10))


def _queue_for(settings: Settings, database: Database, endings: Endings) -> Queue:
    if database.file:
        return LocalQueue(database)
    from service.workers.postgres import PostgresQueue  # Slow to import, and SQLite needs none.

    return PostgresQueue(settings, database, endings)
