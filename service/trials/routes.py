import asyncio
from dataclasses import replace
from typing import Any

import orjson
from fastapi import APIRouter, Request, Response

from service.formulation.inputs.errors import faults_under
from service.formulation.inputs.library_arrays import arrays_of
from service.jobs.kind import FULL
from service.jobs.ration import ration_input
from service.jobs.records import Order
from service.trials import schemas
from service.trials.orders import EditedMill, edited_mill
from service.trials.schemas import SweepTrial, Trial
from service.web.dependencies import Access, Api
from service.web.openapi import json_body
from service.web.problems import problem_response
from service.whatif.earlier import JobWithLibrary
from service.whatif.kinds import SWEEP
from service.whatif.sweeps import check_sweep

router = APIRouter(prefix="/v1/mills/{mill_id}/trials", tags=["Mills"])

_RICHER = {"rations": [{"id": "starter", "nutrients": {"protein": {"min": 23}}}]}
_TRIAL = json_body(Trial, {"mill": _RICHER, "rations": ["starter"]})
_SWEEP = json_body(SweepTrial, {"sweep": {"price": "wheat", "from": 150, "to": 260}})


@router.post("", response_model=schemas.TrialReply, openapi_extra=_TRIAL)
async def try_edits(api: Api, request: Request, mill_id: str) -> Response:
    """Solve the mill with unsaved edits. Nothing is stored, and the reply is small."""
    trial = await api.parse(Trial)
    edited = await edited_mill(api, mill_id, trial)
    order = replace(edited.order, options={**edited.order.options, "whole": trial.rations})
    entries = arrays_of(edited.library.library).entries if trial.ingredients else []
    wanted = set(trial.ingredients)
    ingredients = [item.model_dump() for item in entries if item.id in wanted]
    return await _answer(request, edited, order, ingredients=ingredients)


@router.post("/sweeps", response_model=schemas.SweepTrialReply, openapi_extra=_SWEEP)
async def sweep_edits(api: Api, request: Request, mill_id: str) -> Response:
    """The cost curve of one price, limit or stock, with unsaved edits. Nothing is stored."""
    trial = await api.parse(SweepTrial)
    edited = await edited_mill(api, mill_id, trial)
    task, sweep = edited.order.task(), trial.sweep
    with faults_under("/sweep"):
        await asyncio.to_thread(lambda: check_sweep(JobWithLibrary(*ration_input(task)), sweep))
    order = replace(
        edited.order,
        kind=SWEEP.name,
        options={"question": sweep.model_dump(by_alias=True, exclude_unset=True)},
        time_limit=sweep.time_limit or task.time_limit,
    )
    return await _answer(request, edited, order)


async def _answer(request: Request, edited: EditedMill, order: Order, **fields: Any) -> Response:
    """A trial starts cold, as a job does: of equal optima, it must show the one that saving and
    releasing would give. A warm start saves 3 ms on 70 feeds, and often ends at another."""

    async def hung_up() -> None:
        while (await request.receive())["type"] != "http.disconnect":
            pass

    ending = await Access.of(request).core.trials.run(order.task(), hung_up)
    if ending.error:
        return problem_response(orjson.loads(ending.error))
    result = orjson.Fragment(ending.views[FULL].text())
    reply = {"newest": dict(edited.newest), "notes": edited.notes, **fields, "result": result}
    return Response(orjson.dumps(reply), media_type="application/json")
