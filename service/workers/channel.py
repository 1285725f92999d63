"""The runner's end of the socket to one worker process."""

from __future__ import annotations

import asyncio
from typing import cast

from service.jobs.kind import Task
from service.workers.pipe import HEADER, Reply, TaskWriter, read_reply


class Channel(asyncio.Protocol):
    """A worker sends one message for each task, so at most one is ever waiting."""

    def __init__(self) -> None:
        self._closed = False
        self._tasks = TaskWriter()
        self._received = bytearray()
        self._waiter: asyncio.Future[None] | None = None

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)

    def data_received(self, data: bytes) -> None:
        self._received += data
        if self._has_message:
            self._wake()

    def connection_lost(self, _: Exception | None) -> None:
        self._closed = True
        self._wake()

    def send(self, task: Task) -> None:
        if not self._transport.is_closing():  # The reader is the one to hear of that.
            self._transport.write(self._tasks.frame(task))

    async def wait(self, seconds: float | None = None) -> bool:
        """Whether a message came before that time was up and before the socket closed."""
        if not (self._has_message or self._closed):
            loop = asyncio.get_running_loop()
            self._waiter = loop.create_future()
            timer = None if seconds is None else loop.call_later(seconds, self._wake)
            try:
                await self._waiter
            finally:
                if timer:
                    timer.cancel()
        return self._has_message

    def take(self) -> Reply | None:
        """The waiting message; None if the socket closed before it was whole."""
        if not self._has_message:
            return None
        message, self._received = self._received, bytearray()
        return read_reply(memoryview(message)[HEADER.size :])

    def close(self) -> None:
        self._transport.abort()

    @property
    def _has_message(self) -> bool:
        body_size = len(self._received) - HEADER.size
        return body_size >= 0 and body_size >= HEADER.unpack_from(self._received)[0]

    def _wake(self) -> None:
        if self._waiter and not self._waiter.done():
            self._waiter.set_result(None)
