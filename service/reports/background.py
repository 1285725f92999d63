"""Renders reports without holding up the event loop."""

from __future__ import annotations

import asyncio
import gc
from collections.abc import Callable
from typing import Any

from service.errors import InvalidError, TooLargeError
from service.isolation import isolated

LARGE_RESULT = 512 * 1024
"""Bytes. Above this, a thread would keep the interpreter's lock from other requests too long."""
AT_ONCE = 2
_TOO_LARGE = (
    "A report of this job needs more memory than the service may use. "
    "Read its result, or one ration at a time, as JSON."
)


class Renderer:
    """Large reports wait their turn, which bounds memory; small ones do not wait for them."""

    def __init__(self) -> None:
        self._threads, self._processes = asyncio.Semaphore(AT_ONCE), asyncio.Semaphore(AT_ONCE)

    async def run(self, size: int, render: Callable[..., bytes], *arguments: Any) -> bytes:
        """`size` is the bytes of JSON that `render` will parse."""
        if size <= LARGE_RESULT:
            async with self._threads:
                return await asyncio.to_thread(render, *arguments)
        async with self._processes:
            try:
                return await isolated(_in_child, render, *arguments, refusal=InvalidError)
            except MemoryError:
                raise TooLargeError(_TOO_LARGE) from None


def _in_child(render: Callable[..., bytes], *arguments: Any) -> bytes:
    gc.disable()  # The process is short-lived, and a result is a great many small containers.
    return render(*arguments)
