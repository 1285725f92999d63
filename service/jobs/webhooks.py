"""Webhooks: an outbox row written with its event, delivered at least once."""

from __future__ import annotations

import asyncio
import re
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any

import httpx
import orjson
import structlog
from sqlalchemy import Connection, select
from standardwebhooks import Webhook

from service import metrics
from service.database.engine import Database
from service.database.tables import AnyRow, outbox
from service.ids import new_id, now
from service.settings import Settings

MOST_TRIES = 16
LONGEST_PAUSE = 6 * 3600
DELIVERY_SECONDS = 10
AT_ONCE = 20

_QUERY = re.compile(r"[\w\-.~%&=+,:/@]*", re.ASCII)

log = structlog.get_logger()


def is_listed(url: str, settings: Settings) -> bool:
    """Whether `url` is one the operator listed, to the letter, with at most a query added."""
    address, _, query = url.partition("?")
    return address in settings.webhook_urls and _QUERY.fullmatch(query) is not None


def post_to_outbox(
    connection: Connection, url: str, event_type: str, moment: datetime, data: Mapping[str, Any]
) -> None:
    """Call it in the transaction that makes the event true. `data` has its subject's `id`."""
    event = {"type": event_type, "timestamp": moment, "data": data}
    connection.execute(
        outbox.insert().values(
            id=f"msg_{new_id()}",
            subject_id=data["id"],
            url=url,
            tries=0,
            due_at=now(),
            payload=orjson.dumps(event, option=orjson.OPT_UTC_Z),
        )
    )


class Courier:
    """Delivers the outbox. Any number of processes may run one."""

    def __init__(self, settings: Settings, database: Database) -> None:
        assert settings.webhook_secret is not None, "checked by Settings"
        self._settings = settings
        self._database = database
        self._signer = Webhook(settings.webhook_secret.get_secret_value())
        self._client = httpx.AsyncClient(follow_redirects=False, timeout=None, trust_env=False)

    async def deliver_due(self) -> None:
        while due := await self._database.read(_due):
            await asyncio.gather(*map(self._deliver, due))

    async def close(self) -> None:
        await self._client.aclose()

    async def _deliver(self, message: AnyRow) -> None:
        # Should this process die while sending, the message comes due again.
        if not await self._database.write(_take, message, 2 * DELIVERY_SECONDS):
            return
        listed = is_listed(message.url, self._settings)
        fault = await self._send(message) if listed else "the URL is no longer listed"
        tries = message.tries + 1
        if fault and listed and tries < MOST_TRIES:
            outcome = "retried"
            pause = min(self._settings.webhook_retry_seconds * 2**message.tries, LONGEST_PAUSE)
            await self._database.write(_postpone, message.id, pause)
        else:
            outcome = "dropped" if fault else "delivered"
            await self._database.write(_remove, message.id)
        metrics.WEBHOOKS.labels(outcome).inc()
        report = log.warning if fault else log.info
        report(f"webhook {outcome}", subject_id=message.subject_id, tries=tries, cause=fault)

    async def _send(self, message: AnyRow) -> str | None:
        """What went wrong, if anything did."""
        moment = now().replace(microsecond=0)
        headers = {
            "content-type": "application/json",
            "webhook-id": message.id,
            "webhook-timestamp": str(int(moment.timestamp())),
            "webhook-signature": self._signer.sign(message.id, moment, message.payload.decode()),
        }
        request = self._client.stream("POST", message.url, content=message.payload, headers=headers)
        try:
            async with asyncio.timeout(DELIVERY_SECONDS), request as response:
                return None if response.is_success else f"status {response.status_code}"
        except (httpx.HTTPError, httpx.InvalidURL, TimeoutError) as error:
            return repr(error)


def _due(connection: Connection) -> Sequence[AnyRow]:
    query = select(outbox).where(outbox.c.due_at <= now()).order_by(outbox.c.due_at)
    return connection.execute(query.limit(AT_ONCE)).all()


def _take(connection: Connection, message: AnyRow, seconds: float) -> bool:
    take = outbox.update().where(outbox.c.id == message.id, outbox.c.tries == message.tries)
    due_at = now() + timedelta(seconds=seconds)
    return connection.execute(take.values(tries=message.tries + 1, due_at=due_at)).rowcount == 1


def _postpone(connection: Connection, message_id: str, seconds: float) -> None:
    due_at = now() + timedelta(seconds=seconds)
    connection.execute(outbox.update().where(outbox.c.id == message_id).values(due_at=due_at))


def _remove(connection: Connection, message_id: str) -> None:
    connection.execute(outbox.delete().where(outbox.c.id == message_id))
