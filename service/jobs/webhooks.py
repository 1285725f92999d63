"""Webhooks: an outbox row written with its event, delivered at least once."""

from __future__ import annotations

import asyncio
import re
import ssl
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any

import httpx
import orjson
import structlog
from sqlalchemy import ColumnElement, Connection, func, select
from standardwebhooks import Webhook

from service import metrics
from service.database.engine import Database
from service.database.tables import AnyRow, outbox
from service.errors import SetupError, UnavailableError
from service.ids import new_id, now
from service.settings import Settings

MOST_TRIES = 16
LONGEST_PAUSE = 6 * 3600
DELIVERY_SECONDS = 10
AT_ONCE = 20
"""Messages on their way to one destination."""

_QUERY = re.compile(r"[\w\-.~%&=+,:/@]*", re.ASCII)

log = structlog.get_logger()


def is_listed(url: str, settings: Settings) -> bool:
    """Whether `url` is one the operator listed, to the letter, with at most a query added."""
    destination, _, query = url.partition("?")
    return destination in settings.webhook_urls and _QUERY.fullmatch(query) is not None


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
    """Delivers the outbox, to each destination apart. Any number of processes may run one."""

    def __init__(self, settings: Settings, database: Database) -> None:
        self._settings = settings
        self._database = database
        secrets = settings.secrets_by_destination()
        self._signers = {url: [*map(Webhook, own)] for url, own in secrets.items()}
        held = [secret for own in secrets.values() for secret in set(own)]
        if len(set(held)) < len(held):
            log.warning("webhook destinations share a secret", remedy="MILLMIX_WEBHOOK_SECRETS")
        self._rounds: dict[str, asyncio.Task[None]] = {}
        self._client = httpx.AsyncClient(
            verify=_trust(settings),
            follow_redirects=False,
            timeout=None,
            limits=httpx.Limits(max_connections=None),
            trust_env=False,
        )

    async def deliver_due(self) -> None:
        """Start a round for each destination that has messages due and no round under way."""
        self._rounds = {url: task for url, task in self._rounds.items() if not task.done()}
        while url := await self._database.read(_due_elsewhere, [*self._rounds]):
            destination = _destination(url)
            self._rounds[destination] = asyncio.create_task(self._deliver_round(destination))

    async def close(self) -> None:
        for task in self._rounds.values():
            task.cancel()
        await asyncio.gather(*self._rounds.values(), return_exceptions=True)
        await self._client.aclose()

    async def _deliver_round(self, destination: str) -> None:
        try:
            while due := await self._database.read(_due, destination):
                await asyncio.gather(*map(self._deliver, due))
        except UnavailableError:
            return  # The messages come due again.
        except Exception:
            log.exception("chore failed", chore="deliver_round")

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
        signers, payload = self._signers[_destination(message.url)], message.payload.decode()
        headers = {
            "content-type": "application/json",
            "webhook-id": message.id,
            "webhook-timestamp": str(int(moment.timestamp())),
            "webhook-signature": " ".join(s.sign(message.id, moment, payload) for s in signers),
        }
        request = self._client.stream("POST", message.url, content=message.payload, headers=headers)
        try:
            async with asyncio.timeout(DELIVERY_SECONDS), request as response:
                return None if response.is_success else f"status {response.status_code}"
        except (httpx.HTTPError, httpx.InvalidURL, TimeoutError) as error:
            return repr(error)


def _trust(settings: Settings) -> ssl.SSLContext:
    """The public authorities, this machine's, and the operator's own."""
    context = httpx.create_ssl_context(trust_env=False)
    context.load_default_certs()
    if file := settings.webhook_ca_file:
        context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN  # The file need not hold a root.
        try:
            context.load_verify_locations(file)
        except OSError as error:
            raise SetupError(f"Cannot read PEM certificates from {file}: {error}") from None
    return context


def _destination(url: str) -> str:
    return url.partition("?")[0]


def _goes_to(destination: str) -> ColumnElement[bool]:
    start = func.substr(outbox.c.url, 1, len(destination) + 1)
    return start.in_([destination, f"{destination}?"])


def _due_elsewhere(connection: Connection, destinations: Sequence[str]) -> str | None:
    others = (~_goes_to(destination) for destination in destinations)
    url: str | None = connection.scalar(
        select(outbox.c.url).where(outbox.c.due_at <= now(), *others).limit(1)
    )
    return url


def _due(connection: Connection, destination: str) -> Sequence[AnyRow]:
    query = select(outbox).where(outbox.c.due_at <= now(), _goes_to(destination))
    return connection.execute(query.order_by(outbox.c.due_at).limit(AT_ONCE)).all()


def _take(connection: Connection, message: AnyRow, seconds: float) -> bool:
    take = outbox.update().where(outbox.c.id == message.id, outbox.c.tries == message.tries)
    due_at = now() + timedelta(seconds=seconds)
    return connection.execute(take.values(tries=message.tries + 1, due_at=due_at)).rowcount == 1


def _postpone(connection: Connection, message_id: str, seconds: float) -> None:
    due_at = now() + timedelta(seconds=seconds)
    connection.execute(outbox.update().where(outbox.c.id == message_id).values(due_at=due_at))


def _remove(connection: Connection, message_id: str) -> None:
    connection.execute(outbox.delete().where(outbox.c.id == message_id))
