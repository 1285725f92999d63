import asyncio
from typing import Annotated, Any, Literal

import orjson
from fastapi import APIRouter, Depends, Query, Request, Response

from service.jobs.records import Order
from service.lp.export import model_file
from service.lp.forms import forms_of
from service.lp.kinds import LP, mps_text
from service.lp.result import Forms
from service.lp.schemas import EXAMPLE, MPS_EXAMPLE, LpJob, MpsJob
from service.lp.validation import validate_lp
from service.web.bodies import first_character, json_text, read_json, validated
from service.web.dependencies import Access, Api
from service.web.openapi import json_body
from service.web.submission import SUBMITTED, Submit
from solver import Method, PivotRule

MPS_TYPE = "application/x-mps"
_MPS_CONTENT = {MPS_TYPE: {"schema": {"type": "string"}, "example": MPS_EXAMPLE}}

router = APIRouter(prefix="/v1", tags=["Linear programs"])


async def _query_settings(
    sense: Annotated[Literal["min", "max"] | None, Query(description="Wins over OBJSENSE.")] = None,
    method: Method | None = None,
    pivot_rule: Annotated[PivotRule | None, Query(description="For `primal`.")] = None,
    seed: Annotated[int | None, Query(ge=0, lt=2**32, description="For the `random` rule.")] = None,
    trace: Annotated[bool | None, Query(description="Return each tableau.")] = None,
    time_limit: Annotated[float | None, Query(gt=0, le=86400, description="Seconds.")] = None,
    name: Annotated[str | None, Query(max_length=2000)] = None,
) -> dict[str, Any]:
    settings = {
        "sense": sense,
        "method": method,
        "pivot_rule": pivot_rule,
        "seed": seed,
        "trace": trace,
        "time_limit": time_limit,
        "name": name,
    }
    return {field: value for field, value in settings.items() if value is not None}


@router.post("/lp", responses=SUBMITTED, openapi_extra=json_body(LpJob, EXAMPLE, _MPS_CONTENT))
async def submit_lp(
    request: Request, submit: Submit, settings: Annotated[dict[str, Any], Depends(_query_settings)]
) -> Response:
    """Solve any linear program, given as JSON or as a fixed or free MPS file.

    A query parameter wins over the same field of a JSON body.
    """
    api = submit.api
    is_mps = _is_mps(request.headers.get("content-type", ""), api.body)
    job = await api.off_loop(_posted_file if is_mps else _posted_job, api, settings)
    options = {"format": "mps" if is_mps else "json", "settings": settings}
    body = api.body if is_mps else json_text(api.body)
    order = Order(LP.name, body, options, time_limit=job.time_limit, name=job.name)
    if isinstance(job, LpJob):
        return await submit(order, reference=job.reference, webhook=job.webhook)
    return await submit(order)


@router.post("/lp/forms", response_model=Forms, openapi_extra=json_body(LpJob, EXAMPLE))
async def lp_forms(api: Api) -> Response:
    """The dual and the standard form of a linear program. Either can be posted to `/v1/lp`."""
    body = await api.off_loop(lambda: orjson.dumps(forms_of(_posted_job(api, {}))))
    return Response(body, media_type="application/json")


@router.get(
    "/jobs/{job_id}/model.mps",
    response_class=Response,
    responses={200: {"description": "The model, for any other solver.", "content": _MPS_CONTENT}},
)
async def export_model(api: Api, job_id: str) -> Response:
    """The model of a job in any state, as free MPS. An MPS job gives its own, as solved."""
    stored = await api.job(job_id)
    body = await asyncio.to_thread(model_file, stored)
    headers = {"Content-Disposition": f'attachment; filename="{stored.job.id}.mps"'}
    return Response(body, headers=headers, media_type=MPS_TYPE)


def _is_mps(content_type: str, body: bytes) -> bool:
    """A type that names neither, such as curl's default, leaves it to the first character."""
    media_type = content_type.partition(";")[0].strip().lower()
    if media_type.endswith(("mps", "json")):
        return media_type.endswith("mps")
    return first_character(body) not in (b"{", b"[", b"")


def _posted_job(api: Access, settings: dict[str, Any]) -> LpJob:
    job = validated(LpJob, read_json(api.body, api.settings)).model_copy(update=settings)
    validate_lp(job)
    return job


def _posted_file(api: Access, settings: dict[str, Any]) -> MpsJob:
    job = MpsJob(mps=mps_text(api.body), **settings)
    validate_lp(job)
    return job
