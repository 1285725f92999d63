"""A ration job: the feeds to make, their limits, and the stocks they share."""

from typing import Annotated, Any, Literal

from pydantic import (
    Field,
    TypeAdapter,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from service.formulation.inputs.errors import InputError, pointer
from service.formulation.inputs.schemas.base import (
    Document,
    Id,
    LimitKind,
    MassBasis,
    NonNegative,
    Number,
    Percent,
    Positive,
    Side,
    Text,
)
from service.formulation.inputs.schemas.library import Inclusion, Library, LibraryReference
from service.formulation.inputs.templates import Templates

TermKind = Literal["nutrients", "ingredients", "groups"]
Count = Annotated[int, Field(strict=True, ge=0, le=10**6)]


class NutrientLimit(Document):
    """Limits on the mix's content; in `amounts` mode, on the sum of content times mass."""

    min: Number | None = None
    """The least content, in the nutrient's unit; any sign."""
    max: Number | None = None
    """The greatest content, in the nutrient's unit; any sign."""
    penalty: NonNegative | None = None
    """Makes the limit soft: money per unit missed, per mass unit of ration."""
    confidence: Number | None = None
    """The probability, from 0.5 to below 1, that each side holds given the ingredients' `sd`."""
    scales: bool = Field(True, strict=True)
    """False keeps it per mass of feed whatever the ration's `density`, as for a legal maximum."""


class GroupLimit(Document):
    """Limits on the share of a group's ingredients together."""

    min: Percent | None = None
    """The least share, in percent of the mix."""
    max: Percent | None = None
    """The greatest share, in percent of the mix."""
    penalty: NonNegative | None = None
    """Makes the limit soft: money per point missed, per mass unit of ration."""
    min_ingredients: Count | None = None
    """The fewest of the group's ingredients that the mix uses. Each needs a `min_if_used`."""
    max_ingredients: Count | None = None
    """The most of the group's ingredients that the mix uses."""
    count_penalty: NonNegative | None = None
    """Makes those two soft: money in all, per ingredient too few or too many."""


class RatioLimit(Document):
    """Limits on one nutrient, ingredient or group divided by another."""

    numerator: Id
    """The id of a nutrient (in its unit), or of an ingredient or a group (in percent)."""
    denominator: Id
    """As `numerator`. No offered ingredient may hold a negative amount of it."""
    numerator_kind: TermKind | None = None
    """What `numerator` names. Needed only when the id has several meanings."""
    denominator_kind: TermKind | None = None
    """What `denominator` names. Needed only when the id has several meanings."""
    min: Number | None = None
    """The least ratio (1.8 means 1.8 to 1)."""
    max: Number | None = None
    """The greatest ratio."""
    penalty: NonNegative | None = None
    """Refused: a cost per 1 of a ratio has no provable optimum. Use `numerator_penalty`."""
    numerator_penalty: NonNegative | None = None
    """Makes the limit soft: money per unit of numerator short or over, per mass unit of ration."""


class ConcentrationLimit(Document):
    """Limits on a daily diet's content of a nutrient per mass eaten, on the ration's basis."""

    min: Number | None = None
    """The least content, in the nutrient's unit; any sign."""
    max: Number | None = None
    """The greatest content, in the nutrient's unit; any sign."""
    penalty: NonNegative | None = None
    """Makes the limit soft: money per unit missed, per mass unit eaten."""


class IntakeLimit(Document):
    """Limits on a daily diet's whole mass, on the ration's basis."""

    min: NonNegative | None = None
    """The least, in mass units per head."""
    max: NonNegative | None = None
    """The most, in mass units per head."""
    penalty: NonNegative | None = None
    """Makes the limit soft: money per mass unit missed, per head."""


class CurrentMix(Document):
    """Today's formula, and how far the new one may stray from it."""

    mix: dict[str, NonNegative] = Field(min_length=1)
    """Percent by ingredient id, summing to 100; mass per head in `amounts` mode."""
    density: Annotated[Number, Field(ge=0.01, le=100)] | None = None
    """In a ration with a `density`: the mix's own. Left out: the highest its minimums allow."""
    max_change: NonNegative | None = None
    """The most any one ingredient may rise or fall, in percentage points."""
    max_changes: dict[str, NonNegative] = Field(default_factory=dict)
    """The same by ingredient id, in place of `max_change`."""
    max_total_change: NonNegative | None = None
    """The most all rises and falls may add up to, in points: swapping 1% of the mix counts 2."""


class Batch(Document):
    """What the mixer takes and the scales can weigh."""

    size: Positive
    """The mass of one batch, in mass units."""
    step: Positive | None = None
    """In mass units: each weight in a batch is a multiple of this (0.001 t is 1 kg)."""


class QuantityRange(Document):
    """How much may be made. The plan chooses, for the greatest margin."""

    min: NonNegative | None = None
    """The least, in mass units; heads in `amounts` mode. Left out: 0."""
    max: NonNegative | None = None
    """The most that can be made and sold."""
    penalty: NonNegative | None = None
    """Makes the limit soft: money per mass unit missed."""


class Density(Document):
    """At density d, the quantity over d is made, and nutrient limits are d times as high."""

    min: Positive | None = None
    """The least density, such as 0.95. Needed."""
    max: Positive | None = None
    """The greatest density, such as 1.08. Needed."""
    penalty: NonNegative | None = None
    """Makes the limit soft: money per 1 of density missed, per mass unit made."""


_PLAIN_QUANTITY = TypeAdapter[float](NonNegative)


def _number_or_range(value: object, _: ValidatorFunctionWrapHandler) -> object:
    """Choose the form first, so that errors are about that form alone and carry no union tag."""
    if isinstance(value, dict | QuantityRange):
        return QuantityRange.model_validate(value)
    return _PLAIN_QUANTITY.validate_python(value)


Quantity = Annotated[NonNegative | QuantityRange, WrapValidator(_number_or_range)]


class Ration(Document):
    """One feed to make."""

    id: Id
    """Any text, unique among the rations and compared exactly."""
    name: Text | None = None
    """A label for reports."""
    extends: Id | None = Field(None, exclude=True)
    """A template to start from. Each field given replaces the template's, and a null lifts it."""
    quantity: Quantity = 1.0
    """How much to make, in mass units; heads in `amounts` mode. With 0 it is only formulated."""
    selling_price: Number | None = None
    """Money per unit of `quantity`. It gives the result a `revenue` and a `margin`."""
    density: Density | None = None
    """Lets the plan deliver the same nutrients in more or less feed."""
    basis: MassBasis = "as_fed"
    """With `dry_matter`, its quantity, unit cost, limits and values are on dry matter."""
    mode: Literal["percent", "amounts"] = "percent"
    """`percent`: a mix that sums to 100. `amounts`: a daily diet in mass per head, of any total."""
    plant: Id | None = None
    """Where it is made. Decides which lots reach it, and at what freight."""
    offer: list[Id] | None = Field(None, min_length=1)
    """The ingredients it may use. Left out: every ingredient with a price."""
    nutrients: dict[str, NutrientLimit] = Field(default_factory=dict)
    """Limits by nutrient id."""
    ingredients: dict[str, Inclusion] = Field(default_factory=dict)
    """Inclusion limits by ingredient id. Each field given replaces the library's."""
    groups: dict[str, GroupLimit] = Field(default_factory=dict)
    """Limits by group id."""
    ratios: dict[Id, RatioLimit] = Field(default_factory=dict)
    """Ratio limits, each under an id of your choice."""
    concentrations: dict[str, ConcentrationLimit] = Field(default_factory=dict)
    """In `amounts` mode: limits on contents per mass of the diet, by nutrient id."""
    intake: IntakeLimit | None = None
    """In `amounts` mode: how much one head may eat in all."""
    current: CurrentMix | None = None
    """Today's formula, to compare with and to stay near."""
    max_ingredients: int | None = Field(None, strict=True, ge=1, le=10**6)
    """The most ingredients the mix may use."""
    batch: Batch | None = None
    """Makes every weight in a batch a whole number of steps."""


class Stock(Document):
    """Limits on an ingredient's total use over all rations."""

    min: NonNegative | None = None
    """The least that must be used, in mass units as fed."""
    max: NonNegative | None = None
    """The most that can be used, in mass units as fed."""
    penalty: NonNegative | None = None
    """Makes the limit soft: money per mass unit missed."""


class Total(Document):
    """Limits on a sum over all rations. Give one of `nutrient` and `group`."""

    nutrient: Id | None = None
    """The sum is of mass mixed times this content: t times kg per t gives kg."""
    group: Id | None = None
    """The sum is of the mass mixed of this group's ingredients, in mass units as fed."""
    min: Number | None = None
    max: Number | None = None
    penalty: NonNegative | None = None
    """Makes the limit soft: money per unit missed."""


class Lot(Document):
    """One source of an ingredient, such as a contract or the spot market."""

    id: Id
    """Any text, unique among this ingredient's lots."""
    price: Number
    """Money per mass unit as fed, before freight; may be 0 or negative."""
    min: NonNegative | None = None
    """The least that must be taken and used, in mass units as fed."""
    max: NonNegative | None = None
    """The most that can be taken, in mass units as fed."""
    penalty: NonNegative | None = None
    """Makes `min` and `max` soft: money per mass unit missed."""
    plants: dict[str, Number] | None = Field(None, min_length=1)
    """The plants it reaches, each with its freight in money per mass unit. Left out: all, free."""
    after: Id | None = None
    """A lot that must be used up first, whichever of the two is the cheaper."""


class Objective(Document):
    """The least sum of a nutrient over all rations, and then the cheapest plan that has it."""

    nutrient: Id
    """The sum is of mass mixed times this content."""
    max_extra_cost: NonNegative | None = None
    """The most that the plan may cost above the least cost, as a share of it (0.05 means 5%)."""


class LimitPattern(Document):
    """Names limits as `conflict` does. A field left out matches all."""

    ration: Id | None = None
    kind: LimitKind | None = None
    id: Id | None = None
    side: Side | None = None
    period: Id | None = None


def _inline_or_stored(value: object, _: ValidatorFunctionWrapHandler) -> object:
    """Choose the form first, so that errors are about that form alone and carry no union tag."""
    if isinstance(value, Library | LibraryReference):
        return value
    stored = (
        isinstance(value, dict)
        and not value.keys().isdisjoint(("id", "version"))
        and value.keys().isdisjoint(("nutrients", "ingredients"))
    )
    return (LibraryReference if stored else Library).model_validate(value)


class RationJob(Document):
    """Rations to solve together at the least total cost."""

    name: Text | None = None
    """A label for lists and reports."""
    reference: Id | None = None
    """Your own key for this job, to list it by."""
    library: Annotated[Library | LibraryReference, WrapValidator(_inline_or_stored)]
    """The library itself, or the `id` and `version` of a stored one."""
    prices: dict[str, Number] = Field(default_factory=dict)
    """Money per mass unit as fed, by ingredient id, in place of the library's for this job."""
    templates: dict[Id, dict[str, Any]] = Field(default_factory=dict)
    """By name: any part of a ration, for rations and other templates to name in `extends`."""
    rations: list[Ration] = Field(min_length=1)
    """The feeds to make."""
    stocks: dict[str, Stock] = Field(default_factory=dict)
    """Limits on total use, by ingredient id."""
    totals: dict[Id, Total] = Field(default_factory=dict)
    """Limits on sums over all rations, such as of carbon, each under an id of your choice."""
    supplies: dict[str, Annotated[list[Lot], Field(min_length=1)]] = Field(default_factory=dict)
    """Lots by ingredient id. Such an ingredient comes from its lots alone, at their prices."""
    objective: Objective | None = None
    """What to minimise before cost, such as carbon. The result then has no shadow prices."""
    max_ingredients: int | None = Field(None, strict=True, ge=1, le=10**6)
    """The most ingredients that all rations together may use: the mill's bins."""
    bin_penalty: NonNegative | None = None
    """Makes that soft: money per ingredient too many."""
    method: Literal["auto", "dual", "active-set", "highs"] = "auto"
    """A named method answers or fails as itself; only `auto` falls back on another."""
    time_limit: float = Field(60.0, strict=True, allow_inf_nan=False, gt=0, le=86400)
    """Seconds of solving after which the job ends with what it has."""
    acceptable_gap: float = Field(0.0, strict=True, allow_inf_nan=False, ge=0, le=1)
    """For weighable mixes: stop once proved this near the best (0.005 means 0.5%)."""
    diagnose: bool = Field(True, strict=True)
    """If the job is infeasible: find out why, and what would mend it."""
    fixed_limits: list[LimitPattern] = Field(default_factory=list, max_length=10_000)
    """Limits that `relaxations` must not move, such as legal maximums."""

    @model_validator(mode="before")
    @classmethod
    def _apply_templates(cls, job: Any) -> Any:
        if not isinstance(job, dict) or not isinstance(job.get("rations"), list):
            return job
        given, rations = job.get("templates", {}), list(map(_unparsed, job["rations"]))
        if not isinstance(given, dict) or not all(isinstance(t, dict) for t in given.values()):
            return job
        try:
            return job | {"rations": checked_templates(given).apply(rations)}
        except InputError as error:
            raise error.as_validation() from None


def _unparsed(ration: Any) -> Any:
    if isinstance(ration, Ration) and ration.extends:
        return ration.model_dump(exclude_unset=True) | {"extends": ration.extends}
    return ration


def checked_templates(given: dict[str, dict[str, Any]]) -> Templates:
    """Raises `InputError` for a field that a ration could not have. Any field may be missing."""
    templates = Templates(given)
    for name, template in templates.whole.items():
        try:
            Ration.model_validate(template)
        except ValidationError as error:
            if faults := InputError.from_validation(error, ignoring="missing").errors:
                raise InputError(faults).under(pointer(["templates", name])) from None
    return templates
