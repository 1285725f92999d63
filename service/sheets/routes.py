import asyncio
from collections.abc import Callable
from dataclasses import asdict
from pathlib import PureWindowsPath
from typing import Annotated, Any, NamedTuple, TypeVar

import orjson
from fastapi import APIRouter, Query, Request, Response
from starlette.datastructures import UploadFile

from service import errors
from service.api.libraries import Version
from service.formulation import Library
from service.libraries.records import LibraryVersion
from service.sheets import exchange, reader, schemas
from service.sheets.confined import confined
from service.sheets.files import check_outline
from service.sheets.notes import SheetError, SheetTooLargeError
from service.sheets.safety import XLSX, attachment
from service.sheets.workbook import is_workbook
from service.sizes import check_library_size
from service.web.dependencies import Api, IfMatch, library_response

T = TypeVar("T")

router = APIRouter(prefix="/v1/libraries", tags=["Spreadsheets"])

_BINARY = {"type": "string", "format": "binary"}
_REFUSED: dict[int | str, dict[str, Any]] = {
    422: {"model": schemas.SheetRefusal, "description": "The file leaves questions open."}
}
_LIGHT_BYTES = 32 * 1024
_READERS = 2
"""Files read at once. Each may hold a few hundred megabytes, and the rest of the API needs time."""


def _file_body(example: str) -> dict[str, Any]:
    form = {"type": "object", "properties": {"file": _BINARY}, "required": ["file"]}
    content = {
        "multipart/form-data": {"schema": form},
        "text/csv": {"schema": {"type": "string"}, "example": example},
        "application/octet-stream": {"schema": _BINARY},
    }
    return {"requestBody": {"required": True, "content": content}}


def _download(media_type: str) -> dict[str, Any]:
    reply = {"description": "The library.", "content": {media_type: {"schema": _BINARY}}}
    return {"response_class": Response, "responses": {200: reply}}


@router.post(
    "/import",
    status_code=201,
    response_model=schemas.ImportedLibrary,
    responses={200: {"model": schemas.ReadLibrary, "description": "A dry run."}} | _REFUSED,
    openapi_extra=_file_body("Ingredient,Price (USD/t),Protein (%)\nCorn,210,7.8\nSoy,420,46"),
)
async def import_library(
    api: Api, request: Request, query: Annotated[schemas.ImportQuery, Query()]
) -> Response:
    """Store a table of ingredients as a library: CSV, TSV, xlsx, xls or ods.

    Read `notes` for what was assumed. A 422 lists every open question with its `choices`.
    """
    data, name = await _upload(api, request)
    imported = await _work(request, lambda: _read(reader.import_library, data, query, name))
    library = imported.library
    check_library_size(api.settings, len(library.ingredients), len(library.nutrients))
    if query.dry_run:
        return await _json(
            lambda: library.model_dump() | imported.extras() | {"preview": imported.preview}
        )
    return library_response(await api.create_library(library), 201, imported.extras())


@router.post(
    "/{library_id}/prices",
    response_model=schemas.PricedLibrary,
    responses=_REFUSED,
    openapi_extra=_file_body("Ingredient,Price (USD/t)\ncorn,215\nwheat,198"),
)
async def import_prices(
    api: Api,
    request: Request,
    library_id: str,
    query: Annotated[schemas.PriceQuery, Query()],
    if_match: IfMatch = None,
) -> Response:
    """Set prices from a list of names and prices, as the library's next version.

    Prices are converted to the library's mass unit. Ingredients that are not listed keep theirs.
    """
    stored = await api.library(library_id)
    data = (await _upload(api, request)).data
    updates: list[reader.Repriced] = []

    def change(library: Library) -> Library:
        updates.append(_read(reader.update_prices, data, library, query))
        return updates[-1].library

    if query.dry_run:
        library = await _work(request, lambda: change(stored.library))
        stamps = {
            name: getattr(stored, name) for name in ("id", "version", "created_at", "created_by")
        }
        extras = updates[-1].extras() | {"preview": updates[-1].preview}
        return await _json(lambda: stamps | library.model_dump() | extras)
    async with _turn(request):
        revised = await api.revise_library(library_id, change, if_match)
    return library_response(revised, 200, updates[-1].extras())


@router.post(
    "/{library_id}/specifications",
    response_model=schemas.Specifications,
    responses=_REFUSED,
    openapi_extra=_file_body("Ration,Quantity,protein min,corn max\nStarter,120,22,60"),
)
async def read_specifications(
    api: Api,
    request: Request,
    library_id: str,
    query: Annotated[schemas.SpecificationQuery, Query()],
) -> Response:
    """Turn a sheet of limits into `rations` for a job, in this library's ids and units.

    Nothing is stored.
    """
    stored = await api.library(library_id, query.version)
    data = (await _upload(api, request)).data
    rations, notes, preview = await _work(
        request,
        lambda: _read(reader.import_specifications, data, stored.library, query),
    )
    return await _json(
        lambda: {
            "library": {"id": stored.id, "version": stored.version},
            "rations": [ration.model_dump(exclude_unset=True) for ration in rations],
            "notes": notes,
            "preview": preview,
        }
    )


@router.get("/{library_id}/export.csv", **_download("text/csv"))
async def export_csv(
    api: Api, request: Request, library_id: str, version: Version = None
) -> Response:
    """The library as a table to edit. It imports back unchanged."""
    return await _export(
        request, await api.library(library_id, version), exchange.to_csv, "text/csv", "csv"
    )


@router.get("/{library_id}/export.xlsx", **_download(XLSX))
async def export_xlsx(
    api: Api, request: Request, library_id: str, version: Version = None
) -> Response:
    """The library as a workbook to edit. It imports back unchanged."""
    return await _export(
        request, await api.library(library_id, version), exchange.to_xlsx, XLSX, "xlsx"
    )


async def _export(
    request: Request,
    stored: LibraryVersion,
    write: Callable[[Library], bytes],
    media_type: str,
    suffix: str,
) -> Response:
    light = len(stored.document) < 8 * _LIGHT_BYTES
    content = await _work(request, lambda: _run(light, write, stored.library))
    disposition = attachment(stored.library.name, "library", f"-v{stored.version}.{suffix}")
    return Response(content, headers={"Content-Disposition": disposition}, media_type=media_type)


class _Upload(NamedTuple):
    data: bytes
    name: str = ""


async def _upload(api: Api, request: Request) -> _Upload:
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        return _Upload(api.body)
    async with request.form(max_files=1, max_fields=20) as form:
        for field, value in form.multi_items():
            if not isinstance(value, UploadFile):
                detail = "the form takes only a file; options go in the query string"
                raise errors.InvalidError.in_parameter(field, detail)
        for file in form.values():
            assert isinstance(file, UploadFile)
            return _Upload(await file.read(), PureWindowsPath(file.filename or "").stem)
    raise errors.InvalidError.in_parameter("file", "the form holds no file")


def _turn(request: Request) -> asyncio.Semaphore:
    state = request.app.state
    if not hasattr(state, "sheet_turns"):
        state.sheet_turns = asyncio.Semaphore(_READERS)
    turns: asyncio.Semaphore = state.sheet_turns
    return turns


async def _work(request: Request, work: Callable[[], T]) -> T:
    async with _turn(request):
        return await asyncio.to_thread(work)


def _is_light(data: bytes) -> bool:
    """A text file that takes less time to read than a process takes to start."""
    if len(data) > _LIGHT_BYTES or is_workbook(data):
        return False
    lines = data.splitlines()
    return len(lines) * max(map(len, lines), default=0) < 4 * _LIGHT_BYTES


def _read(read: Callable[..., T], data: bytes, *arguments: Any) -> T:
    _run(True, check_outline, data)
    return _run(_is_light(data), read, data, *arguments)


def _run(light: bool, work: Callable[..., T], *arguments: Any) -> T:
    try:
        return work(*arguments) if light else confined(work, *arguments)
    except SheetTooLargeError as error:
        raise errors.TooLargeError(str(error)) from None
    except SheetError as error:
        raise _SheetRefusalError(error) from None


class _SheetRefusalError(errors.InvalidError):
    def __init__(self, refusal: SheetError) -> None:
        self.preview = refusal.preview
        questions = map(asdict, refusal.questions)
        super().__init__(
            {"pointer": ""} | {key: value for key, value in question.items() if value is not None}
            for question in questions
        )

    def __str__(self) -> str:
        return self.errors[0]["detail"]

    def problem(self) -> dict[str, Any]:
        return super().problem() | {"preview": list(map(asdict, self.preview))}


async def _json(document: Callable[[], object]) -> Response:
    body = await asyncio.to_thread(lambda: orjson.dumps(document(), option=orjson.OPT_UTC_Z))
    return Response(body, media_type="application/json")
