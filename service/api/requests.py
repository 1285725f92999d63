"""What a stored job was asked, as a body for the route that made it."""

from __future__ import annotations

import asyncio

import orjson
from fastapi import Response

from service.errors import NotFoundError
from service.jobs.records import Order, StoredJob
from service.web.dependencies import Access


async def request_response(api: Access, stored: StoredJob) -> Response:
    order = stored.order
    if order.options.get("format") == "mps":
        return Response(order.request, media_type="application/x-mps")
    try:
        is_stored = bool(order.library and await api.library(*order.library.pin))
    except NotFoundError:
        is_stored = False
    body = await asyncio.to_thread(_body, order, is_stored)
    return Response(body, media_type="application/json")


def _body(order: Order, library_is_stored: bool) -> bytes:
    options, library = order.options, order.library
    if "question" in options:
        return orjson.dumps(options["question"])
    if "after" in options:  # A comparison in format 1 does not hold its question.
        return orjson.dumps({"name": order.name, "with": options["after"]["id"]})
    fields = dict(options.get("settings", {}))
    if library:
        inline = orjson.Fragment(library.document)
        fields["library"] = library.pin._asdict() if library_is_stored else inline
    return orjson.dumps(orjson.loads(order.request) | fields) if fields else order.request
