from typing import Any

from fastapi import APIRouter, Response

from service.formulation import Library, example_library
from service.formulation.inputs.errors import listed
from service.libraries.analyses import unmoved_contents
from service.libraries.patch import apply_patch
from service.libraries.schemas import (
    LibraryPatch,
    LibrarySummary,
    PatchedLibrary,
    StoredLibrary,
    VersionSummary,
    without_stamps,
)
from service.sizes import check_library_size, length_at
from service.web.bodies import Model, read_json, validated
from service.web.dependencies import Api, IfMatch, library_response
from service.web.openapi import json_body
from service.web.pages import Cursor, Page, PageSize
from service.web.versioned import NumberCursor, Version, documents_page, versions_page

router = APIRouter(prefix="/v1/libraries", tags=["Libraries"])

_LIBRARY_BODY = json_body(Library, example_library())
_STORED: dict[str, Any] = {"response_model": StoredLibrary}
_UNMOVED = (
    "The dry matter of {} changed, but the contents that this patch left out did not move: the "
    "library is as fed. To scale them with it, post the dry matter to the library's /analyses "
    "in place of a patch."
)


@router.post("", status_code=201, openapi_extra=_LIBRARY_BODY, **_STORED)
async def create_library(api: Api) -> Response:
    """Store a library as its version 1."""
    library = await api.off_loop(_posted, api, Library)
    return library_response(await api.create_library(library), 201)


@router.get("", response_model=Page[LibrarySummary])
async def list_libraries(api: Api, limit: PageSize = 50, cursor: Cursor = None) -> Response:
    """Newest first."""
    return await documents_page(api.core.catalogue, api.workspace, limit, cursor)


@router.get("/{library_id}", **_STORED)
async def read_library(api: Api, library_id: str, version: Version = None) -> Response:
    return library_response(await api.library(library_id, version))


@router.get("/{library_id}/versions", response_model=Page[VersionSummary])
async def list_versions(
    api: Api,
    library_id: str,
    limit: PageSize = 50,
    cursor: NumberCursor = None,
) -> Response:
    """When each version was stored, and by which key. Newest first."""
    return await versions_page(api.core.catalogue, api.workspace, library_id, limit, cursor)


@router.put("/{library_id}", openapi_extra=_LIBRARY_BODY, **_STORED)
async def replace_library(api: Api, library_id: str, if_match: IfMatch = None) -> Response:
    """Store a whole library as the next version. Earlier jobs keep theirs."""
    library = await api.off_loop(_posted, api, Library)
    revised = await api.revise_library(library_id, lambda _: library, if_match)
    return library_response(revised)


@router.patch(
    "/{library_id}",
    openapi_extra=json_body(LibraryPatch, {"prices": {"corn": 212}}),
    response_model=PatchedLibrary,
)
async def patch_library(api: Api, library_id: str, if_match: IfMatch = None) -> Response:
    """Change prices, ingredients or nutrients, as the next version."""
    patch = await api.off_loop(_posted, api, LibraryPatch)
    unmoved: list[str] = []

    def change(old: Library) -> Library:
        new = apply_patch(old, patch)
        unmoved[:] = unmoved_contents(old, new)
        return new

    revised = await api.revise_library(library_id, change, if_match)
    note = {"level": "warning", "message": _UNMOVED.format(listed(unmoved))}
    return library_response(revised, 200, {"notes": [note]} if unmoved else None)


@router.delete("/{library_id}", status_code=204)
async def delete_library(api: Api, library_id: str, if_match: IfMatch = None) -> None:
    """Delete every version. Jobs that use one still run, and can still be read and reported."""
    await api.core.catalogue.delete(api.workspace, library_id, if_match)


def _posted(api: Api, model: type[Model]) -> Model:
    document = read_json(api.body, api.settings)
    counts = length_at(document, "ingredients"), length_at(document, "nutrients")
    check_library_size(api.settings, *counts)
    return validated(model, without_stamps(document) if model is Library else document)
