"""The query parameters and headers of the job routes.

They are read with one model, as FastAPI would spend longer on them than a small job's solve.
"""

from __future__ import annotations

import re
from typing import Annotated, Any, Literal, Self
from urllib.parse import parse_qsl

from fastapi import Request
from pydantic import BaseModel, Field, ValidationError

from service.errors import InvalidError

LONGEST_WAIT = 60

_PREFERRED_WAIT = re.compile(r'(?:^|,)\s*wait\s*=\s*"?([0-9]+(?:\.[0-9]+)?)', re.IGNORECASE)
_HEADERS = {b"prefer": "Prefer", b"idempotency-key": "Idempotency-Key"}

Label = Annotated[str, Field(min_length=1, max_length=500, pattern=r"^[^\x00]*$")]


class Reading(BaseModel, use_attribute_docstrings=True):
    wait: float | None = Field(None, ge=0, le=LONGEST_WAIT, examples=[30])
    """Seconds to wait for the job to end before answering."""
    view: Literal["full", "compact"] = "full"
    """`compact` leaves out unused ingredients and all ranges."""
    prefer: str | None = Field(None, alias="Prefer")
    """`wait=SECONDS`, in place of the parameter."""

    @classmethod
    def of(cls, request: Request) -> Self:
        query = parse_qsl(request.scope["query_string"].decode("latin-1"), keep_blank_values=True)
        given = {name: text for name, text in query if name not in _HEADERS.values()}
        for name, text in request.scope["headers"]:
            if name in _HEADERS:
                given.setdefault(_HEADERS[name], text.decode("latin-1"))
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            raise InvalidError(
                {"pointer": "", "parameter": str(fault["loc"][0]), "detail": fault["msg"]}
                for fault in error.errors()
            ) from None

    @classmethod
    def described(cls) -> list[dict[str, Any]]:
        """As OpenAPI parameters."""
        fields = cls.model_json_schema()["properties"]
        return [
            {
                "name": name,
                "in": "header" if name in _HEADERS.values() else "query",
                "description": field["description"],
                "schema": field.get("anyOf", [field])[0],
                **({"example": field["examples"][0]} if "examples" in field else {}),
            }
            for name, field in fields.items()
        ]

    @property
    def seconds(self) -> float:
        if self.wait is not None:
            return self.wait
        preferred = _PREFERRED_WAIT.search(self.prefer or "")
        return min(float(preferred[1]), LONGEST_WAIT) if preferred else 0


class Submitting(Reading):
    reference: Label | None = None
    """Your own key for the job, to list it by."""
    webhook: str | None = Field(None, max_length=2000)
    """A URL to tell when the job ends. It must be one that the operator has listed."""
    idempotency_key: str | None = Field(None, alias="Idempotency-Key", min_length=1, max_length=255)
    """A retry with the same key and body gets the same job."""
