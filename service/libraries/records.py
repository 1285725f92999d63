"""A library version as the service holds it."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import orjson

from service.formulation import Library


@dataclass(frozen=True, eq=False)
class LibraryVersion:
    """Never changes once stored."""

    id: str
    version: int
    created_at: datetime
    created_by: str | None
    """The id of the key that made it."""
    document: bytes
    """`library`, as JSON."""

    @cached_property
    def library(self) -> Library:
        return Library.model_validate(orjson.loads(self.document))

    @property
    def etag(self) -> str:
        return f'"{self.version}"'
