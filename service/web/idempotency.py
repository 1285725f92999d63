"""`Idempotency-Key` on every route that writes. A route needs no code for it.

A receipt rides in the route's own transaction, so of two twins only one commits. The reply is then
kept with the receipt, and a retry is answered from there.
"""

from __future__ import annotations

import asyncio
import hashlib
import re

import orjson
from isal import isal_zlib
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service.database.engine import RIDER, Database
from service.database.receipts import Receipt, TakenError
from service.database.tables import AnyRow
from service.errors import ConflictError, InvalidError, UnavailableError
from service.ids import now

HEADER = "Idempotency-Key"
LONGEST_KEY = 255
WRITING_METHODS = ("POST", "PUT", "PATCH")
REPLY_SECONDS = 5
"""How long after its receipt a reply may still be on its way to the database."""

_BOUNDARY = re.compile(r'^multipart/.*\bboundary="?([^";]+)', re.IGNORECASE)


def fingerprint(request: Request) -> str:
    """How long a retry waits, and in which view, does not make it another request."""
    query = sorted(p for p in request.query_params.multi_items() if p[0] not in ("wait", "view"))
    method = [] if request.method == "POST" else [request.method]
    digest = hashlib.sha256(orjson.dumps([request.scope["own_path"], query, *method]))
    body = request.scope["body"]
    if boundary := _BOUNDARY.match(request.headers.get("content-type", "")):
        body = body.replace(boundary[1].encode("latin-1"), b"")  # Clients draw it at random.
    digest.update(body)
    return digest.hexdigest()


async def waive_receipt() -> None:
    """For a route that is safe to retry by other means."""
    RIDER.set(None)


class Idempotent:
    def __init__(self, app: ASGIApp, database: Database) -> None:
        self._app = app
        self._database = database

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope)
        key = request.headers.get(HEADER)
        if key is None or "caller" not in scope or request.method not in WRITING_METHODS:
            return await self._app(scope, receive, send)
        receipt = Receipt(scope["caller"].workspace, key, fingerprint(request))
        if earlier := await self._earlier(receipt):
            return await _replay(earlier, send)
        try:
            await self._run(receipt, scope, receive, send)
        except TakenError:
            if (earlier := await self._earlier(receipt)) is None:
                raise UnavailableError("A request with this key has just failed.") from None
            await _replay(earlier, send)

    async def _run(self, receipt: Receipt, scope: Scope, receive: Receive, send: Send) -> None:
        held: list[Message] = []

        async def hold(message: Message) -> None:
            if RIDER.get():
                held.append(message)
            else:
                await send(message)

        token = RIDER.set(receipt.issue if 0 < len(receipt.key) <= LONGEST_KEY else _refuse_key)
        try:
            await self._app(scope, receive, hold)
        finally:
            RIDER.reset(token)
        if held and held[0]["status"] >= 400:
            if receipt.issued:
                await self._database.write(receipt.withdraw)
            if await self._earlier(receipt):  # Its twin's change is why it was refused.
                raise TakenError
        elif receipt.issued:
            await self._keep(receipt, held)
        for message in held:
            await send(message)

    async def _keep(self, receipt: Receipt, reply: list[Message]) -> None:
        start, *parts = reply
        headers = [[text.decode("latin-1") for text in header] for header in start["headers"]]
        body = await asyncio.to_thread(isal_zlib.compress, b"".join(part["body"] for part in parts))
        try:
            await self._database.write(
                receipt.keep_reply, start["status"], orjson.dumps(headers), body
            )
        except UnavailableError:
            return  # The change is stored, and this reply is the caller's one way to learn of it.

    async def _earlier(self, receipt: Receipt) -> AnyRow | None:
        """The receipt of an earlier request with this key, once it has its reply."""
        while earlier := await self._database.peek(receipt.find):
            if earlier.fingerprint != receipt.fingerprint:
                raise InvalidError.in_parameter(
                    HEADER, "This key was used for a different request."
                )
            if earlier.status is not None:
                return earlier
            if abs(now() - earlier.created_at).total_seconds() > REPLY_SECONDS:
                raise ConflictError(
                    f"This request was carried out at {earlier.created_at:%Y-%m-%d %H:%M:%S} UTC, "
                    "but the service stopped before it could reply. List or read what it made."
                )
            await asyncio.sleep(0.05)
        return None


def _refuse_key(_: object) -> None:
    """As a rider, so that a route which checks the key can name all bad parameters at once."""
    raise InvalidError.in_parameter(HEADER, f"must be 1 to {LONGEST_KEY} characters")


async def _replay(earlier: AnyRow, send: Send) -> None:
    kept = [*orjson.loads(earlier.headers), ("idempotent-replayed", "true")]
    headers = [(name.encode("latin-1"), value.encode("latin-1")) for name, value in kept]
    await send({"type": "http.response.start", "status": earlier.status, "headers": headers})
    body = await asyncio.to_thread(isal_zlib.decompress, earlier.body)
    await send({"type": "http.response.body", "body": body})
