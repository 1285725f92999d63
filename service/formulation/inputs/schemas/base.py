"""The field types and the base class that every input document shares."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

MOST_VERSIONS = 2**31 - 1
"""What an SQL integer holds."""
LARGEST_NUMBER = 1e15
"""Products of a few such numbers still fit a double."""
SMALLEST_SIZE = 1e-12
"""Sizes are divided by."""
SUM_TOLERANCE = 0.5
"""In points, for percents that must sum to 100: printed formulas are rounded."""

Number = Annotated[
    float, Field(strict=True, allow_inf_nan=False, ge=-LARGEST_NUMBER, le=LARGEST_NUMBER)
]
NonNegative = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=LARGEST_NUMBER)]
Positive = Annotated[float, Field(strict=True, allow_inf_nan=False, gt=0, le=LARGEST_NUMBER)]
Percent = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=100)]
VersionNumber = Annotated[int, Field(strict=True, ge=1, le=MOST_VERSIONS)]
Id = Annotated[str, Field(strict=True, min_length=1, max_length=500)]
Text = Annotated[str, Field(strict=True, max_length=2000)]

MassBasis = Literal["as_fed", "dry_matter"]
Side = Literal["min", "max"]
LimitKind = Literal[
    "nutrients",
    "ingredients",
    "groups",
    "ratios",
    "concentrations",
    "intake",
    "changes",
    "total_change",
    "stocks",
    "lots",
    "totals",
    "purchases",
    "storage",
    "closing",
    "quantity",
    "density",
    "counts",
    "bins",
]


class Document(BaseModel):
    """Refuses unknown fields. Never change one in place: arrays made from it are kept."""

    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)
