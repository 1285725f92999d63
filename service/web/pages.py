"""Cursor pages."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Generic, TypeVar

import orjson
from fastapi import Query, Response

from service.formulation.inputs.schemas.base import Document
from service.ids import ID_PATTERN

T = TypeVar("T")

PageSize = Annotated[int, Query(ge=1, le=1000, description="The most items on the page.")]
Cursor = Annotated[str | None, Query(pattern=ID_PATTERN, description="A page's `next_cursor`.")]


class Page(Document, Generic[T]):
    items: list[T]
    next_cursor: str | None
    """Send as `cursor` for the next page. Null on the last."""


def page_response(items: Sequence[Mapping[str, Any]], limit: int, key: str) -> Response:
    """`items` holds one more than `limit` when there is a next page."""
    cursor = str(items[limit - 1][key]) if len(items) > limit else None
    page = {"items": items[:limit], "next_cursor": cursor}
    options = orjson.OPT_UTC_Z | orjson.OPT_NON_STR_KEYS  # SQLAlchemy's names are a str subclass.
    return Response(orjson.dumps(page, option=options), media_type="application/json")
