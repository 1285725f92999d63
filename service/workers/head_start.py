"""A worker set going on a job that the API is still checking."""

from __future__ import annotations

from service.jobs.kind import Task
from service.workers.pool import Pool, Worker

_PATIENCE = 0.1
"""Seconds. Most unwanted tasks end by themselves, and a signal could come before the task does."""


class HeadStart:
    """Its task is a guess. The reply counts only for a job whose checked task is the same."""

    def __init__(self, pool: Pool, worker: Worker, task: Task) -> None:
        worker.send(task)
        self._pool = pool
        self._task = task
        self.worker: Worker | None = worker

    def take_for(self, task: Task) -> Worker | None:
        if task != self._task:
            return None
        worker, self.worker = self.worker, None
        return worker

    async def abandon(self) -> None:
        if worker := self.take_for(self._task):
            if not await worker.replies_within(_PATIENCE):
                worker.interrupt()
            await worker.receive()
            self._pool.give_back(worker)
