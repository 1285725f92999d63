from fastapi import APIRouter

from service.jobs.records import Order
from service.web.submission import Submit
from tests.harness.naps.kinds import Nap

router = APIRouter()


@router.post("/v1/naps", include_in_schema=False)
async def submit_nap(submit: Submit):
    nap = await submit.api.parse(Nap)
    return await submit(Order("nap", submit.api.body, time_limit=nap.time_limit))


@router.get("/v1/nightmare", include_in_schema=False)
async def meet_a_fault():
    raise KeyError("private detail")
