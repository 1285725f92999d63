"""Work that is answered and forgotten: it reaches a worker, but no queue and no table."""

from __future__ import annotations

import asyncio
from collections.abc import Awaitable, Callable

import structlog

from service.errors import UnavailableError
from service.jobs.kind import Ending, Task
from service.workers.pipe import Reply
from service.workers.pool import Pool, Worker

LONGEST_TRIAL = 10.0
"""Seconds of solving. What takes longer is a job."""
_OVERRUN_SECONDS = 50.0
"""Beyond that, for reading a large input, writing its result, and a first compile."""
_PATIENCE_SECONDS = 0.5
_SPARE_SECONDS = 30.0

log = structlog.get_logger()


class Trials:
    def __init__(self, pool: Pool, spare: Pool, max_time_limit: float) -> None:
        """`spare` is started when the pool has no worker to give, as with `--workers 0`."""
        self._pool = pool
        self._spare = spare
        self._longest = min(LONGEST_TRIAL, max_time_limit)
        self._replies: set[asyncio.Task[Reply | None]] = set()

    async def run(self, task: Task, abandoned: Callable[[], Awaitable[object]]) -> Ending:
        """The worker is stopped once `abandoned()` returns."""
        pool, worker = await self._take()
        worker.send(task._replace(time_limit=min(task.time_limit, self._longest)))
        # A task of its own, so that the worker goes back whatever becomes of the request.
        reply = asyncio.create_task(_receive(pool, worker))
        self._replies.add(reply)
        reply.add_done_callback(self._replies.discard)
        gone = asyncio.ensure_future(abandoned())
        try:
            longest = self._longest + _OVERRUN_SECONDS
            await asyncio.wait([reply, gone], timeout=longest, return_when=asyncio.FIRST_COMPLETED)
        finally:
            gone.cancel()
            if not reply.done():
                worker.interrupt()
        if not reply.done() or (answer := reply.result()) is None:
            raise UnavailableError("The trial was cut short. Try again, or solve it as a job.")
        if answer.trace:
            log.error("trial met a fault", exception=answer.trace)
        return answer.ending

    async def _take(self) -> tuple[Pool, Worker]:
        pool = self._pool
        if pool.failure:
            raise UnavailableError(pool.failure)
        patience = _PATIENCE_SECONDS if pool.warm else _SPARE_SECONDS
        if pool.size and (pool.idle_count or not self._spare.idle_count):
            worker = await pool.take_within(patience)
            if worker:
                return pool, worker
        self._spare.start()
        if worker := await self._spare.take_within(_SPARE_SECONDS):
            return self._spare, worker
        raise UnavailableError(self._spare.failure or "Every worker is busy.")


async def _receive(pool: Pool, worker: Worker) -> Reply | None:
    reply = await worker.receive()
    pool.give_back(worker)
    return reply
