from typing import Literal

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from pydantic import BaseModel

from service import metrics
from service.core import Core
from service.errors import UnavailableError
from service.jobs.store import count_unfinished
from service.web.openapi import problem_reply

router = APIRouter(tags=["Operations"])


class Health(BaseModel):
    status: Literal["ok"]


@router.get("/healthz")
async def check_alive() -> Health:
    """The process lives."""
    return Health(status="ok")


@router.get("/readyz", responses={503: problem_reply("Not ready; `detail` says why.")})
async def check_ready(request: Request) -> Health:
    """The database answers, and this process's workers are warm."""
    core: Core = request.app.state.core
    await core.database.read(count_unfinished)
    if failure := core.runner.pool.failure:
        raise UnavailableError(failure)
    if not core.runner.pool.warm:
        raise UnavailableError("The workers are warming up.")
    return Health(status="ok")


@router.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
async def read_metrics(request: Request) -> Response:
    """This process's metrics, in Prometheus's text format."""
    core: Core = request.app.state.core
    try:
        for state, count in (await core.database.read(count_unfinished)).items():
            metrics.UNFINISHED_JOBS.labels(state).set(count)
    except UnavailableError:
        metrics.UNFINISHED_JOBS.clear()
    return Response(generate_latest(), media_type=CONTENT_TYPE_LATEST)
