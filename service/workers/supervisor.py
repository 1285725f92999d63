"""Watches over running jobs: cancellations from elsewhere, dead runners, starved small jobs."""

from __future__ import annotations

import asyncio
import contextlib
import time
from datetime import datetime, timedelta

import structlog
from filelock import FileLock, Timeout

from service import metrics
from service.database.engine import Database
from service.ids import now
from service.jobs.store import count_unfinished
from service.settings import Settings
from service.workers import claims
from service.workers.claims import Claim
from service.workers.pool import Pool
from service.workers.runner import Halt, Runner
from solver import compilation

TICK = 0.2
EXPRESS_SECONDS = 1.0

log = structlog.get_logger()


class Supervisor:
    def __init__(self, settings: Settings, database: Database, runner: Runner) -> None:
        self.unattended = 0
        """How many jobs are queued while no worker anywhere takes one."""
        self._database = database
        self._runner = runner
        self._began = time.time()
        self._stalled_seconds = settings.stalled_seconds
        self.spare = Pool(1, settings.extensions)
        self._silent_since: dict[tuple[Claim, datetime | None], float] = {}
        self._first_in_line_since: dict[str, float] = {}
        self._first_lock = FileLock(f"{database.file}.runner.lock") if database.file else None

    async def take_over(self) -> None:
        """Recover running jobs at once if no other runner has this SQLite file: theirs is dead."""
        if self._first_lock is None:
            return
        with contextlib.suppress(Timeout):
            self._first_lock.acquire(blocking=False)
            for claim in await self._database.read(claims.running):
                await self._runner.recover(claim)

    async def close(self) -> None:
        await self.spare.close()
        if self._first_lock:
            self._first_lock.release()

    async def beat(self) -> None:
        """Write the heartbeat that tells other processes that our attempts are alive."""
        if any(attempt.stored for attempt in self._runner.attempts.values()):
            await self._database.write(claims.beat, self._runner.id)

    async def stop_revoked(self) -> None:
        """Stop attempts whose job another process has cancelled, deleted or taken over."""
        if attempts := [attempt for attempt in self._runner.attempts.values() if attempt.stored]:
            current = await self._database.read(claims.running)
            for attempt in attempts:
                if attempt.claim not in current:
                    attempt.stop(Halt.REVOKED)

    async def recover_stalled(self) -> None:
        """Recover attempts whose heartbeat stands still.

        Silence is timed on our own clock, so machines need not agree on the time, and afresh
        after an outage, in which nobody could beat.
        """
        earlier, self._silent_since = self._silent_since, {}
        running = await self._database.read(claims.running)
        moment = time.monotonic()
        for claim, heartbeat in running.items():
            if claim in self._runner.attempts:
                continue
            # A claim of ours that we do not hold was committed as the connection broke.
            sign = (claim, None if claim.runner_id == self._runner.id else heartbeat)
            since = self._silent_since[sign] = earlier.get(sign, moment)
            if moment - since >= self._stalled_seconds:
                await self._runner.recover(claim)

    async def notice_unattended(self) -> None:
        """An idle worker takes a job within a second. So if none runs for long, there is none."""
        earlier, self._first_in_line_since = self._first_in_line_since, {}
        counts, unattended = await self._database.read(count_unfinished), 0
        if counts["queued"] and not counts["running"]:
            moment = time.monotonic()
            for job_id in await self._database.read(claims.oldest_queued, 1):
                since = self._first_in_line_since[job_id] = earlier.get(job_id, moment)
                unattended = counts["queued"] if moment - since >= self._stalled_seconds else 0
        if unattended and not self.unattended:
            log.warning("no worker is taking jobs", queued=unattended)
        self.unattended = unattended
        metrics.UNATTENDED_JOBS.set(unattended)

    async def notice_failed_compile(self) -> None:
        """Workers are warm before the kernels have compiled in the background, which may fail."""
        pool, report = self._runner.pool, compilation.failure_report()
        with contextlib.suppress(FileNotFoundError):
            is_new = not pool.failure and report.stat().st_mtime >= self._began
            if is_new and (trace := report.read_text("utf-8").strip()):
                log.error("kernels cannot be compiled", exception=trace)
                pool.fail(f"The kernels cannot be compiled: {trace.splitlines()[-1][:500]}")

    async def run_overlooked(self) -> None:
        """Give idle workers the queued jobs, since a process can die with a delivery in hand."""
        pool = self._runner.pool
        if pool.idle_count:
            for job_id in await self._database.read(claims.oldest_queued, pool.idle_count):
                self._runner.start(job_id, pool)

    async def run_express(self) -> None:
        """While all workers are busy, give the smallest waiting job a short turn on a spare one."""
        while self._runner.pool.saturated and not self._runner.draining:
            waiting_since = now() - timedelta(seconds=TICK)
            job_id = await self._database.read(claims.smallest_queued, waiting_since)
            if job_id is None:
                return
            self.spare.start()
            if not self.spare.warm:
                return
            await asyncio.wait([self._runner.start(job_id, self.spare, EXPRESS_SECONDS)])
