"""The HTTP application."""

from __future__ import annotations

from functools import cache

from fastapi import FastAPI, Request, Response
from fastapi.responses import RedirectResponse
from fastapi_offline import FastAPIOffline
from starlette.middleware.cors import CORSMiddleware
from starlette.types import ASGIApp

from service.api import examples, jobs, libraries, plans
from service.core import Core
from service.features import feature_modules
from service.version import VERSION
from service.web import health
from service.web.gate import Gate
from service.web.gzip import Gzip
from service.web.idempotency import Idempotent
from service.web.openapi import complete_openapi
from service.web.problems import handle_problems
from service.web.submission import AlreadySubmitted

_DESCRIPTION = """Least-cost feed rations for a whole mill.

To try it, open **POST /v1/jobs** and press **Execute**: the prefilled mill solves as it stands.
If this service asks for a key, give it under **Authorize**."""


def create_app(core: Core) -> ASGIApp:
    app = Gate(Gzip(Idempotent(_routes(core), core.database)), core)
    if origins := core.settings.allowed_origins:
        every = ["*"]
        return CORSMiddleware(
            app, origins, allow_methods=every, allow_headers=every, expose_headers=every
        )
    return app


def _routes(core: Core) -> FastAPI:
    app = FastAPIOffline(
        title="millmix",
        version=VERSION,
        description=_DESCRIPTION,
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
        swagger_ui_parameters={
            "tryItOutEnabled": True,
            "displayRequestDuration": True,
            "validatorUrl": None,
        },
    )
    app.state.core = core
    for module in (
        jobs,
        plans,
        libraries,
        examples,
        *feature_modules("routes", core.settings.extensions),
        health,
    ):
        app.include_router(module.router)

    @app.get("/", include_in_schema=False)
    async def show_docs() -> Response:
        return RedirectResponse("/docs")

    @app.exception_handler(AlreadySubmitted)
    async def answer_retry(_: Request, retry: AlreadySubmitted) -> Response:
        return retry.response

    handle_problems(app)
    app.openapi = cache(lambda: complete_openapi(app, core.kinds.values()))  # type: ignore[method-assign]
    return app
