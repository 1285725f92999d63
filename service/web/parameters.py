"""The query parameters and headers of the job routes."""

import re
from typing import Annotated, Literal

from fastapi import Depends, Header, Query
from pydantic import StringConstraints

LONGEST_WAIT = 60

_PREFERRED_WAIT = re.compile(r'(?:^|,)\s*wait\s*=\s*"?([0-9]+(?:\.[0-9]+)?)', re.IGNORECASE)
_WAIT = Query(
    ge=0,
    le=LONGEST_WAIT,
    description="Seconds to wait for the job to end before answering.",
    openapi_examples={"half a minute": {"value": 30}},
)
_PREFER = Header(alias="Prefer", description="`wait=SECONDS`, in place of the parameter.")


async def _seconds_to_wait(
    wait: Annotated[float | None, _WAIT] = None, prefer: Annotated[str | None, _PREFER] = None
) -> float:
    if wait is not None:
        return wait
    preferred = _PREFERRED_WAIT.search(prefer or "")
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
# `Idempotent` has checked it, and `complete_openapi` describes it, for every route that writes.
IdempotencyKey = Annotated[str | None, Header(alias="Idempotency-Key", include_in_schema=False)]
