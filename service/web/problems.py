"""Turns every refusal into an `application/problem+json` reply."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import orjson
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.routing import Match

from service.errors import InvalidError, ServiceError, problem_details
from service.formulation import InputError
from service.formulation.inputs.errors import pointer
from service.formulation.inputs.schemas.base import Document

PROBLEM_TYPE = "application/problem+json"


class InputFault(Document, extra="allow"):
    pointer: str
    """The place in the body, as an RFC 6901 pointer. Empty: the body as a whole, or none of it."""
    parameter: str | None = None
    """The query parameter or header at fault."""
    detail: str


class Problem(Document, extra="allow"):
    """RFC 9457 problem details."""

    type: str
    title: str
    status: int
    detail: str
    errors: list[InputFault] | None = None
    """With status 422: each fault found, up to 100."""


def problem_response(
    problem: Mapping[str, Any], headers: Mapping[str, str] | None = None
) -> Response:
    return Response(orjson.dumps(problem), problem["status"], headers, PROBLEM_TYPE)


def handle_problems(app: FastAPI) -> None:
    @app.exception_handler(ServiceError)
    async def refused(_: Request, error: ServiceError) -> Response:
        return problem_response(error.problem(), error.headers)

    @app.exception_handler(InputError)
    async def bad_input(_: Request, error: InputError) -> Response:
        return problem_response(InvalidError.of(error.errors).problem())

    @app.exception_handler(RequestValidationError)
    async def bad_request(_: Request, error: RequestValidationError) -> Response:
        return problem_response(InvalidError(map(_fault, error.errors())).problem())

    @app.exception_handler(Exception)
    async def leave_to_the_gate(_: Request, error: Exception) -> Response:
        raise error  # Or Starlette would answer first, in plain text.

    @app.exception_handler(HTTPException)
    async def not_routed(request: Request, error: HTTPException) -> Response:
        headers = {"Allow": _allowed(request)} if error.status_code == 405 else error.headers
        return problem_response(problem_details(error.status_code, str(error.detail)), headers)


def _fault(error: Mapping[str, Any]) -> dict[str, str]:
    source, *path = error["loc"]
    if source == "body":
        return {"pointer": pointer(path), "detail": error["msg"]}
    return {"pointer": "", "parameter": str(path[0] if path else source), "detail": error["msg"]}


def _allowed(request: Request) -> str:
    """Starlette names only the methods of the first route on the path."""

    def serves(method: str) -> bool:
        scope = {**request.scope, "method": method}
        return any(route.matches(scope)[0] is Match.FULL for route in request.app.routes)

    return ", ".join(filter(serves, ("GET", "POST", "PUT", "PATCH", "DELETE"))) or "GET"
