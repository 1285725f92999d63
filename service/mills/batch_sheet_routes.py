"""Batch sheets of the formulas in production."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from service.errors import ConflictError, InvalidError
from service.formulation.inputs.errors import listed
from service.formulation.inputs.schemas.base import LARGEST_NUMBER, SMALLEST_SIZE
from service.mills import store
from service.mills.production_routes import Moment, Rations, ReadableMill, formulas_at
from service.reports.feed.released import Released, released_sheets
from service.reports.routes import MEDIA_TYPES, file_response, renderer_of
from service.reports.source import Format, ReportOptions
from service.web.dependencies import Api

router = APIRouter(prefix="/v1/mills/{mill_id}", tags=["Formulas"])

BatchSize = Annotated[
    float | None,
    Query(ge=SMALLEST_SIZE, le=LARGEST_NUMBER, description="For feeds with no `batch`, as fed."),
]
_FILES = {"description": "The sheets.", "content": {name: {} for name in MEDIA_TYPES.values()}}
_DEFLATED = 10
"""About how much larger a stored copy is once it is inflated."""


@router.get("/batch-sheets.{format}", response_class=Response, responses={200: _FILES})
async def released_batch_sheets(
    api: Api,
    request: Request,
    mill: ReadableMill,
    format: Format,
    at: Moment,
    ration: Rations = None,
    batch_size: BatchSize = None,
    expand_premixes: bool = False,
) -> Response:
    """A weighing sheet for each formula in production, with item codes, version and date."""
    _, rows = await formulas_at(api, mill, at, 0, ration or ())
    if absent := set(ration or ()) - {row.ration.decode() for row in rows}:
        raise InvalidError.in_parameter("ration", f"{listed(sorted(absent))} has no formula")
    if not rows:
        raise ConflictError("The mill has no formula in production.")
    numbers = {row.release for row in rows}
    name, requests = await api.core.database.read(store.name_and_requests, mill, numbers)
    formulas = [Released(row.document, row.solved) for row in rows]
    size = _DEFLATED * (sum(len(row.solved) for row in rows) + sum(map(len, requests.values())))
    options = ReportOptions(batch_size=batch_size, expand_premixes=expand_premixes)
    content = await renderer_of(request).run(
        size, released_sheets, name or "", formulas, requests, format, options
    )
    return file_response(content, format, name, mill, "batch-sheets")
