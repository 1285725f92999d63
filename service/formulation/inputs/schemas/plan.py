"""A plan: a ration job over several periods, with stores that carry ingredients between them."""

from typing import Annotated

from pydantic import Field

from service.formulation.inputs.errors import Path
from service.formulation.inputs.schemas.base import (
    Document,
    Id,
    LimitKind,
    NonNegative,
    Number,
    Percent,
    Side,
)
from service.formulation.inputs.schemas.job import Lot, RationJob, Stock, Total


class PurchaseLimit(Document):
    """Limits on what is bought of an ingredient in one period, over all plants and lots."""

    min: NonNegative | None = None
    """The least that must be bought, in mass units as fed."""
    max: NonNegative | None = None
    """The most that can be bought, in mass units as fed."""
    penalty: NonNegative | None = None
    """Makes the limit soft: money per mass unit missed."""


class PeriodLimit(Document):
    """One side of a ration's or a store's limit, which has another value in this period."""

    ration: Id | None = None
    """Left out for a store."""
    kind: LimitKind
    """A kind of a ration's limit, or `storage`."""
    id: Id
    """For a store: its ingredient's id and, if it has a plant, a slash and the plant."""
    side: Side
    to: Number | None
    """In the limit's own unit. Null lifts the limit."""


class Period(Document):
    """A week, a month or any other span. Every ration is formulated anew in each."""

    id: Id
    """Any text, unique among the periods and compared exactly."""
    prices: dict[str, Number] = Field(default_factory=dict)
    """Money per mass unit as fed, by ingredient id, in place of the job's for this period alone."""
    quantities: dict[str, NonNegative] = Field(default_factory=dict)
    """By ration id, in place of its `quantity` for this period alone. At 0 it is not made."""
    purchases: dict[str, PurchaseLimit] = Field(default_factory=dict)
    """Limits on what is bought in this period, by ingredient id."""
    stocks: dict[str, Stock] = Field(default_factory=dict)
    """Limits on use within this period, by ingredient id."""
    totals: dict[Id, Total] = Field(default_factory=dict)
    """Limits on sums over this period's rations, each under an id of your choice."""
    supplies: dict[str, Annotated[list[Lot], Field(min_length=1)]] = Field(default_factory=dict)
    """Lots that can be taken in this period alone, beside any of the job's, by ingredient id."""
    limits: list[PeriodLimit] = Field(default_factory=list)
    """Limits of rations and stores that differ in this period, named as in `relaxations`."""


class Store(Document):
    """A silo, tank or shed that holds one ingredient. Masses are in mass units as fed."""

    ingredient: Id
    plant: Id | None = None
    """It serves the rations of this plant. Left out: the rations without a plant."""
    opening: NonNegative = 0.0
    """What it holds before the first period. That is already paid for."""
    min: NonNegative | None = None
    """The least it holds at the end of each period."""
    max: NonNegative | None = None
    """The most it holds at the end of each period."""
    closing: NonNegative | None = None
    """The least it holds at the end of the last period. What is left has no value."""
    cost: NonNegative = 0.0
    """Money per mass unit held at the end of each period."""
    loss: Percent = 0.0
    """The percent of what it held before a period that is lost during it."""
    penalty: NonNegative | None = None
    """Makes `min`, `max` and `closing` soft: money per mass unit missed, in each period."""


class PlanJob(RationJob):
    """What to buy, store and mix in each period, at the least total cost.

    The job's own `stocks`, `totals` and `supplies` hold over all periods together.
    """

    periods: list[Period] = Field(min_length=1)
    """In order of time."""
    storage: list[Store] = Field(default_factory=list)
    """Silos. Without one, an ingredient is bought in the period that uses it."""


def periods_of(job: RationJob) -> list[Period]:
    return job.periods if isinstance(job, PlanJob) else []


def stores_of(job: RationJob) -> list[Store]:
    return job.storage if isinstance(job, PlanJob) else []


def scopes_of(job: RationJob) -> list[tuple[Path, RationJob | Period]]:
    """Where prices, lots and stocks can be given: the job, and each period of a plan."""
    return [((), job), *((("periods", at), period) for at, period in enumerate(periods_of(job)))]
