from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Response

from service.api.intake import checked_order
from service.api.requests import request_response
from service.formulation import example_job
from service.formulation.results.schemas import RationResult
from service.ids import ID_PATTERN
from service.jobs.kinds import RATION
from service.jobs.ration import RationRequest
from service.web import job_schemas
from service.web.dependencies import Api, require_result
from service.web.idempotency import waive_receipt
from service.web.job_replies import job_response, part_response
from service.web.openapi import json_body
from service.web.pages import Cursor, Page, PageSize, page_response
from service.web.parameters import Label, View, Wait
from service.web.submission import SUBMITTED, Submit

router = APIRouter(prefix="/v1/jobs", tags=["Jobs"])

IdFilter = Annotated[str | None, Query(pattern=ID_PATTERN)]


@router.post("", responses=SUBMITTED, openapi_extra=json_body(RationRequest, example_job()))
async def submit_ration_job(submit: Submit) -> Response:
    """Find the least-cost mixes of all the rations together.

    The job is on disk before the reply. With `wait`, the reply carries the result.
    """
    order, job = await checked_order(submit.api)
    return await submit(order, reference=job.reference, webhook=job.webhook)


@router.get("", response_model=Page[job_schemas.JobSummary])
async def list_jobs(
    api: Api,
    state: job_schemas.State | None = None,
    kind: Label | None = None,
    status: Label | None = None,
    reference: Label | None = None,
    library_id: IdFilter = None,
    mill_id: IdFilter = None,
    parent_id: IdFilter = None,
    limit: PageSize = 50,
    cursor: Cursor = None,
) -> Response:
    """Newest first, without results. Each filter must match exactly."""
    filters = {
        "state": state,
        "kind": kind,
        "status": status,
        "reference": reference,
        "library_id": library_id,
        "mill_id": mill_id,
        "parent_id": parent_id,
    }
    given = {name: value for name, value in filters.items() if value is not None}
    jobs = await api.core.jobs.page(api.workspace, given, cursor, limit + 1)
    return page_response([job.summary() for job in jobs], limit, "id")


@router.get("/{job_id}", response_model=job_schemas.Job)
async def read_job(api: Api, job_id: str, wait: Wait, view: View = "full") -> Response:
    return await job_response(api, await api.core.jobs.get(api.workspace, job_id, wait), view)


@router.get("/{job_id}/rations/{ration_id:path}", response_model=RationResult)
async def read_ration(api: Api, job_id: str, ration_id: str, view: View = "full") -> Response:
    """One entry of a result's `rations`. It is as quick for the largest job as for a small one."""
    job = await api.core.jobs.get(api.workspace, job_id)
    require_result(job, RATION.name)
    return await part_response(api, job, ("rations", ration_id), view)


@router.get("/{job_id}/request", response_model=dict[str, Any])
async def read_request(api: Api, job_id: str) -> Response:
    """What was asked, to post again to the route of the job's kind. Its library is pinned."""
    return await request_response(api, await api.job(job_id))


@router.post(
    "/{job_id}/cancel", response_model=job_schemas.Job, dependencies=[Depends(waive_receipt)]
)
async def cancel_job(api: Api, job_id: str) -> Response:
    """Stop a queued or running job. One that has ended is returned as it is."""
    return await job_response(api, await api.core.jobs.cancel(api.workspace, job_id), "full")


@router.delete("/{job_id}", status_code=204)
async def delete_job(api: Api, job_id: str) -> None:
    """Delete a job with its result, cancelling it first if need be."""
    await api.core.jobs.delete(api.workspace, job_id)
