"""The shape of a ration job's result, for OpenAPI and tests. Results are built as plain dicts."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from service.formulation.inputs.schemas.base import LimitKind, MassBasis, Side


class Output(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)


class Range(Output):
    low: float | None
    """Null: no end below."""
    high: float | None
    """Null: no end above."""


class Limit(Output):
    """Where something stands against its limits, and what they cost."""

    id: str
    value: float | None
    """In the limit's own unit. Null only for a ratio whose denominator is 0, or an empty diet."""
    min: float | None
    max: float | None
    binding: Literal["min", "max", "both"] | None
    """The limit it rests on or, if soft, misses. `both`: min equals max; they move together."""
    shadow_price: float | None
    """The change in cost when the binding limit rises by 1: at least 0 at a min, at most 0 at a
    max. Per mass unit of the ration for a ration's limit; in total for a stock or a lot.
    Where quantities are chosen, the cost counts less revenue. Null in a job with an `objective`,
    and for a count that binds."""
    range: Range | None = None
    """How far the binding limit can move with that shadow price holding. Null if none binds."""
    range_with_choices_fixed: Range | None = None
    """With weighable mixes: the same, but only while the integer choices stay as they are."""
    missed: float | None = None
    """For a soft limit: by how much it is missed, at least 0."""
    penalty_cost: float | None = None
    """For a soft limit: the money charged for that, in total."""


class IngredientLimit(Limit):
    """`value` is percent of the mix, or mass per head in `amounts` mode."""

    amount: float
    """Mass units mixed, as fed, for the ration's whole quantity."""
    entry_price: float | None
    """If unused: the price per mass unit as fed under which this ration would want it."""
    with_premixes: float | None = None
    """If live premixes carry it in: its whole share, which `max` limits."""
    batch_weight: float | None = None
    """With a `batch`: mass units as fed to weigh into one batch."""


class NutrientValue(Limit):
    """`value` is the mean content, in the nutrient's unit."""

    sd: float | None = None
    """With a `confidence`: the standard deviation of the mix's content."""
    assured: Range | None = None
    """With a `confidence`: the content stays above `low`, and below `high`, that often."""


class LimitName(Output):
    """One side of one of the job's limits."""

    ration: str | None
    """Null for a limit that belongs to no ration."""
    kind: LimitKind
    id: str
    """For a lot: the ingredient's id, a slash, and the lot's."""
    side: Side
    period: str | None = None
    """In a plan only. Null for a limit over all periods together."""


class ConflictingLimit(LimitName):
    limit: float
    """Its value, in its own unit."""


class Relaxation(LimitName, serialize_by_alias=True):
    from_: float = Field(alias="from")
    to: float | None
    """Null: no value would do, so lift the limit."""


class Relaxed(Output):
    """The job with all relaxations applied."""

    status: Literal["optimal", "feasible", "unbounded"]
    total_cost: float | None


class ImpossibleRation(Output):
    id: str
    period: str | None = None
    """In a plan: the first period in which it has these limits and ingredients."""
    explanation: str
    conflict: list[ConflictingLimit]


class BrokenLimit(Output):
    ration: str
    kind: Literal[
        "nutrients",
        "ingredients",
        "groups",
        "ratios",
        "concentrations",
        "intake",
        "counts",
        "min_if_used",
        "max_ingredients",
    ]
    id: str
    side: Side
    limit: float
    value: float | None
    """What the current mix gives, at today's contents."""


class CurrentResult(Output):
    """The new mix against today's formula."""

    unit_cost: float | None
    """Of the current mix at this job's prices. Null if one of its ingredients has no price."""
    unit_saving: float | None
    """Its unit cost less the new one. Negative when the new mix is dearer."""
    saving: float | None
    """The same for the whole quantity."""
    broken: list[BrokenLimit]
    """The ration's limits that the current mix does not meet."""
    changes: list[Limit]
    """New less current, in points, for each ingredient that is in either mix or held out."""
    total_change: Limit
    """All rises and falls added up, in points."""


class LargestChange(Output):
    id: str
    """The ingredient."""
    value: float
    """New less current, in points."""


class WorklistEntry(Output):
    """One feed's formula in production against its new mix. What is not known is null."""

    id: str
    formula_version: int | None
    """Null if the feed has never been released."""
    current_unit_cost: float | None
    """Of the formula in production, at this job's prices."""
    unit_cost: float | None
    """Of the new mix."""
    unit_saving: float | None
    saving: float | None
    """For the whole quantity. Negative when the new mix is dearer."""
    total_change: float | None
    """All rises and falls added up, in points."""
    largest_change: LargestChange | None
    broken: list[BrokenLimit]
    """The limits that the formula in production misses today. A soft one, only if the new mix
    comes nearer."""
    unusable: str | None
    """Why that formula cannot be measured at all. Such a feed counts as broken."""


class RationResult(Output):
    id: str
    quantity: float
    """What is made. With a `density` it is the job's quantity over that."""
    quantity_limit: Limit | None = None
    """With a range of quantities: `value` is the one chosen. `shadow_price` is in total."""
    density: float | None = None
    """With a `density`: the one chosen. The nutrients' limits and ranges are that many times the
    job's, but for those that do not scale."""
    density_limit: Limit | None = None
    revenue: float | None = None
    """In a job that sells: its `selling_price` times its quantity at density 1."""
    margin: float | None = None
    """`revenue` less `cost`."""
    basis: MassBasis
    mode: Literal["percent", "amounts"]
    unit_cost: float
    """Money per mass unit of the ration (of its dry matter on that basis; per head in amounts)."""
    cost: float
    """Money for the whole quantity, without penalties."""
    batch_total: float | None = None
    """With a `batch`: what its weights add up to. Where steps differ, it can miss the size."""
    ingredients: list[IngredientLimit]
    """Every offered ingredient; in the compact view, the used ones."""
    nutrients: list[NutrientValue]
    """Every nutrient, limited or not."""
    groups: list[Limit] = []
    counts: list[Limit] = []
    """By group, with `min_ingredients` or `max_ingredients`: `value` is how many are used."""
    ratios: list[Limit] = []
    concentrations: list[Limit] = []
    """`value` is the content per mass of the diet. `shadow_price` is per head."""
    intake: Limit | None = None
    """With an `intake`: `value` is the diet's whole mass per head."""
    current: CurrentResult | None = None


class Purchase(Output):
    """An ingredient over all rations."""

    id: str
    price: float
    """Money per mass unit as fed. With lots: the mean paid, freight included. For a live premix:
    its mixing cost alone, as its parts are listed too."""
    amount: float
    """Mass units as fed, with what goes into live premixes and what shrinks away."""
    price_with_parts: float | None = None
    """For a live premix: what a mass unit of it costs in all."""
    price_range: Range | None = None
    """How far the price can move, in all rations and lots at once, with the plan staying best."""
    price_range_with_choices_fixed: Range | None = None
    """With weighable mixes: the same, but only among plans with the same integer choices."""


class Delivery(Output):
    period: str | None = None
    """In a plan only."""
    plant: str | None
    amount: float
    """Mass units as fed."""
    freight: float
    """Money per mass unit."""


class LotResult(Limit):
    """`value` is how much to take, in mass units as fed."""

    price: float
    cost: float
    """Money for what is taken, freight included."""
    worth: float | None
    """What one more mass unit of it is worth, before freight. Null if it reaches no ration."""
    deliveries: list[Delivery]


class SupplyResult(Output):
    id: str
    """The ingredient."""
    lots: list[LotResult]


class Weighing(Output):
    """What it costs to make the integer choices. Where quantities are chosen, less revenue."""

    continuous_cost: float
    """The least cost, penalties included, without `min_if_used`, `max_ingredients` and steps."""
    extra_cost: float
    """This plan's cost above that."""
    bound: float
    """No weighable plan costs less than this."""
    duals: Literal["integer_choices_fixed"]
    """Shadow and entry prices hold with the same ingredients used and stepped weights kept."""


class CheapestPlan(Output):
    value: float
    """Its sum of the nutrient."""
    total_cost: float


class ObjectiveResult(Output):
    nutrient: str
    max_extra_cost: float | None
    value: float
    """How much of the nutrient all the mixes hold together: mass units times its unit."""
    budget: float | None
    """With `max_extra_cost`: the most that cost and penalties could come to together."""
    at_least_cost: CheapestPlan
    """The plan that the job would have without an objective."""


class Residuals(Output):
    """Relative errors of the optimum, measured on the unscaled input."""

    primal_residual: float
    dual_residual: float
    gap: float


class Engine(Output):
    method: str
    """`highs` whenever HiGHS produced the answer."""
    iterations: int
    solve_seconds: float
    """From handing the solver its arrays to having the checked answer."""
    ranging_seconds: float
    rejected: list[str] = []
    """Why each earlier try did not pass the checks."""


class WarningDetail(Output):
    code: str
    """The kind of warning. It never changes, so programs can act on it."""
    pointer: str
    """A JSON pointer to its cause in the request, a stored library counting as `/library`."""
    message: str
    """The sentence in `warnings`."""


class SolvedResult(Output):
    """What the results of jobs and of plans share."""

    status: Literal["optimal", "infeasible", "unbounded", "feasible", "time_limit"]
    """`feasible`: a valid plan, not proved best. Only it and `optimal` carry mixes."""
    total_cost: float | None
    """Money for all rations, without penalties."""
    revenue: float | None = None
    """With a `selling_price` or a range of quantities: money for all that is sold."""
    margin: float | None = None
    """`revenue` less `total_cost`."""
    objective: ObjectiveResult | None = None
    penalty_cost: float | None = None
    """With soft limits: money charged for missing them. The plan minimises both costs' sum."""
    saving: float | None = None
    """With current mixes: the sum of their rations' savings."""
    gap: float | None = None
    """With weighable mixes: the most by which a better plan could exist, relative to the cost."""
    degenerate: bool | None = None
    """More limits bind than fix the plan, so ranges may be narrower than the truth."""
    alternative_optima: bool | None = None
    """Another plan may cost the same."""
    ingredients: list[Purchase]
    """Every ingredient offered anywhere; in the compact view, the used ones."""
    stocks: list[Limit]
    totals: list[Limit] = []
    supplies: list[SupplyResult] = []
    bins: Limit | None = None
    """With the job's `max_ingredients`: `value` is how many ingredients are used."""
    weighing: Weighing | None = None
    explanation: str | None = None
    """If infeasible: why, in plain sentences."""
    conflict: list[ConflictingLimit] = []
    """If infeasible: limits that cannot all be met, though without any one the rest can."""
    relaxations: list[Relaxation] = []
    """If infeasible: the least changes, relative to each limit's size, that give a plan."""
    relaxed: Relaxed | None = None
    impossible_rations: list[ImpossibleRation] = []
    """If infeasible: every ration that cannot be made even with no limit on stocks and lots."""
    certificate: Residuals | None
    engine: Engine
    warnings: list[str]
    warning_details: list[WarningDetail] = []


class RationJobResult(SolvedResult):
    worklist: list[WorklistEntry] = []
    """For a stored mill: its feeds, those with broken limits first, and then by saving."""
    rations: list[RationResult]
