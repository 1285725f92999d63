"""The shape of a plan's result, for OpenAPI and tests."""

from pydantic import Field

from service.formulation.results.schemas import (
    Limit,
    Output,
    Purchase,
    RationResult,
    SolvedResult,
    SupplyResult,
)


class StoreFlows(Limit):
    """`id` is the ingredient's and, if the store has a plant, a slash and the plant."""

    ingredient: str
    plant: str | None
    lost: float
    """With `bought` and `drawn`: mass units as fed."""
    bought: float
    drawn: float
    cost: float
    """Money for holding it."""


class StoreLevel(StoreFlows):
    """A store in one period. `value` is its level at the end, in mass units as fed."""

    opening: float
    """Its level before the period."""
    worth: float | None
    """What one more mass unit in the store, during this period, would save."""
    closing: Limit | None = None
    """In the last period: its level against its `closing`."""


class StoreResult(StoreFlows):
    """A store over all periods. `value` is its highest level, and `shadow_price` and `range` are
    for its `max` in all periods at once: what one more mass unit of room is worth."""


class PeriodResult(Output):
    id: str
    cost: float
    """Money for this period's purchases and storage, without penalties."""
    purchase_cost: float
    storage_cost: float
    revenue: float | None = None
    margin: float | None = None
    """In a plan that sells: `revenue` less `cost`."""
    rations: list[RationResult]
    """Those made in it, costed at its prices whenever their ingredients were bought."""
    ingredients: list[Purchase]
    """What to buy in it, and how far its price in this period alone can move."""
    storage: list[StoreLevel]
    stocks: list[Limit]
    purchases: list[Limit] = Field(default_factory=list)
    totals: list[Limit] = Field(default_factory=list)
    supplies: list[SupplyResult] = Field(default_factory=list)


class RationSummary(Output):
    """A ration over all periods."""

    id: str
    quantity: float
    unit_cost: float
    cost: float
    revenue: float | None = None
    margin: float | None = None


class PlanResult(SolvedResult):
    """`total_cost` is purchases plus storage. `ingredients` is what is bought in all periods."""

    purchase_cost: float | None
    storage_cost: float | None
    periods: list[PeriodResult]
    rations: list[RationSummary]
    storage: list[StoreResult]
