"""A version of a library or a mill, as the service holds it."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any, NamedTuple

import orjson

from service.formulation import Library


class Pin(NamedTuple):
    """Names one version of a library or a mill."""

    id: str
    version: int


@dataclass(frozen=True, eq=False)
class Version:
    """Never changes once stored."""

    id: str
    version: int
    created_at: datetime
    created_by: str | None
    """The id of the key that made it."""
    document: bytes
    """A JSON object."""

    @property
    def pin(self) -> Pin:
        return Pin(self.id, self.version)

    @property
    def etag(self) -> str:
        return f'"{self.version}"'

    def stamps(self) -> dict[str, Any]:
        """What a reply adds to the document."""
        return {name: getattr(self, name) for name in STAMPS}


STAMPS = ("id", "version", "created_at", "created_by")


class LibraryVersion(Version):
    @cached_property
    def library(self) -> Library:
        return Library.model_validate(orjson.loads(self.document))
