"""A laboratory's results, from JSON or from its spreadsheet."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

from service.errors import InvalidError
from service.formulation import Library
from service.libraries.analyses import Analyses, ContentChange, apply_analyses
from service.libraries.schemas import StoredLibrary
from service.sheets import uploads
from service.sheets.laboratory import LabOptions, moistures, read_lab_report
from service.sheets.notes import Note
from service.sheets.preview import TablePreview
from service.sheets.schemas import Noted
from service.web.bodies import first_character, read_json, validated
from service.web.dependencies import Api, IfMatch, library_response
from service.web.openapi import json_body

router = APIRouter(prefix="/v1/libraries", tags=["Libraries"])

_EXAMPLE = {"ingredients": {"corn": {"dry_matter": 84.5, "nutrients": {"protein": 6.8}}}}
_TABLE = uploads.file_body("Ingredient,Dry matter (%),Crude protein (%)\ncorn,84.5,6.8")


class AnalysesQuery(LabOptions):
    dry_run: bool = Field(default=False, description="Show the changes and store nothing.")


class AnalysedLibrary(StoredLibrary, Noted):
    changes: list[ContentChange]
    """Every figure that was measured, and every other that moved."""
    preview: list[TablePreview] | None = None
    """In a dry run of a spreadsheet: its start as it was read."""


@router.post(
    "/{library_id}/analyses",
    response_model=AnalysedLibrary,
    responses=uploads.REFUSED,
    openapi_extra=json_body(Analyses, _EXAMPLE, _TABLE["requestBody"]["content"]),
)
async def import_analyses(
    api: Api,
    request: Request,
    library_id: str,
    query: Annotated[AnalysesQuery, Query()],
    if_match: IfMatch = None,
) -> Response:
    """Set measured contents and dry matters, as the library's next version.

    A new dry matter rescales the unmeasured contents, and equations are worked out again.
    """
    stored = await api.library(library_id)
    data = (await uploads.upload(api, request)).data
    posted = None
    if first_character(data) == b"{" or request.headers.get("content-type", "").startswith(
        "application/json"
    ):
        posted = await api.off_loop(lambda: validated(Analyses, read_json(data, api.settings)))
        if query.basis and "basis" in posted.model_fields_set and query.basis != posted.basis:
            raise InvalidError.in_parameter("basis", "the body gives another")
        posted = posted.model_copy(update={"basis": query.basis or posted.basis})
    dry_run = query.dry_run or bool(posted and posted.dry_run)
    extras: dict[str, Any] = {}

    def change(library: Library) -> Library:
        analyses, notes = posted, list[Note]()
        if analyses is None:
            options = LabOptions(**query.model_dump(exclude={"dry_run"}))
            analyses, notes, preview = uploads.read(read_lab_report, data, library, options)
            extras.update({"preview": preview} if dry_run else {})
        analysed = apply_analyses(library, analyses, moistures(library))
        extras["notes"] = [Note("warning", None, None, text) for text in analysed.warnings] + notes
        extras["changes"] = [each.model_dump() for each in analysed.changes]
        return analysed.library

    if dry_run:
        library = await uploads.in_turn(request, lambda: change(stored.library))
        return await uploads.json_reply(lambda: stored.stamps() | library.model_dump() | extras)
    async with uploads.turn(request):
        revised = await api.revise_library(library_id, change, if_match)
    return library_response(revised, 200, extras)
