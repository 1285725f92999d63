"""Warm worker processes, each on a socket of its own and replaced when it dies."""

from __future__ import annotations

import asyncio
import contextlib
import os
import signal
import socket
import time
from collections import deque
from collections.abc import Sequence

import structlog

from service import metrics
from service.isolation import start_child
from service.jobs.kind import Task
from service.workers.channel import Channel
from service.workers.pipe import INTERRUPT, WARM, Reply
from solver.kernel_cache import cache_root

INTERRUPT_GRACE = 0.4
"""Seconds that an interrupted worker gets to stop by itself and so stay warm."""
MOST_STARTS = 5
"""Tries in a row for a worker that dies while it starts, as one that is killed from outside may."""
START_PAUSE = 0.5

# Or glibc gives a job's memory back to the system, and the next job faults it in page by page.
_KEPT_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**26)}

log = structlog.get_logger()


class Worker:
    def __init__(self, process: asyncio.subprocess.Process, channel: Channel) -> None:
        self.process = process
        self.alive = True
        self._channel = channel
        self._killer: asyncio.TimerHandle | None = None

    @classmethod
    async def start(cls, extensions: Sequence[str]) -> Worker:
        cache_root()  # If the cache needs a substitute, every worker inherits the same one.
        ours, theirs = socket.socketpair()
        with theirs, contextlib.ExitStack() as on_failure:
            _, channel = await asyncio.get_running_loop().create_unix_connection(Channel, sock=ours)
            on_failure.callback(channel.close)
            process = await start_child(
                *("service.workers.child", str(os.getpid()), *extensions),
                defaults=_KEPT_MEMORY,
                stdin=theirs.fileno(),
                stdout=theirs.fileno(),
                start_new_session=True,  # Ctrl-C is for the parent, which drains.
            )
            on_failure.pop_all()
        return cls(process, channel)

    def send(self, task: Task) -> None:
        self._channel.send(task)

    async def replies_within(self, seconds: float) -> bool:
        """If so, `receive` gives that reply at once."""
        return await self._channel.wait(seconds)

    async def receive(self) -> Reply | None:
        """The next message; None, with `alive` false, if the process died first."""
        try:
            await self._channel.wait()
        finally:
            if self._killer:
                self._killer.cancel()
                self._killer = None
        if (reply := self._channel.take()) is None:
            self.kill()
        return reply

    def interrupt(self) -> None:
        """Stop the task in hand: by asking, then by force."""
        if self._killer is None:
            self._signal(INTERRUPT)
            self._killer = asyncio.get_running_loop().call_later(INTERRUPT_GRACE, self.kill)

    def kill(self) -> None:
        self.alive = False
        self._signal(signal.SIGKILL)
        self._channel.close()

    def _signal(self, number: int) -> None:
        with contextlib.suppress(ProcessLookupError):
            self.process.send_signal(number)


class _StartError(Exception):
    """`trace` is the worker's own account. With one, another try would end the same way."""

    def __init__(self, cause: str, trace: str | None = None) -> None:
        super().__init__(" ".join(cause.split())[:500])
        self.trace = trace


class Pool:
    def __init__(self, size: int, extensions: Sequence[str]) -> None:
        self.size = size
        self.failure: str | None = None
        """Why the pool will never be fully ready."""
        self.failed = asyncio.Event()
        self._extensions = extensions
        self._keepers: list[asyncio.Task[None]] = []
        self._warm_count = 0
        self._idle: list[Worker] = []
        self._takers: deque[asyncio.Future[Worker]] = deque()

    @property
    def warm(self) -> bool:
        return self._warm_count == self.size

    @property
    def abandoned(self) -> bool:
        """Whether every worker has failed to start, so that none will ever come."""
        return self.failed.is_set() and all(keeper.done() for keeper in self._keepers)

    @property
    def idle_count(self) -> int:
        return len(self._idle)

    @property
    def saturated(self) -> bool:
        return self._warm_count > 0 and not self._idle

    def start(self) -> None:
        if not self._keepers:
            self._keepers = [asyncio.create_task(self._keep_one()) for _ in range(self.size)]

    def fail(self, why: str) -> None:
        self.failure = why
        self.failed.set()

    async def close(self) -> None:
        for keeper in self._keepers:
            keeper.cancel()
        await asyncio.gather(*self._keepers, return_exceptions=True)

    def take_idle(self) -> Worker | None:
        """The worker that ran last, which has the warmest caches."""
        return self._idle.pop() if self._idle else None

    async def take_within(self, seconds: float) -> Worker | None:
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                return await self.take()
        return None

    async def take(self) -> Worker:
        """Wait for a worker: first come, first served."""
        if worker := self.take_idle():
            return worker
        turn: asyncio.Future[Worker] = asyncio.get_running_loop().create_future()
        self._takers.append(turn)
        try:
            return await turn
        except asyncio.CancelledError:
            if not turn.cancelled():
                self.give_back(turn.result())
            elif turn in self._takers:
                self._takers.remove(turn)
            raise

    def give_back(self, worker: Worker) -> None:
        if not worker.alive:
            return
        while self._takers:
            if not (turn := self._takers.popleft()).cancelled():
                turn.set_result(worker)
                return
        self._idle.append(worker)

    async def _keep_one(self) -> None:
        failures = 0
        while True:
            try:
                await self._run_one()
                failures = 0
            except _StartError as error:
                failures += 1
                if error.trace or failures == MOST_STARTS:
                    log.error("worker cannot start", cause=str(error), exception=error.trace)
                    self.fail(f"A worker cannot start: {error}")
                    return
            await asyncio.sleep(START_PAUSE * failures)

    async def _run_one(self) -> None:
        """Start a worker, and offer it from when it is warm until it dies."""
        began = time.monotonic()
        try:
            worker = await Worker.start(self._extensions)
        except OSError as error:
            raise _StartError(str(error)) from None
        pid = worker.process.pid
        try:
            greeting = await worker.receive()
            if greeting == WARM:
                log.info("worker warm", pid=pid, seconds=round(time.monotonic() - began, 2))
                await self._offer(worker)
        finally:
            worker.kill()
            code = await worker.process.wait()
        if greeting and greeting.ending.error:
            raise _StartError(greeting.ending.error.decode(), greeting.trace)
        log.warning("worker died", pid=pid, exit_code=code, warm=greeting == WARM)
        if greeting is None:
            how = f"signal {-code}" if code < 0 else f"exit code {code}"
            raise _StartError(f"its process ended with {how} before it was ready")

    async def _offer(self, worker: Worker) -> None:
        self._warm_count += 1
        self.give_back(worker)
        try:
            with metrics.WARM_WORKERS.track_inprogress():
                await worker.process.wait()
        finally:
            self._warm_count -= 1
            if worker in self._idle:
                self._idle.remove(worker)
