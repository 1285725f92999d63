"""A library: the ingredients a mill can buy and what they contain."""

from typing import TYPE_CHECKING, Annotated

from pydantic import AfterValidator, Field

from service.formulation.inputs.schemas.base import (
    Document,
    Id,
    MassBasis,
    NonNegative,
    Number,
    Percent,
    Positive,
    Text,
    VersionNumber,
)


def _without_nulls(figures: dict[str, float | None]) -> dict[str, float | None]:
    if None not in figures.values():
        return figures
    return {name: figure for name, figure in figures.items() if figure is not None}


if TYPE_CHECKING:
    Contents = dict[str, float]
    Deviations = dict[str, float]
else:
    # A null is taken, and is the same as leaving the figure out.
    Contents = Annotated[dict[str, Number | None], AfterValidator(_without_nulls)]
    Deviations = Annotated[dict[str, NonNegative | None], AfterValidator(_without_nulls)]


class Nutrient(Document):
    """Anything that adds up in proportion to mass: energy, protein, a pellet score."""

    id: Id
    """Any text, unique among the nutrients and compared exactly."""
    name: Text | None = None
    """A label for reports."""
    unit: Text | None = None
    """The unit of its contents and limits, such as `%` or `kcal/kg`. Never converted."""
    formula: dict[str, Number] | None = Field(None, min_length=1)
    """Computes this nutrient: the sum of other nutrients, by id, each times its factor."""
    strict: bool = Field(False, strict=True)
    """Keeps an ingredient that has no figure for this nutrient out of rations that cap it."""


class Inclusion(Document):
    """Limits on one ingredient: percent of the mix, or mass per head in `amounts` mode."""

    min: NonNegative | None = None
    """The least share, in percent (5 means 5%)."""
    max: NonNegative | None = None
    """The greatest share, in percent."""
    min_if_used: NonNegative | None = None
    """The share is either 0 or at least this, in percent."""
    step: Positive | None = None
    """In mass units: its weight in one batch is a multiple of this, in place of `batch.step`.
    Given by a ration in `amounts` mode: its mass per head, as fed, is a multiple of this."""
    penalty: NonNegative | None = None
    """Makes the `min` and `max` beside it soft: money per point missed, per mass unit of ration."""


class Equation(Document):
    """One of an ingredient's contents from its others, all on the library's basis."""

    constant: Number = 0.0
    """In the unit of the computed nutrient."""
    terms: dict[str, Number] = Field(default_factory=dict)
    """By nutrient id: the factor on the ingredient's content of it."""


class Ingredient(Document):
    """Something to mix."""

    id: Id
    """Any text, unique among the ingredients and compared exactly."""
    name: Text | None = None
    """A label for reports."""
    price: Number | None = None
    """Money per mass unit as fed; may be 0 or negative. Without one it is not offered."""
    dry_matter: Percent | None = None
    """Percent of its mass as fed (88 means 88%)."""
    shrink: Annotated[Percent, Field(lt=100)] | None = None
    """The percent that is lost before the mixer. It is drawn and paid for, but not mixed."""
    groups: list[Id] = Field(default_factory=list)
    """The groups it counts towards, such as `grains`."""
    limits: Inclusion | None = None
    """Its inclusion limits in every ration that offers it and does not replace them."""
    nutrients: Contents = Field(default_factory=dict)
    """Contents by nutrient id, in that nutrient's unit; any sign. Left out or null: blank."""
    sd: Deviations = Field(default_factory=dict)
    """Standard deviations of contents by nutrient id, in that nutrient's unit."""
    equations: dict[str, Equation] = Field(default_factory=dict)
    """Computes contents, by nutrient id. A content given in `nutrients` wins."""
    like: Id | None = None
    """An ingredient from which it inherits all that it does not give, but its name and price."""
    components: dict[Id, Percent] | None = None
    """For a snapshot of a premix: its parts, in percent as fed. Stocks and limits ignore them."""
    recipe: dict[Id, Percent] | None = Field(None, min_length=1)
    """For a live premix: its parts, in percent as fed. Its price and contents follow theirs."""
    mixing_cost: Number | None = None
    """For a premix: money per mass unit as fed, on top of what its parts cost."""


class Library(Document):
    """Nutrients, and ingredients with their prices and contents."""

    name: Text | None = None
    """A label for lists and reports."""
    description: Text | None = None
    """Free text, such as where the figures come from."""
    mass_unit: Text | None = None
    """The one unit of quantities, stocks, batches and prices, such as `t`. Never converted."""
    currency: Text | None = None
    """The money of prices and costs, such as `USD`."""
    basis: MassBasis = "as_fed"
    """Whether contents are per mass as fed or per mass of dry matter."""
    nutrients: list[Nutrient]
    """Every nutrient that contents and limits may name."""
    ingredients: list[Ingredient] = Field(min_length=1)
    """Every ingredient that rations may use."""


class LibraryReference(Document):
    """A stored library."""

    id: Id
    """The id it was given when it was stored."""
    version: VersionNumber | None = None
    """Left out: the newest version when the job is submitted."""
