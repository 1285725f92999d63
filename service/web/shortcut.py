"""Takes the busiest route past FastAPI's routing, which lasts as long as solving a small job."""

from __future__ import annotations

from collections.abc import Awaitable, Callable

from fastapi import APIRouter, Request, Response
from fastapi.routing import APIRoute
from starlette.types import ASGIApp, Receive, Scope, Send

from service.formulation import InputError
from service.web.problems import input_problem_response
from service.web.submission import AlreadySubmitted, Submission, submission_of

Endpoint = Callable[[Submission], Awaitable[Response]]


class Shortcut:
    """`endpoint` takes a `Submit` alone. Its route in `router` still describes it in OpenAPI."""

    def __init__(self, app: ASGIApp, router: APIRouter, endpoint: Endpoint) -> None:
        self._app = app
        self._endpoint = endpoint
        (self._route,) = (
            route
            for route in router.routes
            if isinstance(route, APIRoute) and route.endpoint is endpoint
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["path"] != self._route.path or scope["method"] != "POST":
            await self._app(scope, receive, send)
            return
        scope["route"] = self._route
        try:
            response = await self._endpoint(await submission_of(Request(scope)))
        except AlreadySubmitted as retry:
            response = retry.response
        except InputError as error:
            response = input_problem_response(error)
        await response(scope, receive, send)
