from fastapi import APIRouter, Response

from service.api.intake import checked_order
from service.formulation import example_plan
from service.jobs.ration import PlanRequest
from service.web.openapi import json_body
from service.web.submission import SUBMITTED, Submit

router = APIRouter(prefix="/v1", tags=["Plans"])


@router.post("/plans", responses=SUBMITTED, openapi_extra=json_body(PlanRequest, example_plan()))
async def submit_plan(submit: Submit) -> Response:
    """Find what to buy, store and mix in each period, at the least cost over them all."""
    order, plan = await checked_order(submit.api, PlanRequest)
    return await submit(order, reference=plan.reference, webhook=plan.webhook)
