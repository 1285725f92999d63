"""Renders reports without holding up the event loop."""

from __future__ import annotations

import asyncio
import os
import pickle
import sys

from service.errors import InvalidError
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
            return await _in_process(pickle.dumps((source, format, options)))


async def _in_process(arguments: bytes) -> bytes:
    child = await asyncio.create_subprocess_exec(
        *(sys.executable, "-P", "-m", "service.reports.child"),
        stdin=asyncio.subprocess.PIPE,
        stdout=asyncio.subprocess.PIPE,
        stderr=asyncio.subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
    )
    try:
        reply, complaints = await child.communicate(arguments)
    finally:
        if child.returncode is None:
            child.kill()
    if child.returncode:
        raise RuntimeError(f"rendering ended with {child.returncode}: {complaints[-2000:]!r}")
    outcome = pickle.loads(reply)
    if not isinstance(outcome, bytes):
        raise InvalidError(outcome)
    return outcome
