"""A mill from a file or a job, and as a workbook."""

import asyncio
from typing import Annotated, Any

import orjson
from fastapi import APIRouter, Query, Request, Response
from pydantic import Field
from sqlalchemy import Connection

from service.api.intake import library_of
from service.errors import InvalidError, NotFoundError
from service.formulation import InputError, Library, LibraryReference, example_job
from service.formulation.inputs.errors import faults_under
from service.jobs.kinds import RATION
from service.jobs.ration import RationRequest
from service.libraries import records
from service.libraries.schemas import without_stamps
from service.libraries.store import LIBRARIES, MILLS
from service.libraries.versions import Draft
from service.mills.documents import Json, checked_draft, draft_of, parse_mill
from service.mills.importing import MillOptions, ReadMill, read_file
from service.mills.schemas import StoredMill
from service.mills.workbook import to_workbook
from service.sheets import uploads
from service.sheets.safety import XLSX, attachment
from service.sheets.schemas import Noted
from service.sizes import check_library_size, length_at
from service.web.bodies import first_character, read_json, validated
from service.web.dependencies import Access, Api, IfMatch
from service.web.openapi import json_body
from service.web.versioned import Version, version_response

router = APIRouter(prefix="/v1/mills", tags=["Mills"])

_FILE = uploads.file_body("Ration,Quantity,protein min,corn max\nStarter,120,22,60")
_BODY = json_body(RationRequest, example_job(), _FILE["requestBody"]["content"])
_BODY["requestBody"]["required"] = False


class ReplacementQuery(MillOptions):
    dry_run: bool = Field(default=False, description="Read the file and store nothing.")


class MillImportQuery(ReplacementQuery):
    library: str | None = Field(
        default=None, description="A stored library's id, in place of any that the file holds."
    )
    job: str | None = Field(default=None, description="A ration job's id, in place of a body.")


class ImportedMill(StoredMill, Noted):
    pass


@router.post(
    "/import",
    status_code=201,
    response_model=ImportedMill,
    responses=uploads.REFUSED,
    openapi_extra=_BODY,
)
async def import_mill(
    api: Api, request: Request, query: Annotated[MillImportQuery, Query()]
) -> Response:
    """Store a mill, and its library too unless that is stored already.

    The body is a job in JSON, a workbook with ingredients and specifications, or with `library`
    a sheet of specifications alone.
    """
    named = await _named_library(api, query.library) if query.library else None
    if query.job:
        read = await _from_job(api, query.job)
    else:
        read = await _from_upload(api, request, query, named)
    document = read.document | ({"name": query.name} if query.name else {})
    if named or read.library is None:
        document |= {"library": {"id": query.library}} if named else {}
        draft, new_library = await _checked(api, read, document), None
    else:
        draft, new_library = await asyncio.to_thread(_with_new_library, api, read, document)
    if query.dry_run:
        return await _dry_run(draft, read, read.library if new_library else None)
    mill = api.core.mills.new_version(api.caller, draft)

    def store(connection: Connection) -> None:
        if new_library:
            LIBRARIES.add_version(connection, api.workspace, new_library.library.name, new_library)
        MILLS.add_version(connection, api.workspace, draft.name, mill)

    await api.core.database.write(store)
    return version_response("mills", mill, 201, {"notes": read.notes})


@router.post(
    "/{mill_id}/import", response_model=ImportedMill, responses=uploads.REFUSED, openapi_extra=_FILE
)
async def import_specifications_of_mill(
    api: Api,
    request: Request,
    mill_id: str,
    query: Annotated[ReplacementQuery, Query()],
    if_match: IfMatch = None,
) -> Response:
    """Store an edited workbook as the next version. The library stays as it is.

    Any other sheet of specifications replaces the rations alone.
    """
    reads: list[ReadMill] = []

    async def replaced(old: records.Version) -> Draft:
        before = await api.document_of(old)
        stored = await library_of(api, LibraryReference(**before["library"]))
        reads.append(read := await _from_upload(api, request, query, stored.library))
        document = (
            read.document if read.is_whole else before | {"rations": read.document["rations"]}
        )
        return await _checked(api, read, document | {"library": before["library"]})

    if query.dry_run:
        draft = await replaced(await api.core.mills.get(api.workspace, mill_id))
        return await _dry_run(draft, reads[-1], None)
    stored = await api.core.mills.add_next(api.caller, mill_id, replaced, if_match)
    return version_response("mills", stored, 200, {"notes": reads[-1].notes})


@router.get("/{mill_id}/export.xlsx", **uploads.download(XLSX, "The mill with its library."))
async def export_mill(
    api: Api, request: Request, mill_id: str, version: Version = None
) -> Response:
    """The mill and its library as a workbook to edit. It imports back unchanged."""
    stored = await api.core.mills.get(api.workspace, mill_id, version)
    mill = await api.document_of(stored)
    library = await library_of(api, LibraryReference(**mill["library"]))
    light = len(stored.document) + len(library.document) < 4 * uploads.LIGHT_BYTES
    content = await uploads.in_turn(
        request, lambda: uploads.run(light, to_workbook, mill, library.library)
    )
    disposition = attachment(mill.get("name"), "mill", f"-v{stored.version}.xlsx")
    return Response(content, headers={"Content-Disposition": disposition}, media_type=XLSX)


async def _named_library(api: Access, library_id: str) -> Library:
    try:
        return (await api.library(library_id)).library
    except NotFoundError as error:
        raise NotFoundError(f"library: {error}") from None


async def _from_job(api: Access, job_id: str) -> ReadMill:
    """The mill follows the newest version of a stored library."""
    if api.body.strip():
        raise InvalidError.in_parameter("job", "give a job or a body, not both")
    order = (await api.job(job_id)).order
    if order.kind != RATION.name:
        raise InvalidError.in_parameter("job", f"must be of kind ration, not {order.kind}")
    request: Json = await asyncio.to_thread(orjson.loads, order.request)
    document = {k: value for k, value in request.items() if k not in ("reference", "webhook")}
    if order.library is None:
        return await asyncio.to_thread(_split, api, document)
    try:
        await api.library(order.library.id)
    except NotFoundError:
        return ReadMill(document, order.library.library)
    return ReadMill(document | {"library": {"id": order.library.id}}, None)


async def _from_upload(
    api: Api, request: Request, query: MillOptions, library: Library | None
) -> ReadMill:
    data, name = await uploads.upload(api, request)
    if first_character(data) == b"{":
        return await asyncio.to_thread(lambda: _split(api, read_json(data, api.settings)))
    options = MillOptions(**query.model_dump(include=set(MillOptions.model_fields)))
    return await uploads.in_turn(
        request, lambda: uploads.read(read_file, data, library, options, name)
    )


def _split(api: Access, job: Json) -> ReadMill:
    job, inline = without_stamps(job), job.get("library")
    if not length_at(inline, "ingredients"):
        return ReadMill(job, None)
    counts = length_at(inline, "ingredients"), length_at(inline, "nutrients")
    check_library_size(api.settings, *counts, "/library")
    with faults_under("/library"):
        library = validated(Library, without_stamps(inline))
    return ReadMill(job, library)


async def _checked(api: Access, read: ReadMill, document: Json) -> Draft:
    try:
        return await checked_draft(api, document)
    except InputError as error:
        raise read.located(error) from None


def _with_new_library(
    api: Access, read: ReadMill, document: Json
) -> tuple[Draft, records.LibraryVersion]:
    assert read.library is not None
    catalogue = api.core.catalogue
    with faults_under("/library"):
        library = catalogue.new_version(api.caller, catalogue.checked(read.library))
    document = document | {"library": {"id": library.id}}
    try:
        mill = parse_mill(document, api.settings)
        return draft_of(document, mill, library.library, api.settings), library
    except InputError as error:
        raise read.located(error) from None


async def _dry_run(draft: Draft, read: ReadMill, new_library: Library | None) -> Response:
    def reply() -> dict[str, Any]:
        inline = {"library": new_library.model_dump()} if new_library else {}
        mill: Json = orjson.loads(draft.document)
        return mill | inline | {"notes": read.notes, "preview": read.preview}

    return await uploads.json_reply(reply)
