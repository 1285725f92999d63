"""What the routes of trials take and give."""

from typing import Any

from pydantic import Field

from service.formulation import Ingredient
from service.formulation.inputs.schemas.base import Document, Id, VersionNumber
from service.formulation.results.schemas import Output, RationJobResult
from service.libraries.analyses import Analyses
from service.libraries.schemas import LibraryPatch
from service.mills.schemas import MillPatch
from service.whatif.schemas.questions import Sweep
from service.whatif.schemas.results import SweepResult


class VersionPair(Document):
    mill: VersionNumber
    library: VersionNumber


class Edits(Document):
    """Changes that are not saved. Each is the body of the request that would save it."""

    versions: VersionPair | None = None
    """What they are made on. Left out: what a job of the mill would take now."""
    library: LibraryPatch | None = None
    """As for `PATCH /v1/libraries/{id}`."""
    analyses: Analyses | None = None
    """As for `POST /v1/libraries/{id}/analyses`, after `library`."""
    mill: MillPatch | None = None
    """As for `PATCH /v1/mills/{id}`, but it cannot name another library."""


class Trial(Edits):
    rations: list[Id] = Field(default_factory=list)
    """The rations to give whole. All are solved, and all are in `mixes`."""
    ingredients: list[Id] = Field(default_factory=list)
    """The ingredients to give as they were solved, with inherited and computed contents."""


class SweepTrial(Edits):
    sweep: Sweep
    """As for `POST /v1/jobs/{id}/sweeps`."""


class BriefMix(Output):
    id: str
    unit_cost: float
    mix: dict[str, float]
    """The `value` of each ingredient that is used."""


class OutlinedResult(RationJobResult):
    mixes: list[BriefMix]
    repair: dict[str, Any] | None
    """With `relaxations`: the patch of the mill that applies them all."""


class _Tried(Output):
    newest: VersionPair
    """What a job of the mill would take now. If these are not yours, someone has saved since."""
    notes: list[str]
    """What looks wrong in `analyses`."""


class TrialReply(_Tried):
    ingredients: list[Ingredient]
    result: OutlinedResult


class SweepTrialReply(_Tried):
    result: SweepResult
