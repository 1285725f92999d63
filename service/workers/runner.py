"""Takes a job from claim to stored ending. One runner to a process, on either database."""

from __future__ import annotations

import asyncio
import contextvars
import time
from collections.abc import Callable, Coroutine, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, TypeVar

import orjson
import structlog
from sqlalchemy import Connection

from service import metrics
from service.database.engine import Database
from service.errors import problem_details
from service.ids import new_id, now
from service.jobs import store
from service.jobs.endings import Endings
from service.jobs.kind import Ending, Task
from service.jobs.records import MOST_ATTEMPTS, JobRecord, Order
from service.jobs.results import Results
from service.libraries.catalogue import Catalogue
from service.workers import claims
from service.workers.chores import persist
from service.workers.claims import Claim
from service.workers.pipe import Reply
from service.workers.pool import Pool, Worker
from service.workers.queue import Queue
from solver import compilation

T = TypeVar("T")

OVERRUN_SECONDS = 10.0
"""After its time limit a job gets this long, plus a tenth of the limit, to write up its result."""

log = structlog.get_logger()


class Halt(Enum):
    """Why an attempt was stopped before its end."""

    REVOKED = auto()
    """Cancelled, deleted, or given to another runner."""
    YIELDED = auto()
    """Its worker is needed; the job goes back to the queue."""
    OVERRAN = auto()


@dataclass(eq=False)
class Attempt:
    job: JobRecord
    claim: Claim
    worker: Worker | None
    """None once it has replied."""
    stored: bool
    """False while a new job runs ahead of its row."""
    halt: Halt | None = None
    began: float = field(default_factory=time.monotonic)

    def stop(self, why: Halt) -> None:
        if self.worker and not self.halt:
            self.halt = why
            self.worker.interrupt()

    async def stop_overrun(self, seconds: float) -> None:
        """Stop it after `seconds`. As in a time limit, a wait for the kernels does not count."""
        while seconds > 0:
            tick = min(seconds, 1.0)
            await asyncio.sleep(tick)
            if not compilation.is_running():
                seconds -= tick
        self.stop(Halt.OVERRAN)


class Runner:
    def __init__(
        self,
        database: Database,
        catalogue: Catalogue,
        results: Results,
        queue: Queue,
        endings: Endings,
        pool: Pool,
    ) -> None:
        self.id = new_id()
        self.pool = pool
        self.attempts: dict[Claim, Attempt] = {}
        self.draining = False
        self._database = database
        self._catalogue = catalogue
        self._results = results
        self._queue = queue
        self._endings = endings
        self._tasks: set[asyncio.Task[Any]] = set()

    async def run_job(self, job_id: str) -> None:
        """Run a job, if it is still queued when a worker is free."""
        await asyncio.wait([self.start(job_id, self.pool)])

    def start(self, job_id: str, pool: Pool, patience: float | None = None) -> asyncio.Task[None]:
        """`run_job` as a task of its own, which outlives a queue that restarts or stops.

        The job is handed back if it takes more than `patience` seconds.
        """
        return self._spawn(job_id, self._claim_and_run(pool, job_id, patience))

    async def run_new(
        self, job: JobRecord, order: Order, row: Mapping[str, Any], hold: float
    ) -> JobRecord | None:
        """Run a job that is not stored yet. None if no worker is free within `hold` seconds.

        If it also ends in that time, one commit stores it with its result, where the queue takes
        three. If not, it is stored as running.
        """
        deadline = time.monotonic() + hold
        if (worker := await self._send_within(hold, order.task())) is None:
            return None
        job = job._replace(state="running", attempt=1, started_at=now())
        attempt = self._begin(worker, job, stored=False)
        try:
            if await worker.replies_within(deadline - time.monotonic()) and not attempt.halt:
                del self.attempts[attempt.claim]
                reply = await self._receive(attempt, self.pool)
                assert reply
                return await self._store_ended(job, row, reply.ending)
            await self._database.write(store.insert, {**row, **job.columns(), "runner_id": self.id})
        except BaseException:
            attempt.stop(Halt.REVOKED)
            raise
        finally:
            if attempt.worker:
                attempt.stored = True
                self._spawn(job.id, self._conclude(attempt, order, self.pool))
        return job

    async def _send_within(self, seconds: float, task: Task) -> Worker | None:
        worker = await self.pool.take_within(seconds)
        if worker and self.draining:
            self.pool.give_back(worker)
            return None
        if worker:
            worker.send(task)
        return worker

    async def _store_ended(
        self, job: JobRecord, row: Mapping[str, Any], ending: Ending
    ) -> JobRecord:
        job = claims.ended(job, ending)
        await self._database.write(store.insert_ended, row, job, ending.basis)
        self.report_ending(job)
        return job

    def revoke(self, job_id: str) -> None:
        for claim, attempt in self.attempts.items():
            if claim.job_id == job_id:
                attempt.stop(Halt.REVOKED)

    async def recover(self, claim: Claim) -> None:
        """Deal with an attempt whose worker died."""
        if claim.attempt < MOST_ATTEMPTS:
            if not await self._requeue(claims.retry, claim):
                return
        elif job := await self._database.write(claims.give_up, claim):
            self.report_ending(job)
        else:
            return
        metrics.ATTEMPTS_LOST.inc()
        log.warning("attempt lost", job_id=claim.job_id, attempt=claim.attempt)

    def report_ending(self, job: JobRecord) -> None:
        self._results.keep_compact(job)
        self._endings.tell(job.id, job)
        metrics.JOBS_ENDED.labels(job.kind, job.state).inc()
        log.info("job ended", job_id=job.id, kind=job.kind, state=job.state, status=job.status)

    async def drain(self, seconds: float) -> None:
        """Start nothing more. Running jobs get `seconds` to end; the rest are queued again."""
        self.draining = True
        await self._settle(seconds)
        for attempt in self.attempts.values():
            attempt.stop(Halt.YIELDED)
        await self._settle(3)
        for task in self._tasks:
            task.cancel()

    async def _settle(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while True:
            await asyncio.sleep(0.05)  # At least once, for claims that are on their way.
            if not self.attempts or time.monotonic() >= deadline:
                return

    def _spawn(self, job_id: str, work: Coroutine[Any, Any, T]) -> asyncio.Task[T]:
        def forget(task: asyncio.Task[T]) -> None:
            self._tasks.discard(task)
            if not task.cancelled() and task.exception():
                log.error("attempt failed", job_id=job_id, exc_info=task.exception())

        task = asyncio.create_task(work, context=contextvars.Context())
        self._tasks.add(task)
        task.add_done_callback(forget)
        return task

    async def _claim_and_run(self, pool: Pool, job_id: str, patience: float | None) -> None:
        worker, claimed = await pool.take(), None
        try:
            claimed = None if self.draining else await self._claim(job_id)
        finally:
            if claimed is None:
                pool.give_back(worker)
        if claimed:
            job, order = claimed
            worker.send(order.task())
            attempt = self._begin(worker, job)
            await self._conclude(attempt, order, pool, patience)

    async def _claim(self, job_id: str) -> tuple[JobRecord, Order] | None:
        row = await persist(lambda: self._database.write(claims.take, job_id, self.id))
        if row is None:
            return None
        library = await persist(lambda: self._catalogue.pinned(row.library_id, row.library_version))
        return store.job_of(row), store.order_of(row, library)

    def _begin(self, worker: Worker, job: JobRecord, stored: bool = True) -> Attempt:
        metrics.QUEUE_SECONDS.observe((now() - job.created_at).total_seconds())
        claim = Claim(job.id, job.attempt, self.id)
        attempt = self.attempts[claim] = Attempt(job, claim, worker, stored)
        return attempt

    async def _receive(self, attempt: Attempt, pool: Pool) -> Reply | None:
        worker = attempt.worker
        assert worker
        reply = await worker.receive()
        attempt.worker = None
        pool.give_back(worker)
        metrics.JOB_SECONDS.labels(attempt.job.kind).observe(time.monotonic() - attempt.began)
        if reply and reply.trace and not attempt.halt:
            log.error("job met a fault", job_id=attempt.job.id, exception=reply.trace)
        return reply

    async def _conclude(
        self, attempt: Attempt, order: Order, pool: Pool, patience: float | None = None
    ) -> None:
        claim = attempt.claim
        assert order.time_limit
        timer = (
            asyncio.get_running_loop().call_later(patience, attempt.stop, Halt.YIELDED)
            if patience
            else asyncio.create_task(attempt.stop_overrun(1.1 * order.time_limit + OVERRUN_SECONDS))
        )
        try:
            reply = await self._receive(attempt, pool)
            if attempt.halt is Halt.YIELDED:
                await persist(lambda: self._requeue(claims.hand_back, claim))
            elif attempt.halt is Halt.OVERRAN:
                await self._finish(attempt, _overrun())
            elif attempt.halt is Halt.REVOKED:
                log.info("attempt stopped", job_id=claim.job_id)
            elif reply is None:
                await persist(lambda: self.recover(claim))
            else:
                await self._finish(attempt, reply.ending)
        finally:
            timer.cancel()  # Once the worker has replied, it could not have stopped anything.
            if self.attempts.get(claim) is attempt:  # A job handed back may be here again.
                del self.attempts[claim]

    async def _finish(self, attempt: Attempt, ending: Ending) -> None:
        write = self._database.write
        if job := await persist(lambda: write(claims.finish, attempt.claim, attempt.job, ending)):
            self.report_ending(job)

    async def _requeue(self, release: Callable[[Connection, Claim], bool], claim: Claim) -> bool:
        def requeue(connection: Connection) -> bool:
            if released := release(connection, claim):
                self._queue.enqueue(connection, claim.job_id)
            return released

        if released := await self._database.write(requeue):
            self._queue.committed(claim.job_id)
        return released


def _overrun() -> Ending:
    problem = problem_details(504, "The job did not stop at its time limit and was ended by force.")
    return Ending("failed", error=orjson.dumps(problem))
