"""Releases, and the formulas that they put into production."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, time
from typing import Annotated

import orjson
from fastapi import APIRouter, Depends, Path, Query, Response
from sqlalchemy import Connection
from starlette.convertors import PathConvertor, register_url_convertor

from service.database.tables import AnyRow
from service.errors import InvalidError, NotFoundError
from service.formulation.inputs.errors import quoted
from service.formulation.inputs.schemas.base import MOST_VERSIONS
from service.jobs.packing import inflate
from service.libraries.records import LibraryVersion
from service.libraries.store import LIBRARIES, MILLS
from service.mills import release_schemas, releasing, store
from service.mills.documents import Json
from service.mills.formulas import composition
from service.web.dependencies import Access, Api
from service.web.openapi import json_body
from service.web.pages import Page, PageSize
from service.web.versioned import NumberCursor


class _AnyText(PathConvertor):
    """An id may hold slashes and line breaks."""

    regex = "(?s:.*)"


register_url_convertor("any_text", _AnyText())
router = APIRouter(prefix="/v1/mills/{mill_id}", tags=["Formulas"])

_EXAMPLE = {"job": "the job's id", "rations": ["starter"], "note": "New maize crop"}
_END_OF_TIME = datetime(9999, 1, 1, tzinfo=UTC)
_AT = "A time in ISO 8601, or a day, which means its end. UTC unless it has a zone. Left out: now."


async def _moment(at: Annotated[str | None, Query(description=_AT)] = None) -> datetime | None:
    if at is None:
        return None
    with suppress(ValueError):
        return datetime.combine(date.fromisoformat(at), time.max, UTC)
    try:
        moment = datetime.fromisoformat(at)
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        detail = "must be a day or a time, such as 2026-03-02 or 2026-03-02T06:00:00%2B01:00"
        raise InvalidError.in_parameter("at", detail) from None


async def _readable(api: Api, mill_id: str) -> str:
    await api.core.database.read(store.check_readable, api.workspace, mill_id)
    return mill_id


Moment = Annotated[datetime | None, Depends(_moment)]
ReadableMill = Annotated[str, Depends(_readable)]
Since = Annotated[
    int, Query(ge=0, le=MOST_VERSIONS, description="Only what came after this `release`.")
]
Rations = Annotated[
    list[str] | None, Query(max_length=1000, description="Only this feed. Repeat it for several.")
]


@router.post(
    "/releases",
    status_code=201,
    response_model=release_schemas.Release,
    responses={200: {"model": release_schemas.Release, "description": "A dry run."}},
    openapi_extra=json_body(release_schemas.ReleaseRequest, _EXAMPLE),
)
async def release_formulas(api: Api, mill_id: str) -> Response:
    """Put a job's mixes into production, all or none. A release is never changed or deleted."""
    release = await releasing.release(api, mill_id)
    if release["id"] is None:
        return _json(release)
    return _json(release, 201, {"Location": f"/v1/mills/{mill_id}/releases/{release['number']}"})


@router.get("/releases", response_model=Page[release_schemas.Release])
async def list_releases(
    api: Api, mill: ReadableMill, limit: PageSize = 50, cursor: NumberCursor = None
) -> Response:
    """Newest first."""
    return _page(await api.core.database.read(store.releases_page, mill, cursor, limit + 1), limit)


@router.get("/releases/{number}", response_model=release_schemas.WholeRelease)
async def read_release(
    api: Api, mill: ReadableMill, number: Annotated[int, Path(ge=1, le=MOST_VERSIONS)]
) -> Response:
    """With the job that was solved, which holds the library and the specifications of that day."""
    row = await api.core.database.read(store.get_release, mill, number)
    request = await asyncio.to_thread(inflate, row.request)
    return _json(orjson.loads(row.document) | {"request": orjson.Fragment(request)})


@router.get("/formulas", response_model=release_schemas.FormulasPage)
async def list_formulas(
    api: Api, mill: ReadableMill, at: Moment, since: Since = 0, ration: Rations = None
) -> Response:
    """Every feed's formula in production, on one page."""
    release, rows = await formulas_at(api, mill, at, since, ration or ())
    document = await _mill_at(api, mill, at) if rows else {}
    in_mill = {own["id"] for own in document.get("rations", ())}
    library = await _library_at(api, document["library"]["id"], at) if at and document else None

    def item(row: AnyRow) -> Json:
        formula: Json = orjson.loads(row.document) | {"in_mill": row.ration.decode() in in_mill}
        return formula | {"analysed": _analysed(formula["mix"], library)} if at else formula

    items = await asyncio.to_thread(lambda: [item(row) for row in rows])
    return _json({"items": items, "next_cursor": None, "release": release})


@router.get(
    "/formulas/{ration:any_text}/versions", response_model=Page[release_schemas.ReleasedFormula]
)
async def list_formula_versions(
    api: Api, mill: ReadableMill, ration: str, limit: PageSize = 1000, cursor: NumberCursor = None
) -> Response:
    """Every formula that one feed has had. Newest first."""
    rows = await api.core.database.read(store.history, mill, ration, cursor, limit + 1)
    if not rows and not cursor:
        document = await _mill_at(api, mill, None)
        if all(own["id"] != ration for own in document.get("rations", ())):
            raise NotFoundError(f"The mill has no ration {quoted(ration)}.")
    return _page(rows, limit)


async def formulas_at(
    api: Access, mill_id: str, moment: datetime | None, since: int, rations: Sequence[str]
) -> tuple[int, Sequence[AnyRow]]:
    """With the number of the last release by then. One that commits meanwhile is left out whole."""

    def read(connection: Connection) -> tuple[int, Sequence[AnyRow]]:
        through, _ = store.last_release(connection, mill_id, moment)
        return through, store.formulas_through(connection, mill_id, through, since, rations)

    return await api.core.database.read(read)


async def _mill_at(api: Access, mill_id: str, moment: datetime | None) -> Json:
    """The mill's document as it stood then, even if it has since been deleted."""
    version = await api.core.database.read(MILLS.version_at, mill_id, moment or _END_OF_TIME)
    if (mill := await api.core.mills.pinned(mill_id, version)) is None:
        return {}
    return await api.document_of(mill)


async def _library_at(api: Access, library_id: str, moment: datetime) -> LibraryVersion | None:
    version = await api.core.database.read(LIBRARIES.version_at, library_id, moment)
    return await api.core.catalogue.pinned(library_id, version)


def _analysed(mix: dict[str, float], stored: LibraryVersion | None) -> Json | None:
    if stored and (then := composition(mix, stored.library)):
        return {"library": stored.pin._asdict(), **then}
    return None


def _page(rows: Sequence[AnyRow], limit: int) -> Response:
    """`rows` hold a cursor and a document; there is one more than `limit` if a page follows."""
    items = [orjson.Fragment(document) for _, document in rows[:limit]]
    cursor = str(rows[limit - 1][0]) if len(rows) > limit else None
    return _json({"items": items, "next_cursor": cursor})


def _json(document: object, status: int = 200, headers: dict[str, str] | None = None) -> Response:
    body = orjson.dumps(document, option=orjson.OPT_UTC_Z)
    return Response(body, status, headers, "application/json")
