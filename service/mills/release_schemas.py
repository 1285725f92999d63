"""What the routes of releases and formulas take and give."""

from datetime import datetime
from typing import Any, Self

from pydantic import Field, model_validator

from service.formulation.inputs.schemas.base import Document, Id, Text, VersionNumber
from service.formulation.results.schemas import WarningDetail
from service.libraries.schemas import Pinned
from service.web.pages import Page


class ReleaseRequest(Document):
    """Give one of `job` and `release`."""

    job: Id | None = None
    """A job of this mill that has a plan."""
    release: VersionNumber | None = None
    """The number of an earlier release to go back to. Its job need not exist any more."""
    rations: list[Id] | None = Field(None, min_length=1)
    """The feeds to release. Left out: all."""
    note: Text | None = None
    """Why, for the record."""
    by: Text | None = None
    """Who decided it. Left out: the name of the key."""
    force: bool = Field(False, strict=True)
    """Release although the library or the mill has changed since the formulas were solved."""
    dry_run: bool = Field(False, strict=True)
    """Give the release as it would be, with its warnings, and store nothing."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.job is None) == (self.release is None):
            raise ValueError("give one of `job` and `release`")
        return self


class Provenance(Document):
    job: str
    """The job that solved it, which may since have been deleted."""
    mill: Pinned
    library: Pinned
    """The versions that the job was solved on."""
    released_at: datetime
    released_by: str | None
    """The id of the key; null without keys."""
    released_by_name: str | None
    """The release's `by`, or else the name of the key."""
    note: str | None


class ReleasedVersion(Document):
    ration: str
    version: int


class Release(Provenance):
    id: str | None
    """Null in a dry run."""
    number: int
    """Counts the mill's releases from 1, without gaps."""
    restores: int | None
    """The number of the release that it went back to."""
    forced: bool
    """Whether it needed `force`."""
    formulas: list[ReleasedVersion]
    warnings: list[str]
    warning_details: list[WarningDetail]


class WholeRelease(Release):
    request: dict[str, Any]
    """The job as it was solved, holding its library: every content, price and limit."""


class FormulaIngredient(Document):
    id: str
    name: str | None
    percent: float
    """As fed."""
    price: float | None
    """Money per mass unit as fed, before shrink, when it was solved. For lots, their mean."""


class FormulaNutrient(Document):
    id: str
    unit: str | None
    value: float | None
    """As fed, in that unit. Null if it is `strict` and an ingredient is blank."""


class Composition(Document):
    dry_matter: float | None
    """Percent. Null if that of an ingredient is not known."""
    nutrients: list[FormulaNutrient]


class Analysed(Composition):
    library: Pinned


class ReleasedFormula(Provenance, Composition):
    """What one feed is made of. Its contents and costs are those it was solved with."""

    ration: str
    name: str | None
    version: int
    """Counts this ration's formulas from 1."""
    release: int
    """The number of the release that it came with."""
    mix: dict[str, float]
    """Percent as fed, by ingredient id."""
    mass_per_head: float | None
    """For a daily diet: mass units as fed."""
    density: float | None
    """If the plan chose one: a ration's quantity over this is the mass to make."""
    unit_cost: float
    """Money per mass unit as fed."""
    ingredients: list[FormulaIngredient]


class ProducedFormula(ReleasedFormula):
    in_mill: bool
    """Whether the mill had the ration then. No worklist checks the formula of one it lacks."""
    analysed: Analysed | None = None
    """With `at`: the same mix by the library as it stood then, if that is still stored."""


class FormulasPage(Page[ProducedFormula]):
    release: int
    """The newest release that this reply covers, or 0. Send it as `since` next time."""
