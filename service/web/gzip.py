"""Gzip for replies. Starlette's own uses zlib, which takes as long as solving the job."""

from __future__ import annotations

import asyncio
import re

from isal import igzip
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_ACCEPTS = re.compile(rb"\bgzip\b(?!\s*;\s*q\s*=\s*0(\.0*)?\s*(,|$))", re.IGNORECASE)
_SMALLEST = 1024
_LARGEST_ON_LOOP = 2 * 2**20


class Gzip:
    """Packs replies that are sent in one piece."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        held: list[Message] = []

        async def pack(message: Message) -> None:
            if message["type"] == "http.response.start":
                held.append(message)
                return
            if held:
                start = held.pop()
                if len(message.get("body", b"")) >= _SMALLEST and not message.get("more_body"):
                    await _pack(scope, start, message)
                await send(start)
            await send(message)

        await self._app(scope, receive, pack)


def accepts_gzip(scope: Scope) -> bool:
    accepted = b",".join(text for name, text in scope["headers"] if name == b"accept-encoding")
    return _ACCEPTS.search(accepted) is not None


async def _pack(scope: Scope, start: Message, message: Message) -> None:
    headers, body = MutableHeaders(scope=start), message["body"]
    if "Accept-Encoding" in headers.get("vary", ""):  # Its route has chosen the encoding.
        return
    headers.add_vary_header("Accept-Encoding")
    if "content-range" in headers or not accepts_gzip(scope):
        return
    if len(body) > _LARGEST_ON_LOOP:
        message["body"] = await asyncio.to_thread(igzip.compress, body, 1)
    else:
        message["body"] = igzip.compress(body, 1)
    headers["Content-Encoding"] = "gzip"
    headers["Content-Length"] = str(len(message["body"]))
