"""Changes to an earlier job: one revision, or many scenarios."""

from typing import Annotated, Any

from pydantic import Field

from service.formulation.inputs.schemas.base import (
    Document,
    Id,
    LimitKind,
    NonNegative,
    Number,
    Side,
    Text,
    VersionNumber,
)
from service.formulation.inputs.schemas.job import (
    Batch,
    ConcentrationLimit,
    CurrentMix,
    Density,
    GroupLimit,
    IntakeLimit,
    Lot,
    NutrientLimit,
    Objective,
    Quantity,
    RatioLimit,
    Stock,
    Total,
)
from service.formulation.inputs.schemas.library import Inclusion
from service.formulation.inputs.schemas.plan import PurchaseLimit, Store

MOST_SCENARIOS = 1000


class Question(Document):
    """Something asked of an earlier job."""

    name: Text | None = None
    """A label for lists and reports."""
    time_limit: float | None = Field(None, strict=True, allow_inf_nan=False, gt=0, le=86400)
    """Seconds after which the job ends with what it has. Left out: as for the earlier job."""


class LimitChoice(Document):
    ration: Id | None = None
    """Left out for a limit that belongs to no ration."""
    kind: LimitKind
    id: Id
    """For a lot: the ingredient's id, a slash, and the lot's. For a store: its ingredient's and,
    if it has a plant, a slash and the plant. For `counts`: the group. For `intake`, `total_change`,
    `quantity`, `density` and `bins`: `total`."""
    period: Id | None = None
    """In a plan. Left out: the job's own stock, total or lot, or any other limit in all periods."""


class LimitChange(LimitChoice):
    """A relaxation of an infeasible result can be sent as it is."""

    side: Side
    to: Number | None
    """The new value, in the limit's own unit. Null lifts the limit."""
    from_: Number | None = Field(None, alias="from")
    """Ignored."""


class RationChange(Document):
    """In a limit, only the fields given change. A null clears a field or a whole limit."""

    quantity: Quantity | None = None
    """Mass units; heads in `amounts` mode."""
    selling_price: Number | None = None
    density: Density | None = None
    plant: Id | None = None
    offer: list[Id] | None = Field(None, min_length=1)
    nutrients: dict[str, NutrientLimit | None] = Field(default_factory=dict)
    ingredients: dict[str, Inclusion | None] = Field(default_factory=dict)
    """Clearing the ration's own limit brings back the library's."""
    groups: dict[str, GroupLimit | None] = Field(default_factory=dict)
    ratios: dict[Id, RatioLimit | None] = Field(default_factory=dict)
    concentrations: dict[str, ConcentrationLimit | None] = Field(default_factory=dict)
    intake: IntakeLimit | None = None
    current: CurrentMix | None = None
    max_ingredients: int | None = Field(None, strict=True, ge=1, le=10**6)
    batch: Batch | None = None


class StoreChange(Store):
    """Only the fields given change."""

    ingredient: Id | None = None  # type: ignore[assignment]
    """Needed for a new store."""


class PeriodChange(Document):
    """As for a whole job, but in this period alone. Null brings back what the job gives."""

    supplies: dict[str, Annotated[list[Lot], Field(min_length=1)] | None] = Field(
        default_factory=dict
    )
    prices: dict[str, Number | None] = Field(default_factory=dict)
    price_factors: dict[str, NonNegative] = Field(default_factory=dict)
    quantities: dict[str, NonNegative | None] = Field(default_factory=dict)
    purchases: dict[str, PurchaseLimit | None] = Field(default_factory=dict)
    stocks: dict[str, Stock | None] = Field(default_factory=dict)
    totals: dict[Id, Total | None] = Field(default_factory=dict)


class LibraryChoice(Document):
    id: Id | None = None
    """Left out: the stored library that the earlier job used."""
    version: VersionNumber | None = None
    """Left out: the newest."""


class Changes(Document):
    """They apply in the order of these fields. What is left out stays."""

    name: Text | None = None
    """A label for lists and reports."""
    library: LibraryChoice | None = None
    """Another stored library or version; `{}` is the newest. The job's own `prices` still win."""
    contents: dict[str, dict[str, Number]] = Field(default_factory=dict)
    """New contents by ingredient id, then nutrient id, in the nutrient's unit."""
    supplies: dict[str, Annotated[list[Lot], Field(min_length=1)] | None] = Field(
        default_factory=dict
    )
    """By ingredient id: lots in place of all its earlier ones. Null: no lots."""
    prices: dict[str, Number | None] = Field(default_factory=dict)
    """Money per mass unit as fed, by ingredient id. Null brings back the library's price."""
    price_factors: dict[str, NonNegative] = Field(default_factory=dict)
    """Multiplies an ingredient's price, or those of all its lots (1.1 means 10% dearer)."""
    stocks: dict[str, Stock | None] = Field(default_factory=dict)
    """By ingredient id. Only the fields given change. Null removes the stock."""
    totals: dict[Id, Total | None] = Field(default_factory=dict)
    """By id. Only the fields given change. Null removes the total."""
    objective: Objective | None = None
    """In place of the job's. Null: the least cost."""
    max_ingredients: int | None = Field(None, strict=True, ge=1, le=10**6)
    """The mill's bins. Null lifts the limit."""
    bin_penalty: NonNegative | None = None
    rations: dict[str, RationChange | None] = Field(default_factory=dict)
    """By ration id. Null leaves the ration out."""
    add_rations: list[dict[str, Any]] = Field(default_factory=list)
    """New rations, written as in a job. They may extend its templates."""
    storage: dict[Id, StoreChange | None] = Field(default_factory=dict)
    """In a plan: stores by name, as `wheat` or `wheat/north`. Null removes the store."""
    periods: dict[str, PeriodChange] = Field(default_factory=dict)
    """In a plan: changes by period id. The prices and quantities above hold in all periods."""
    limits: list[LimitChange] = Field(default_factory=list)
    """Single limits of any kind, named as in `conflict` and `relaxations`."""


class Revision(Changes, Question):
    """Changes that make a new ration job, with a full result."""


class Scenarios(Question):
    """Each scenario changes the earlier job, not the scenario before it."""

    scenarios: list[Changes] = Field(min_length=1, max_length=MOST_SCENARIOS)
    compare: bool = Field(False, strict=True)
    """Add each scenario's `comparison` with the earlier job: mixes and binding limits."""


class ComparisonRequest(Question):
    with_: Id = Field(alias="with")
    """The id of the ration job to report as `after`. The job in the path is `before`."""
