"""Questions about an earlier job that leave it as it is."""

from typing import Literal

from pydantic import Field

from service.formulation.inputs.schemas.base import Document, Id, NonNegative, Number
from service.formulation.inputs.schemas.library import Ingredient
from service.whatif.schemas.changes import LimitChoice, Question

MOST_ITEMS = 2000


class MovingLimit(LimitChoice):
    side: Literal["min", "max", "both"]
    """`both` moves a min and a max that are equal together."""


class AboutWeighable(Question):
    continuous: bool = Field(False, strict=True)
    """Leave out `min_if_used`, `max_ingredients` and steps at once, which is far quicker."""


class Sweep(AboutWeighable):
    """Give one of `price`, `stock`, `total` and `limit`."""

    price: Id | None = None
    """The ingredient whose price moves, in all rations at once."""
    lot: Id | None = None
    """With `price`, for an ingredient that comes in lots: the lot whose price moves."""
    stock: Id | None = None
    """The ingredient whose stock's `max` moves. For its `min`, use `limit`."""
    total: Id | None = None
    """The total whose `max` moves, such as of carbon. For its `min`, use `limit`."""
    period: Id | None = None
    """In a plan, with `price`, `stock` or `total`: the one period in which it moves."""
    limit: MovingLimit | None = None
    """The limit that moves. The job need not have it yet."""
    from_: Number = Field(alias="from")
    """The low end, in the unit of the price or limit."""
    to: Number
    """The high end."""
    purchases: bool = Field(False, strict=True)
    """List every ingredient's use on each piece."""


class Offer(AboutWeighable):
    """An ingredient that the library does not have."""

    ingredient: Ingredient
    """Its analysis and inclusion limits. Its `price`, if given, is the quote."""
    available: NonNegative | None = None
    """The most that can be bought at the quote, in mass units as fed."""
    rations: list[Id] | None = Field(None, min_length=1)
    """The rations that may use it. Left out: all, even those with an `offer`."""


class Content(Document):
    ingredient: Id
    nutrient: Id | None = None
    """Left out: every nutrient that is not computed."""


class ContentRanging(Question):
    contents: list[Content] = Field(min_length=1, max_length=MOST_ITEMS)
    """Each moves alone, in all rations at once."""


class ShadowPricing(Question):
    limits: list[MovingLimit] = Field(min_length=1, max_length=MOST_ITEMS)
    """Limits that the job has."""
