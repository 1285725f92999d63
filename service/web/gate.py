"""What every request passes first: id, access, body limit, last-resort errors, log, metrics."""

from __future__ import annotations

import random
import re
import time
import zlib
from collections.abc import Mapping
from urllib.parse import quote

import structlog
from starlette.datastructures import MutableHeaders
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service import metrics
from service.access.policy import AccessPolicy
from service.core import Core
from service.errors import (
    BadRequestError,
    ServiceError,
    TooLargeError,
    UnsupportedError,
    problem_details,
)
from service.web.parameters import ignored_parameters
from service.web.problems import problem_response

_REQUEST_ID = re.compile(r"[\w.\-]{1,100}", re.ASCII)
_METHODS = frozenset(("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"))
_WINDOW_BITS = {"gzip": 16 + zlib.MAX_WBITS, "deflate": zlib.MAX_WBITS}

log = structlog.get_logger()


class Gate:
    """Leaves `core` and `own_path` in every scope, and `caller` and `body` in those under /v1.

    `own_path` is the path without the operator's prefix. A route may also leave that out of a
    `Location`, and need not serve `HEAD`.
    """

    def __init__(self, app: ASGIApp, core: Core) -> None:
        self._app = app
        self._core = core
        self._policy = AccessPolicy(core.settings, core.database)
        self._most_bytes = core.settings.max_body_bytes
        self._prefix = core.settings.root_path

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        began, method, scope = time.perf_counter(), scope["method"], self._routed(scope)
        headers = {name.decode(): value.decode("latin-1") for name, value in scope["headers"]}
        given_id = headers.get("x-request-id", "")
        request_id = given_id if _REQUEST_ID.fullmatch(given_id) else random.randbytes(8).hex()
        structlog.contextvars.clear_contextvars()
        structlog.contextvars.bind_contextvars(request_id=request_id)
        status = 0

        async def stamp(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                self._add_headers(scope, message, request_id)
            await send(message)

        try:
            await self._app(scope, await self._admit(scope, headers, receive), stamp)
        except ClientDisconnect:
            return
        except ServiceError as error:
            await problem_response(error.problem(), error.headers)(scope, receive, stamp)
        except Exception:
            log.exception("request failed")
            if not status:
                detail = f"A fault in millmix. The service's log has it under {request_id}."
                await problem_response(problem_details(500, detail))(scope, receive, stamp)
        _record(scope, method, status, time.perf_counter() - began)

    def _routed(self, scope: Scope) -> Scope:
        """A proxy may have cut the prefix off or left it on. The server drops a HEAD's body."""
        path = scope["path"]
        if f"{path}/".startswith(f"{self._prefix}/"):
            path = path.removeprefix(self._prefix) or "/"
        return {
            **scope,
            "method": "GET" if scope["method"] == "HEAD" else scope["method"],
            "root_path": self._prefix,
            "path": self._prefix + path,
            "own_path": path,
            "core": self._core,
        }

    def _add_headers(self, scope: Scope, start: Message, request_id: str) -> None:
        headers = MutableHeaders(scope=start)
        headers.append("x-request-id", request_id)
        headers.append("x-content-type-options", "nosniff")
        if self._prefix and headers.get("location", "").startswith("/"):
            headers["location"] = self._prefix + headers["location"]
        if ignored := ignored_parameters(scope):
            headers["x-ignored-parameters"] = ", ".join(quote(name, safe="") for name in ignored)

    async def _admit(self, scope: Scope, headers: Mapping[str, str], receive: Receive) -> Receive:
        self._policy.check_site(headers)
        if not scope["own_path"].startswith("/v1/"):
            return receive
        scope["caller"] = await self._policy.admit(scope["method"], headers)
        body = scope["body"] = await self._read_body(headers, receive)
        unread: list[Message] = [{"type": "http.request", "body": body}]

        async def replay() -> Message:
            return unread.pop() if unread else await receive()

        return replay

    async def _read_body(self, headers: Mapping[str, str], receive: Receive) -> bytes:
        encoding = headers.get("content-encoding", "identity").lower()
        if encoding != "identity" and encoding not in _WINDOW_BITS:
            raise UnsupportedError("Content-Encoding may be gzip or deflate.")
        self._check_size(int(headers.get("content-length", 0)))
        body, more = bytearray(), True
        while more:
            message = await receive()
            if message["type"] == "http.disconnect":
                raise ClientDisconnect
            body += message.get("body", b"")
            self._check_size(len(body))
            more = message.get("more_body", False)
        return bytes(body) if encoding == "identity" else self._inflate(body, encoding)

    def _inflate(self, packed: bytearray, encoding: str) -> bytes:
        inflater = zlib.decompressobj(_WINDOW_BITS[encoding])
        try:
            body = inflater.decompress(packed, self._most_bytes + 1)
        except zlib.error as error:
            raise BadRequestError(f"The body is not valid {encoding}: {error}") from None
        self._check_size(len(body))
        if not inflater.eof or inflater.unused_data:
            raise BadRequestError(f"The body is not exactly one whole {encoding} stream.")
        return body

    def _check_size(self, size: int) -> None:
        if size > self._most_bytes:
            raise TooLargeError(f"A body may be {self._most_bytes} bytes, packed or unpacked.")


def _record(scope: Scope, method: str, status: int, seconds: float) -> None:
    method = method if method in _METHODS else "other"
    route = getattr(scope.get("route"), "path", "none")
    metrics.REQUESTS.labels(method, route, status).observe(seconds)
    caller = scope.get("caller")
    report = log.info if caller or (status >= 400 and route != "/readyz") else log.debug
    report(
        "request",
        method=method,
        path=scope["own_path"],
        client=scope["client"] and scope["client"][0],
        status=status,
        ms=round(1000 * seconds, 2),
        workspace=caller and caller.workspace,
        key_id=caller and caller.key_id,
    )
