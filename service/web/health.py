from typing import Literal

from fastapi import APIRouter, FastAPI, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from pydantic import BaseModel

from service import metrics
from service.core import Core
from service.errors import UnavailableError
from service.jobs.store import count_unfinished
from service.web.openapi import problem_reply
from service.web.problems import handle_problems

router = APIRouter(tags=["Operations"])


class Health(BaseModel):
    status: Literal["ok"]


class Readiness(Health):
    warnings: list[str] = []
    """What needs an operator, though this process can serve. Absent if nothing does."""


def create_worker_app(core: Core) -> FastAPI:
    """What `millmix worker` serves on its metrics port."""
    app = FastAPI(openapi_url=None)
    app.state.core = core
    for path, check in ("/healthz", check_alive), ("/readyz", check_ready):
        app.add_api_route(path, check, methods=["GET", "HEAD"], response_model_exclude_unset=True)
    app.add_api_route("/{any_other:path}", read_metrics)
    handle_problems(app)
    return app


@router.get("/healthz")
async def check_alive() -> Health:
    """The process lives."""
    return Health(status="ok")


@router.get(
    "/readyz",
    response_model_exclude_unset=True,
    responses={503: problem_reply("Not ready; `detail` says why.")},
)
async def check_ready(request: Request) -> Readiness:
    """The database answers, and this process's workers are warm."""
    core: Core = request.app.state.core
    await core.database.read(count_unfinished)
    if failure := core.runner.pool.failure:
        raise UnavailableError(failure)
    if not core.runner.pool.warm:
        raise UnavailableError("The workers are warming up.")
    if count := core.supervisor.unattended:
        warning = f"No worker anywhere is taking jobs; queued: {count}. Start `millmix worker`."
        return Readiness(status="ok", warnings=[warning])
    return Readiness(status="ok")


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
