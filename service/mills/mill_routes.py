"""Storing, changing and solving a mill."""

import asyncio
from typing import Any

import orjson
from fastapi import APIRouter, Response

from service.formulation import InputError, example_job
from service.libraries import records
from service.libraries.schemas import LibrarySummary, VersionSummary, without_stamps
from service.libraries.versions import Draft
from service.mills import store
from service.mills.documents import checked_draft
from service.mills.orders import mill_order, missed_versions, open_mill
from service.mills.patch import apply_patch, into_patch
from service.mills.schemas import Mill, MillPatch, MillRevision, StoredMill
from service.web.bodies import read_json
from service.web.dependencies import Access, Api, IfMatch
from service.web.openapi import json_body
from service.web.pages import Cursor, Page, PageSize
from service.web.submission import SUBMITTED, Submit
from service.web.versioned import (
    NumberCursor,
    Version,
    documents_page,
    version_response,
    versions_page,
)

router = APIRouter(prefix="/v1/mills", tags=["Mills"])

_MILL_BODY = json_body(Mill, example_job() | {"library": {"id": "a stored library's id"}})
_PATCH_BODY = json_body(MillPatch, {"rations": [{"id": "starter", "quantity": 140}]})
_REVISION_BODY = json_body(MillRevision, {})
_REVISION_BODY["requestBody"]["required"] = False
_STORED: dict[str, Any] = {"response_model": StoredMill}


@router.post("", status_code=201, openapi_extra=_MILL_BODY, **_STORED)
async def create_mill(api: Api) -> Response:
    """Make version 1 of a mill from a ration job that names its library by id."""
    stored = await api.core.mills.add(api.caller, await _posted(api))
    return version_response("mills", stored, 201)


@router.get("", response_model=Page[LibrarySummary])
async def list_mills(api: Api, limit: PageSize = 50, cursor: Cursor = None) -> Response:
    """Newest first."""
    return await documents_page(api.core.mills, api.workspace, limit, cursor)


@router.get("/{mill_id}", **_STORED)
async def read_mill(api: Api, mill_id: str, version: Version = None) -> Response:
    """As it was written: its rations still extend their templates."""
    return version_response("mills", await api.core.mills.get(api.workspace, mill_id, version))


@router.get("/{mill_id}/versions", response_model=Page[VersionSummary])
async def list_mill_versions(
    api: Api, mill_id: str, limit: PageSize = 50, cursor: NumberCursor = None
) -> Response:
    """When each version was stored, and by which key. Newest first."""
    return await versions_page(api.core.mills, api.workspace, mill_id, limit, cursor)


@router.put("/{mill_id}", openapi_extra=_MILL_BODY, **_STORED)
async def replace_mill(api: Api, mill_id: str, if_match: IfMatch = None) -> Response:
    """Store a whole mill as the next version. Formulas in production stay."""
    stored = await api.core.mills.add_next(api.caller, mill_id, lambda _: _posted(api), if_match)
    return version_response("mills", stored)


@router.patch("/{mill_id}", openapi_extra=_PATCH_BODY, **_STORED)
async def patch_mill(api: Api, mill_id: str, if_match: IfMatch = None) -> Response:
    """Change rations, templates, stocks or any other field, as the next version."""
    patch = await api.parse(MillPatch)

    async def patched(old: records.Version) -> Draft:
        document = await asyncio.to_thread(lambda: apply_patch(orjson.loads(old.document), patch))
        try:
            return await checked_draft(api, document)
        except InputError as error:
            raise into_patch(error, document, patch) from None

    stored = await api.core.mills.add_next(api.caller, mill_id, patched, if_match)
    return version_response("mills", stored)


@router.delete("/{mill_id}", status_code=204)
async def delete_mill(api: Api, mill_id: str, if_match: IfMatch = None) -> None:
    """Delete every version. Its jobs, releases and formulas can still be read."""
    await api.core.mills.delete(api.workspace, mill_id, if_match)


@router.post("/{mill_id}/jobs", responses=SUBMITTED, openapi_extra=_REVISION_BODY)
async def solve_mill(submit: Submit, mill_id: str) -> Response:
    """Solve the mill against its formulas in production. The result has a `worklist`."""
    api = submit.api
    revision = await api.parse(MillRevision) if api.body.strip() else MillRevision()
    opened = await open_mill(api, mill_id, revision.library)
    formulas = await api.core.database.read(store.in_production, mill_id)
    cautions = [] if revision.library else await missed_versions(api, opened)
    order = await asyncio.to_thread(mill_order, opened, formulas, revision, api.settings, cautions)
    own = {field: opened.document.get(field) for field in ("reference", "webhook")}
    return await submit(order, **{k: v for k, v in own.items() if not getattr(submit.ticket, k)})


async def _posted(api: Access) -> Draft:
    document = await api.off_loop(read_json, api.body, api.settings)
    return await checked_draft(api, without_stamps(document))
