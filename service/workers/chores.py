"""Background work that must outlast an outage."""

from __future__ import annotations

import asyncio
from collections.abc import Awaitable, Callable
from typing import TypeVar

import structlog

from service.errors import UnavailableError

T = TypeVar("T")

OUTAGE_PAUSE = 0.5

log = structlog.get_logger()


async def repeat(chore: Callable[[], Awaitable[object]], pause: float) -> None:
    """Do `chore` until cancelled, whatever it raises."""
    task = asyncio.current_task()
    while task and not task.cancelling():  # A chore that fails as it is cancelled hides that.
        try:
            await chore()
        except UnavailableError:
            await asyncio.sleep(OUTAGE_PAUSE)
        except Exception:
            log.exception("chore failed", chore=chore.__name__)
            await asyncio.sleep(OUTAGE_PAUSE)
        await asyncio.sleep(pause)


async def persist(step: Callable[[], Awaitable[T]]) -> T:
    """Try `step` until the database lets it through."""
    while True:
        try:
            return await step()
        except UnavailableError:
            await asyncio.sleep(OUTAGE_PAUSE)
