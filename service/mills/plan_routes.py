"""Planning a stored mill over periods."""

import asyncio
from typing import Annotated, Any

import orjson
from fastapi import APIRouter, Query, Request, Response
from pydantic import Field, create_model

from service.formulation import example_plan, validate_job
from service.formulation.inputs.schemas.base import Document
from service.jobs.kinds import PLAN
from service.jobs.ration import PlanRequest
from service.jobs.records import Order
from service.mills.documents import Json, parse_mill
from service.mills.orders import OpenedMill, open_mill
from service.mills.schemas import MILL_ONLY
from service.settings import Settings
from service.sheets import schemas, uploads
from service.sheets.options import PeriodOptions
from service.sheets.routes import PERIODS_BODY, periods_reply
from service.sizes import check_model_size
from service.web.bodies import validated
from service.web.dependencies import Api
from service.web.openapi import json_body
from service.web.submission import SUBMITTED, Submit
from service.whatif.schemas.changes import LibraryChoice

router = APIRouter(prefix="/v1/mills/{mill_id}", tags=["Plans"])

_FIELDS: dict[str, Any] = {
    name: (field.annotation, field)
    for name, field in PlanRequest.model_fields.items()
    if name not in ("library", "templates", "rations")
}
MillPlan = create_model(
    "MillPlan",
    __doc__="A plan without the mill's rations. Each field given replaces the mill's own.",
    __base__=Document,
    library=(LibraryChoice | None, Field(None, description="Left out: the mill's.")),
    **_FIELDS,
)
_EXAMPLE = {field: example_plan()[field] for field in ("stocks", "periods", "storage")}


@router.post("/plans", responses=SUBMITTED, openapi_extra=json_body(MillPlan, _EXAMPLE))
async def plan_mill(submit: Submit, mill_id: str) -> Response:
    """Plan the mill's rations over periods. Formulas in production do not hold it back."""
    given: Any = await submit.api.parse(MillPlan)
    opened = await open_mill(submit.api, mill_id, given.library)
    fields = given.model_dump(exclude_unset=True)
    order = await asyncio.to_thread(_plan_order, opened, fields, submit.api.settings)
    return await submit(order, reference=given.reference, webhook=given.webhook)


@router.post(
    "/periods",
    response_model=schemas.Periods,
    responses=uploads.REFUSED,
    openapi_extra=PERIODS_BODY,
)
async def read_periods_of_mill(
    api: Api, request: Request, mill_id: str, query: Annotated[PeriodOptions, Query()]
) -> Response:
    """Turn a sheet of prices and quantities by period into `periods` for this mill's plan.

    Nothing is stored.
    """
    opened = await open_mill(api, mill_id)
    rations = [(ration["id"], ration.get("name")) for ration in opened.document["rations"]]
    return await periods_reply(api, request, opened.library, rations, query)


def _plan_order(opened: OpenedMill, fields: Json, settings: Settings) -> Order:
    stored, document, pinned = opened
    mill = parse_mill(document, settings).model_dump(exclude_unset=True, exclude=MILL_ONLY)
    for ration in mill["rations"]:
        ration.pop("current", None)
    request = mill | fields | {"library": pinned.pin._asdict()}
    plan = validated(PlanRequest, request)
    check_model_size(settings, plan, pinned.library)
    validate_job(plan, pinned.library)
    return Order(
        PLAN.name,
        orjson.dumps(request),
        library=pinned,
        time_limit=plan.time_limit,
        name=plan.name,
        mill=stored.pin,
    )
