"""What the routes of libraries and of mills have in common."""

from collections.abc import Mapping
from typing import Annotated, Any

import orjson
from fastapi import Query, Response

from service.formulation.inputs.schemas.base import MOST_VERSIONS
from service.libraries import records
from service.libraries.versions import Versions
from service.web.pages import page_response

Version = Annotated[int | None, Query(ge=1, le=MOST_VERSIONS, description="Left out: the newest.")]
NumberCursor = Annotated[
    int | None, Query(ge=1, le=MOST_VERSIONS, description="A page's `next_cursor`.")
]


def version_response(
    collection: str,
    stored: records.Version,
    status: int = 200,
    extra: Mapping[str, Any] | None = None,
) -> Response:
    """The document with its stamps and any `extra` fields, and its `ETag` and `Location`."""
    added = orjson.dumps(stored.stamps() | dict(extra or {}), option=orjson.OPT_UTC_Z)
    headers = {"ETag": stored.etag, "Location": f"/v1/{collection}/{stored.id}"}
    return Response(added[:-1] + b"," + stored.document[1:], status, headers, "application/json")


async def documents_page(
    versions: Versions[Any], workspace: str, limit: int, cursor: str | None
) -> Response:
    rows = await versions.database.read(versions.store.page, workspace, cursor, limit + 1)
    return page_response([dict(row) for row in rows], limit, "id")


async def versions_page(
    versions: Versions[Any], workspace: str, document_id: str, limit: int, cursor: int | None
) -> Response:
    await versions.newest_version(workspace, document_id)
    rows = await versions.database.read(versions.store.history, document_id, cursor, limit + 1)
    return page_response([dict(row) for row in rows], limit, "version")
