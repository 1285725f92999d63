"""Submitting, awaiting, cancelling and deleting jobs."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import structlog
from sqlalchemy import Connection
from sqlalchemy.exc import IntegrityError

from service import metrics
from service.database.engine import Database
from service.database.tables import storable
from service.errors import ConflictError, NotFoundError, UnavailableError
from service.ids import is_id, new_id, now
from service.jobs import store
from service.jobs.endings import EndingNotice, Endings
from service.jobs.records import Idempotency, JobRecord, Order, StoredJob
from service.jobs.results import Results
from service.libraries.catalogue import Catalogue
from service.settings import Settings
from service.workers.queue import Queue
from service.workers.runner import Runner

HOLD_SECONDS = 0.1
"""How long a job whose caller waits may run before it is stored, and so acknowledged."""
RECHECK_SECONDS = 1.0
"""A waiting request reads its job this often, in case the notice of its ending was lost."""


class Ticket(NamedTuple):
    """What the caller asks of a submission, whatever its kind."""

    workspace: str
    wait: float
    reference: str | None
    webhook: str | None
    idempotency: Idempotency | None


class JobLifecycle:
    def __init__(
        self,
        settings: Settings,
        database: Database,
        catalogue: Catalogue,
        results: Results,
        queue: Queue,
        runner: Runner,
        endings: Endings,
    ) -> None:
        self._settings = settings
        self._database = database
        self._catalogue = catalogue
        self._results = results
        self._queue = queue
        self._runner = runner
        self._endings = endings

    async def submit(self, order: Order, ticket: Ticket) -> JobRecord:
        """The new job, committed, after waiting up to `ticket.wait` for it to end."""
        deadline = time.monotonic() + ticket.wait
        order = self._limited(order)
        job = _new_job(order, ticket)
        with self._endings.watch(job.id) as notice:
            try:
                job = await self._accept(job, order, ticket)
            except IntegrityError:
                return await self._after_collision(ticket)
            structlog.contextvars.bind_contextvars(job_id=job.id)
            metrics.JOBS_SUBMITTED.labels(order.kind).inc()
            if job.ended or not ticket.wait:
                return job
            if ended := await self._await_ending(notice, deadline):
                return ended
        try:
            return await self.get(ticket.workspace, job.id, deadline - time.monotonic())
        except UnavailableError:
            return job  # It is stored, and a 503 would invite the caller to submit it again.

    async def retried(self, ticket: Ticket) -> JobRecord | None:
        """The job that an earlier request with this idempotency key made."""
        if ticket.idempotency is None:
            return None
        job_id = await self._database.peek(store.find_retried, ticket.workspace, ticket.idempotency)
        return await self.get(ticket.workspace, job_id, ticket.wait) if job_id else None

    async def get(self, workspace: str, job_id: str, wait: float = 0) -> JobRecord:
        """The job, after up to `wait` seconds for it to end. 503 if no worker can start on it."""
        _check_id(job_id)
        deadline = time.monotonic() + wait
        while True:
            with self._endings.watch(job_id) as notice:
                job = await self._database.peek(store.get, workspace, job_id)
                if job is None:
                    raise _no_such_job()
                if job.ended or self._endings.closed or time.monotonic() >= deadline:
                    return job
                if job.state == "queued" and (pool := self._runner.pool).abandoned:
                    raise UnavailableError(pool.failure)
                if ended := await self._await_ending(notice, deadline):
                    return ended

    async def load(self, workspace: str, job_id: str) -> StoredJob:
        _check_id(job_id)
        row = await self._database.read(store.load, workspace, job_id)
        if row is None:
            raise _no_such_job()
        library = await self._catalogue.pinned(row.library_id, row.library_version)
        job, order = store.job_of(row), store.order_of(row, library)
        return StoredJob(job, order, row.basis, lambda: self._results.read_now(job))

    async def page(
        self, workspace: str, filters: Mapping[str, str], before: str | None, count: int
    ) -> list[JobRecord]:
        return await self._database.read(store.page, workspace, filters, before, count)

    async def cancel(self, workspace: str, job_id: str) -> JobRecord:
        _check_id(job_id)
        job = await self._database.write(store.cancel, workspace, job_id)
        if job is None:
            return await self.get(workspace, job_id)
        self._runner.revoke(job_id)
        self._runner.report_ending(job)
        return job

    async def delete(self, workspace: str, job_id: str) -> None:
        _check_id(job_id)
        if not await self._database.write(store.delete, workspace, job_id):
            raise _no_such_job()
        self._runner.revoke(job_id)
        self._endings.tell(job_id)

    def _limited(self, order: Order) -> Order:
        longest = self._settings.max_time_limit
        if order.time_limit and order.time_limit <= longest:
            return order
        return replace(order, time_limit=longest)

    async def _accept(self, job: JobRecord, order: Order, ticket: Ticket) -> JobRecord:
        row = store.new_row(ticket.workspace, job, order, ticket.idempotency)
        if ticket.wait and self._queue.may_bypass():
            hold = min(ticket.wait, HOLD_SECONDS)
            if stored := await self._runner.run_new(job, order, row, hold):
                return stored
        await self._database.write(self._enqueue, row)
        self._queue.committed(job.id)
        return job

    def _enqueue(self, connection: Connection, row: Mapping[str, Any]) -> None:
        store.check_depth(connection, row["workspace"], self._settings.max_queued_jobs)
        store.insert(connection, row)
        self._queue.enqueue(connection, row["id"])

    async def _after_collision(self, ticket: Ticket) -> JobRecord:
        """The insert broke a constraint: a retry got in first, or a row it refers to is gone."""
        if twin := await self.retried(ticket):
            return twin
        raise ConflictError("What this job builds on was deleted while it was being submitted.")

    async def _await_ending(self, notice: EndingNotice, deadline: float) -> JobRecord | None:
        if not notice.done() and not self._endings.closed:
            await asyncio.wait([notice], timeout=min(deadline - time.monotonic(), RECHECK_SECONDS))
        return notice.result() if notice.done() else None


def _new_job(order: Order, ticket: Ticket) -> JobRecord:
    return JobRecord(
        id=new_id(),
        kind=order.kind,
        state="queued",
        attempt=0,
        created_at=now(),
        name=storable(order.name),
        reference=ticket.reference,
        webhook=ticket.webhook,
        parent_id=order.parent_id,
        library_id=order.library.id if order.library else None,
        library_version=order.library.version if order.library else None,
        mill_id=order.mill.id if order.mill else None,
        mill_version=order.mill.version if order.mill else None,
    )


def _check_id(job_id: str) -> None:
    if not is_id(job_id):
        raise _no_such_job()


def _no_such_job() -> NotFoundError:
    return NotFoundError("There is no such job.")
