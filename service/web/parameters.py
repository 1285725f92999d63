"""The query parameters and headers of the job routes."""

import re
from typing import Annotated, Literal

from fastapi import Depends, Header, Query, params
from fastapi.dependencies.utils import get_flat_params
from fastapi.routing import APIRoute
from pydantic import StringConstraints
from starlette.datastructures import QueryParams
from starlette.types import Scope

from service.web.idempotency import HEADER, LONGEST_KEY

LONGEST_WAIT = 60
_NOT_IN_QUERY = (params.Path, params.Header, params.Cookie)
_MOST_IGNORED = 10
_LONGEST_IGNORED = 60

_PREFERRED_WAIT = re.compile(r'(?:^|,)\s*wait\s*=\s*"?([0-9]+(?:\.[0-9]+)?)', re.IGNORECASE)
_WAIT = Query(
    ge=0,
    le=LONGEST_WAIT,
    description="Seconds to wait for the job to end before answering.",
    openapi_examples={"half a minute": {"value": 30}},
)
_PREFER = Header(alias="Prefer", description="`wait=SECONDS`, in place of the parameter.")
_known_parameters: dict[int, frozenset[str]] = {}
"""By the `id` of a route, which has no hash."""


def ignored_parameters(scope: Scope) -> list[str]:
    """The names in the query that its route does not take, cut to fit in a header."""
    route = scope.get("route")
    if not scope["query_string"] or not isinstance(route, APIRoute):
        return []
    if (known := _known_parameters.get(id(route))) is None:
        fields = get_flat_params(route.dependant)
        known = frozenset(f.alias for f in fields if not isinstance(f.field_info, _NOT_IN_QUERY))
        _known_parameters[id(route)] = known
    names = [name for name in QueryParams(scope["query_string"]) if name and name not in known]
    return [name[:_LONGEST_IGNORED] for name in names[:_MOST_IGNORED]]


async def _seconds_to_wait(
    wait: Annotated[float | None, _WAIT] = None, prefer: Annotated[list[str] | None, _PREFER] = None
) -> float:
    if wait is not None:
        return wait
    preferred = _PREFERRED_WAIT.search(",".join(prefer or ()))
    return min(float(preferred[1]), LONGEST_WAIT) if preferred else 0


Label = Annotated[str, StringConstraints(min_length=1, max_length=500, pattern=r"^[^\x00]*$")]
Wait = Annotated[float, Depends(_seconds_to_wait)]
View = Annotated[
    Literal["full", "compact"],
    Query(description="`compact` leaves out unused ingredients and all ranges."),
]
Reference = Annotated[Label | None, Query(description="Your own key for the job, to list it by.")]
Webhook = Annotated[
    str | None,
    Query(
        max_length=2000,
        description="A URL to tell when the job ends. It must be one that the operator has listed.",
    ),
]
# `complete_openapi` describes it, for every route that writes.
IdempotencyKey = Annotated[
    str | None, Header(alias=HEADER, min_length=1, max_length=LONGEST_KEY, include_in_schema=False)
]
