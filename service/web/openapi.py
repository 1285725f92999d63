"""Completes the OpenAPI document with what FastAPI cannot see from the routes' signatures."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import orjson
from fastapi import FastAPI
from pydantic import BaseModel
from pydantic.json_schema import JsonSchemaMode, models_json_schema

from service.jobs.kind import JobKind
from service.web import idempotency
from service.web.problems import PROBLEM_TYPE, Problem

Json = dict[str, Any]

_SCHEMAS = "#/components/schemas/"
_REFUSALS = {
    "400": "The body cannot be unpacked.",
    "401": "The key is missing, unknown or revoked.",
    "403": "The key is read-only, or the Host or Origin is foreign.",
    "404": "There is no such thing in this workspace.",
    "409": "The job or library is not in a state that allows this.",
    "412": "`If-Match` is stale.",
    "413": "The body is too large.",
    "415": "The body's type or encoding is not supported.",
    "422": "Bad input. `errors` points at each fault.",
    "429": "Too many requests or queued jobs. See `Retry-After`.",
    "503": "The database or the workers are not available. See `Retry-After`.",
}
_IDEMPOTENCY_KEY = {
    "name": idempotency.HEADER,
    "in": "header",
    "required": False,
    "description": "A retry with the same key and body changes nothing, and gets the same answer.",
    "schema": {"type": "string", "minLength": 1, "maxLength": idempotency.LONGEST_KEY},
}

_body_models: dict[str, type[BaseModel]] = {}


def json_body(model: type[BaseModel], example: Any, other_types: Json | None = None) -> Json:
    """The `openapi_extra` of a route that reads its body with `Api.parse`.

    `other_types` holds OpenAPI media type objects, by media type.
    """
    key = f"{model.__module__}.{model.__qualname__}"
    _body_models[key] = model
    content = {"application/json": {"schema": {"x-model": key}, "example": example}}
    return {"requestBody": {"required": True, "content": content | (other_types or {})}}


def complete_openapi(app: FastAPI, kinds: Iterable[JobKind]) -> Json:
    document: Json = orjson.loads(orjson.dumps(FastAPI.openapi(app)))
    components = document["components"]
    schemas = components["schemas"]
    components["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
    for unused in ("HTTPValidationError", "ValidationError"):
        schemas.pop(unused, None)
    bodies = _define(schemas, _body_models.values(), "validation", "Input")
    results = _define(schemas, (kind.result_model for kind in kinds), "serialization", "Output")
    schemas["Job"]["properties"]["result"]["anyOf"] = [*results.values(), {"type": "null"}]
    for path, method, operation in _operations(document):
        operation["security"] = [{"key": []}, {}]
        operation["responses"] |= _refusals(path, method)
        if method.upper() in idempotency.WRITING_METHODS:
            operation.setdefault("parameters", []).append(_IDEMPOTENCY_KEY)
        for media in operation.get("requestBody", {}).get("content", {}).values():
            if key := media.get("schema", {}).get("x-model"):
                media["schema"] = bodies[_body_models[key]]
    return document


def _operations(document: Json) -> Iterator[tuple[str, str, Json]]:
    for path, operations in document["paths"].items():
        if path.startswith("/v1/"):
            yield from ((path, method, operation) for method, operation in operations.items())


def _refusals(path: str, method: str) -> Json:
    skipped = {"400", "412", "413", "415"} if method == "get" else set()
    if "{" not in path:
        skipped |= {"404", "412"} if method == "get" else {"412"}
    return {
        status: problem_reply(why) for status, why in _REFUSALS.items() if status not in skipped
    }


def problem_reply(description: str) -> Json:
    schema = {"$ref": _SCHEMAS + Problem.__name__}
    return {"description": description, "content": {PROBLEM_TYPE: {"schema": schema}}}


def _define(
    schemas: Json, models: Iterable[type[BaseModel]], mode: JsonSchemaMode, suffix: str
) -> dict[type[BaseModel], Json]:
    """Add the models to `schemas`, with `suffix` on names already taken; give a `$ref` to each."""
    distinct = list(dict.fromkeys(models))
    references, top = models_json_schema(
        [(model, mode) for model in distinct], ref_template=_SCHEMAS + "{model}"
    )
    text = orjson.dumps([[references[model, mode] for model in distinct], top["$defs"]]).decode()
    for name in top["$defs"].keys() & schemas.keys():
        text = text.replace(f'"{_SCHEMAS}{name}"', f'"{_SCHEMAS}{name}{suffix}"')
    renamed, definitions = orjson.loads(text)
    schemas |= {name + suffix * (name in schemas): body for name, body in definitions.items()}
    return dict(zip(distinct, renamed, strict=True))
