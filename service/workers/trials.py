"""Work that is answered and forgotten: it reaches a worker, but no queue and no table."""

from __future__ import annotations

import asyncio
from collections.abc import Awaitable, Callable
from contextvars import Context
from typing import Any

import structlog

from service.errors import UnavailableError
from service.jobs.kind import Ending, Task
from service.workers.pipe import Reply
from service.workers.pool import Pool, Worker

LONGEST_TRIAL = 10.0
"""Seconds of solving. What takes longer is a job."""
_OVERRUN_SECONDS = 50.0
"""Beyond that, for reading a large input, writing its result, and a first compile."""
_UNDISTURBED_SECONDS = 1.0
"""A worker that is still reading its input cannot stop, and would be killed."""
_PATIENCE_SECONDS = 0.5
_WAIT_SECONDS = 30.0

log = structlog.get_logger()


class Trials:
    def __init__(self, pool: Pool, spare: Pool, max_time_limit: float) -> None:
        """`spare` is started when the pool has no worker to give, as with `--workers 0`."""
        self._pool = pool
        self._spare = spare
        self._longest = min(LONGEST_TRIAL, max_time_limit)
        self._replies: set[asyncio.Task[Reply | None]] = set()

    async def run(self, task: Task, abandoned: Callable[[], Awaitable[object]]) -> Ending:
        """The work is stopped once `abandoned()` returns."""
        gone = asyncio.ensure_future(abandoned())
        try:
            reply = await self._reply_to(task, gone)
        finally:
            gone.cancel()
        if reply is None:
            raise UnavailableError("The trial was cut short. Try again, or solve it as a job.")
        if reply.trace:
            log.error("trial met a fault", exception=reply.trace)
        return reply.ending

    async def _reply_to(self, task: Task, gone: asyncio.Future[object]) -> Reply | None:
        pool, worker = await self._take()
        if gone.done():
            pool.give_back(worker)
            return None
        worker.send(task._replace(time_limit=min(task.time_limit, self._longest)))
        # A task of its own, so that the worker goes back whatever becomes of the request.
        reply = asyncio.create_task(_receive(pool, worker))
        self._replies.add(reply)
        reply.add_done_callback(self._replies.discard)
        try:
            await asyncio.wait([reply], timeout=_UNDISTURBED_SECONDS)
            longest = self._longest + _OVERRUN_SECONDS
            ends: list[asyncio.Future[Any]] = [reply, gone]
            await asyncio.wait(ends, timeout=longest, return_when=asyncio.FIRST_COMPLETED)
        finally:
            if not reply.done():
                worker.interrupt()
        return reply.result() if reply.done() else None

    async def _take(self) -> tuple[Pool, Worker]:
        spare = self._spare
        usual = self._pool if self._pool.size else spare
        for turn in range(round(_WAIT_SECONDS / _PATIENCE_SECONDS)):
            if usual.abandoned:
                break
            if usual is spare or (turn and usual.warm):
                Context().run(spare.start)  # Or its log lines would bear this request's id.
            pool = spare if spare.idle_count and not usual.idle_count else usual
            if worker := await pool.take_within(_PATIENCE_SECONDS):
                return pool, worker
        raise UnavailableError(usual.failure or "Every worker is busy.")


async def _receive(pool: Pool, worker: Worker) -> Reply | None:
    reply = await worker.receive()
    pool.give_back(worker)
    return reply
