from fastapi import APIRouter, Response

from service.api.intake import checked_order
from service.formulation import example_plan
from service.formulation.results.plan_schemas import PeriodResult
from service.formulation.results.schemas import RationResult
from service.jobs.kinds import PLAN
from service.jobs.packing import ResultPath
from service.jobs.ration import PlanRequest
from service.web.dependencies import Access, Api, require_result
from service.web.job_replies import part_response
from service.web.openapi import json_body
from service.web.parameters import View
from service.web.submission import SUBMITTED, Submit

router = APIRouter(prefix="/v1", tags=["Plans"])


@router.post("/plans", responses=SUBMITTED, openapi_extra=json_body(PlanRequest, example_plan()))
async def submit_plan(submit: Submit) -> Response:
    """Find what to buy, store and mix in each period, at the least cost over them all."""
    order, plan = await checked_order(submit.api, PlanRequest)
    return await submit(order, reference=plan.reference, webhook=plan.webhook)


@router.get(
    "/jobs/{job_id}/periods/{period_id:path}/rations/{ration_id:path}", response_model=RationResult
)
async def read_ration_of_period(
    api: Api, job_id: str, period_id: str, ration_id: str, view: View = "full"
) -> Response:
    """One mix of a plan. It is as quick for the largest plan as for a small one."""
    return await _part(api, job_id, ("periods", period_id, "rations", ration_id), view)


@router.get("/jobs/{job_id}/periods/{period_id:path}", response_model=PeriodResult)
async def read_period(api: Api, job_id: str, period_id: str, view: View = "full") -> Response:
    """One entry of a plan's `periods`: what to buy, the stores' levels, and the mixes."""
    return await _part(api, job_id, ("periods", period_id), view)


async def _part(api: Access, job_id: str, path: ResultPath, view: str) -> Response:
    job = await api.core.jobs.get(api.workspace, job_id)
    require_result(job, PLAN.name)
    return await part_response(api, job, path, view)
