"""Renders reports without holding up the event loop."""

from __future__ import annotations

import asyncio
import gc

from service.errors import InvalidError
from service.isolation import isolated
from service.reports.render import render
from service.reports.source import Format, ReportOptions, Source

LARGE_RESULT = 512 * 1024
"""Bytes. Above this, a thread would keep the interpreter's lock from other requests too long."""
AT_ONCE = 2


class Renderer:
    """Large reports wait their turn, which bounds memory; small ones do not wait for them."""

    def __init__(self) -> None:
        self._threads, self._processes = asyncio.Semaphore(AT_ONCE), asyncio.Semaphore(AT_ONCE)

    async def __call__(self, source: Source, format: Format, options: ReportOptions) -> bytes:
        if len(source.result) + len(source.task.request) <= LARGE_RESULT:
            async with self._threads:
                return await asyncio.to_thread(render, source, format, options)
        async with self._processes:
            return await isolated(_render_in_child, source, format, options, refusal=InvalidError)


def _render_in_child(source: Source, format: Format, options: ReportOptions) -> bytes:
    gc.disable()  # The process is short-lived, and a result is a great many small containers.
    return render(source, format, options)
