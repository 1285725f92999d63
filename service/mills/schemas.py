"""A stored mill, and the changes and revisions that its routes take."""

from typing import Any

from pydantic import Field

from service.formulation import LibraryReference, Ration
from service.formulation.inputs.schemas.base import Document, Id, NonNegative
from service.formulation.inputs.schemas.job import CurrentMix
from service.jobs.ration import RationRequest
from service.libraries.schemas import Entry, VersionSummary
from service.whatif.schemas.changes import Revision


class Caps(Document):
    """How far any formula may move from the one in production. A ration's `current` wins."""

    max_change: NonNegative | None = None
    """The most any one ingredient of any feed may rise or fall, in percentage points."""
    max_total_change: NonNegative | None = None
    """The most a feed's rises and falls may add up to, in points: swapping 1% counts 2."""


class MillCurrent(CurrentMix):
    """How far this feed may move from its formula in production."""

    mix: dict[str, NonNegative] = Field(default_factory=dict)
    """Stands in for the formula in production until the feed's first release."""


class MillRation(Ration):
    current: MillCurrent | None = None


class Mill(Caps, RationRequest):
    """A ration job that is kept, to be solved whenever prices or analyses change."""

    library: LibraryReference
    """A stored library. Without a `version`, each job takes the newest."""
    rations: list[MillRation] = Field(min_length=1)  # type: ignore[assignment]
    """The feeds to make."""
    release_webhook: str | None = Field(None, max_length=2000)
    """A URL to tell of each release. It must be one that the operator has listed."""


MILL_ONLY = Mill.model_fields.keys() - RationRequest.model_fields.keys()


class StoredMill(Mill, VersionSummary):
    id: str


class MillRemovals(Document):
    rations: list[Id] = Field(default_factory=list)
    """Their released formulas stay."""


class MillPatch(Document, extra="allow"):
    """Changes to a mill. Any of its other fields is merged in, and what is left out stays."""

    templates: dict[Id, dict[str, Any] | None] = Field(default_factory=dict)
    """Each is merged into the template of its name, or added. Null removes it."""
    rations: list[Entry] = Field(default_factory=list)
    """Each is merged into the ration of its id, or added. A null lifts even what is inherited."""
    remove: MillRemovals = Field(default_factory=MillRemovals)
    """Ids to take out."""


class MillRevision(Caps, Revision):
    """Changes for this job alone. A null cap lifts the mill's."""
