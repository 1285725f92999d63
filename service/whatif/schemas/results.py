"""The shapes of the what-if results, for OpenAPI and tests. Results are built as plain dicts."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from service.formulation.inputs.schemas.base import LimitKind
from service.formulation.results.schemas import ConflictingLimit, Output, Range, WarningDetail
from service.libraries.schemas import Pinned

Verdict = Literal["optimal", "infeasible", "unbounded", "feasible", "time_limit"]
AnsweredOn = Literal["job", "continuous"]
Binding = Literal["min", "max", "both"]


class WhatIfResult(Output):
    status: Literal["complete", "time_limit"]
    """`time_limit`: what is listed is right, but the rest was not reached."""


class Warned(WhatIfResult):
    warnings: list[str] = Field(default_factory=list)
    warning_details: list[WarningDetail] = Field(default_factory=list)


class Answer(Warned):
    model: AnsweredOn = "job"
    """`continuous`: the job's `min_if_used`, `max_ingredients` and steps were left out."""
    method: Literal["exact", "points", "tangents"] = "exact"
    """`points`: by solving again, so figures hold at those points and not between them.
    `tangents`: limits with a confidence were taken as straight."""
    net_of_revenue: bool = False
    """The job chooses quantities, so costs here are less revenue."""


class Change(Output):
    before: float | None
    """Null if that job has no plan, or no such thing."""
    after: float | None
    change: float | None
    """After less before."""


class ShareChange(Change):
    """Percent of the mix, or mass per head in `amounts` mode."""

    id: str


class RationComparison(Output):
    id: str
    quantity: Change
    unit_cost: Change
    cost: Change
    ingredients: list[ShareChange]
    """Those whose share differs."""


class PurchaseComparison(Output):
    id: str
    price: Change
    amount: Change
    """Mass units as fed."""


class BindingChange(Output):
    ration: str | None
    kind: LimitKind
    id: str
    side: Binding
    period: str | None = None
    """In a plan only. Null: in all periods, or over them all."""
    limit: float
    shadow_price: float | None
    """With `limit`: from the job in which it binds."""


class PeriodComparison(Output):
    id: str
    cost: Change
    rations: list[RationComparison]
    purchases: list[PurchaseComparison]


class ObjectiveChange(Change):
    nutrient: str


class Comparison(Output):
    status_before: Verdict
    status_after: Verdict
    overall_cost: Change
    """With penalties, and less any revenue: what the plans minimise."""
    total_cost: Change
    penalty_cost: Change
    revenue: Change | None = None
    """With `margin`: if either job has selling prices."""
    margin: Change | None = None
    objective: ObjectiveChange | None = None
    """If either job has one. It comes before cost."""
    rations: list[RationComparison]
    """Every ration of either plan."""
    purchases: list[PurchaseComparison]
    """Every ingredient that either plan uses."""
    began_to_bind: list[BindingChange]
    """Empty unless both jobs have a plan. An ingredient's floor of 0 is not listed."""
    ceased_to_bind: list[BindingChange]
    periods: list[PeriodComparison] | None = None
    """Of two plans. Mixes are compared here, and `rations` above only sums them up."""


class ComparedJob(Output):
    id: str
    name: str | None
    reference: str | None
    created_at: datetime
    library: Pinned | None
    """Null if the job holds its library itself."""
    mill: Pinned | None


class CostSplit(Output):
    """The change of `total_cost` by cause, in money. The five parts add up to it."""

    prices: float
    """Also which ingredients and lots can be bought."""
    analyses: float
    """Contents and dry matters."""
    specifications: float
    """Every limit of a ration, the library's inclusion limits, totals, and current mixes."""
    quantities: float
    """Which rations are made and how much, stocks, and the sizes of lots."""
    other: float
    """What the causes in `together` come to, or what two searches of one job differ by."""
    order: list[str]
    """The causes that differ, in the order in which they were applied."""
    together: list[str]
    """Causes that could not be told apart, since no job between them has a plan."""
    proved: bool
    """False if a job in between was not solved to the end, which shifts cost between parts."""


class ComparisonResult(Comparison, Warned):
    before: str
    """The jobs' ids."""
    after: str
    jobs: dict[Literal["before", "after"], ComparedJob] = Field(default_factory=dict)
    cost_split: CostSplit | None = None
    """Of two ration jobs that both have a plan."""


class RationCost(Output):
    id: str
    unit_cost: float
    quantity: float | None = None
    """In a job that sells: what is made."""


class ObjectiveValue(Output):
    nutrient: str
    value: float


class Amount(Output):
    id: str
    amount: float
    """Mass units as fed."""


class PlanSummary(Output):
    status: Verdict
    overall_cost: float | None = None
    """`total_cost` plus `penalty_cost`, less any `revenue`: what plans are compared by."""
    total_cost: float | None
    """Money, without penalties."""
    penalty_cost: float | None
    revenue: float | None = None
    margin: float | None = None
    objective: ObjectiveValue | None = None
    rations: list[RationCost]
    purchases: list[Amount]
    """The ingredients used."""
    explanation: str | None = None
    """If infeasible: why."""
    conflict: list[ConflictingLimit] = Field(default_factory=list)


class ScenarioResult(PlanSummary):
    name: str | None
    overall_change: float | None = None
    """Its `overall_cost` less the earlier job's."""
    cost_change: float | None
    """The part of that in `total_cost`. Alone, it shows a missed limit as a saving."""
    penalty_change: float | None = None
    """The part in `penalty_cost`."""
    revenue_change: float | None = None
    margin_change: float | None = None
    objective_change: float | None = None
    comparison: Comparison | None = None
    """With `compare`."""


class Effort(Output):
    iterations: int
    solve_seconds: float
    """In the solver, over all scenarios."""


class ScenariosResult(Warned):
    base: PlanSummary
    """The earlier job."""
    scenarios: list[ScenarioResult]
    """In the order given."""
    engine: Effort


class NamedLimit(Output):
    ration: str | None
    kind: LimitKind
    id: str
    side: Binding
    period: str | None = None
    """In a plan only. Null: in all periods, or over them all."""


class Swept(Output):
    ration: str | None
    kind: LimitKind | Literal["prices"]
    id: str
    side: Binding | None
    """Null for a price."""
    period: str | None = None
    """In a plan only. Null: in all periods, or over them all."""
    value: float | None
    """In the earlier job; null if it has none, or several in different periods."""
    unit: str | None
    """Of `value`, `from` and `to`, where the library names it."""


class PurchaseSpan(Output):
    id: str
    amount_from: float
    amount_to: float


class Piece(Output):
    """Cost and usage are linear on it, if `exact`. Its figures are null unless it is `optimal`."""

    from_: float = Field(alias="from")
    to: float
    status: Literal["optimal", "infeasible", "unbounded"]
    """The ends of a piece that is not `optimal` may themselves have an optimum."""
    cost_from: float | None
    """Money for the whole job, penalties included."""
    cost_to: float | None
    slope: float | None
    """The whole job's change in cost for a rise of 1."""
    usage_from: float | None
    """For a price: mass units bought. For a limit: the value of what it limits."""
    usage_to: float | None
    purchases: list[PurchaseSpan] | None = None
    """With `purchases`: mass units as fed of each ingredient used."""


class SweepResult(Answer):
    swept: Swept
    pieces: list[Piece]
    """In rising order, each starting where the last ends."""
    breakpoints: list[float]
    """Where one piece meets the next."""


class RationWorth(Output):
    id: str
    break_even_price: float | None
    """Under this price the ration would take some, were it offered to no other. Null if it can
    take none, or if the job has no plan without it."""
    value: float | None
    """At the quote: percent of the mix, or mass per head in `amounts` mode."""
    amount: float | None
    """At the quote: mass units as fed."""


class Quote(Output):
    model: AnsweredOn = "job"
    """Of these figures and `base_cost`. The result's own `model` is of the break-even prices."""
    price: float
    status: Verdict
    amount: float | None
    """Mass units as fed to buy."""
    cost: float | None
    """Money for the whole job, penalties included."""
    saving: float | None
    """`base_cost` less `cost`."""


class WorthResult(Answer):
    ingredient: str
    base_status: Verdict
    """Of the job without it."""
    base_cost: float | None
    """Money, penalties included."""
    break_even_price: float | None
    """Money per mass unit as fed under which the mill would buy some. Null if it can use none, or
    has no plan without it."""
    quote: Quote | None
    """If the ingredient came with a price."""
    rations: list[RationWorth]


class ContentRange(Output):
    ingredient: str
    nutrient: str
    content: float
    """In the nutrient's unit, on the library's basis."""
    amount: float
    """Mass units of the ingredient that the plan uses."""
    slope: float
    """The whole job's change in cost per 1 of content, at `content`. The cost is curved."""
    range: Range
    """Contents for which the same limits bind and the same ingredients are used."""
    cost: Range
    """The job's cost at each end of `range`, penalties included."""


class ContentRangesResult(Answer):
    degenerate: bool
    """More limits bind than fix the plan: ranges may be narrow, and slopes hold only in them."""
    contents: list[ContentRange]


class OneWayPrice(Output):
    shadow_price: float
    """The change in cost per rise of 1, in the units of a ration job's `shadow_price`."""
    until: float | None
    """The value of the limit up, or down, to which it holds. Null: no end."""


class TwoWayPrice(NamedLimit):
    limit: float
    up: OneWayPrice | None
    """As the limit rises. Null if it cannot rise at all."""
    down: OneWayPrice | None
    """As the limit falls. Null if it cannot fall at all."""


class ShadowPricesResult(Answer):
    limits: list[TwoWayPrice]
