"""A worker set going on a job that the API is still checking."""

from __future__ import annotations

from collections.abc import Callable, Coroutine
from typing import Any

from service.jobs.kind import Task
from service.workers.pool import Pool, Worker

_PATIENCE = 0.1
"""Seconds. Most unwanted tasks end by themselves, and a signal could come before the task does."""

Spawn = Callable[[Coroutine[Any, Any, None]], object]


class HeadStart:
    """Its task is a guess. The reply counts only for a job whose checked task is the same."""

    def __init__(self, pool: Pool, worker: Worker, guess: Task, spawn: Spawn) -> None:
        worker.send(guess)
        self._pool = pool
        self._worker: Worker | None = worker
        self._guess = guess
        self._spawn = spawn

    def take_for(self, task: Task) -> Worker | None:
        """The worker, if it is on this very task. If not, it is dropped."""
        if task != self._guess:
            self.drop()
        worker, self._worker = self._worker, None
        return worker

    def drop(self) -> None:
        """Unless the worker was taken: discard its reply, and give it back to the pool."""
        if self._worker:
            self._spawn(self._reclaim(self._worker))
            self._worker = None

    async def _reclaim(self, worker: Worker) -> None:
        if not await worker.replies_within(_PATIENCE):
            worker.interrupt()
        await worker.receive()
        self._pool.give_back(worker)
