"""What the library routes take and give, beyond the library itself."""

from datetime import datetime
from typing import Any, Literal

from pydantic import Field

from service.formulation import Library
from service.formulation.inputs.schemas.base import Document, Id, Number, Text
from service.libraries.records import STAMPS

_REMARKS = ("notes", "changes")


class Pinned(Document):
    """One version of a library or a mill."""

    id: str
    version: int


class VersionSummary(Document):
    version: int
    """Counts from 1. Also the `ETag`, to send back as `If-Match`."""
    created_at: datetime
    """When this version was stored."""
    created_by: str | None
    """The id of the key that stored it; null without keys."""


class StoredLibrary(Library, VersionSummary):
    id: str


class PatchNote(Document):
    level: Literal["warning"]
    message: str


class PatchedLibrary(StoredLibrary):
    notes: list[PatchNote] = Field(default_factory=list)
    """Left out when there is nothing to say."""


class LibrarySummary(Document):
    id: str
    name: str | None
    version: int
    """The newest."""
    created_at: datetime
    updated_at: datetime


class Entry(Document, extra="allow"):
    """An id and any other fields of an ingredient or nutrient."""

    id: Id


class Removals(Document):
    ingredients: list[Id] = Field(default_factory=list)
    nutrients: list[Id] = Field(default_factory=list)
    """Their contents go too."""


class LibraryPatch(Document):
    """Changes to a library. What is left out stays."""

    name: Text | None = None
    """A new label."""
    description: Text | None = None
    """New free text."""
    prices: dict[str, Number | None] = Field(default_factory=dict)
    """Money per mass unit, by ingredient id. Null withdraws the price."""
    ingredients: list[Entry] = Field(default_factory=list)
    """Each is merged into the ingredient of its id, or added. A null clears a field or content."""
    nutrients: list[Entry] = Field(default_factory=list)
    """Merged or added likewise."""
    remove: Removals = Field(default_factory=Removals)
    """Ids to take out."""


def without_stamps(document: Any) -> Any:
    """A library or a mill as a reply gave it may be sent back: drop what the service had added."""
    if not isinstance(document, dict) or "version" not in document:
        return document
    return {key: value for key, value in document.items() if key not in (*STAMPS, *_REMARKS)}
