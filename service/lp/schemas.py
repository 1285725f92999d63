"""A general linear program as a request."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from service.formulation.inputs.schemas.base import Document, Id, Number, Positive, Text
from solver import Method, PivotRule
from solver.transforms.mps.lines import TINY
from solver.transforms.mps.screening import INFINITE

MOST_VARIABLES = 500_000
MOST_CONSTRAINTS = 500_000

Flag = Annotated[bool, Field(strict=True)]


def _not_tiny(number: float) -> float:
    if 0 < abs(number) < TINY:
        raise ValueError(f"must be 0 or at least {TINY:g} in size")
    return number


def _not_infinite(bound: float) -> float:
    if abs(bound) >= INFINITE:
        raise ValueError(f"must be under {INFINITE:g} in size; null means no limit")
    return _not_tiny(bound)


Coefficient = Annotated[Number, AfterValidator(_not_tiny)]
Bound = Annotated[float, Field(strict=True, allow_inf_nan=False), AfterValidator(_not_infinite)]

EXAMPLE: dict[str, Any] = {
    "name": "tables and chairs",
    "sense": "max",
    "variables": [{"id": "tables", "cost": 70}, {"id": "chairs", "cost": 50}],
    "constraints": [
        {"id": "carpentry", "coefficients": {"tables": 4, "chairs": 3}, "max": 250},
        {"id": "finishing", "coefficients": {"tables": 3, "chairs": 1}, "max": 125},
        {"id": "orders", "coefficients": {"chairs": 1}, "min": 10},
    ],
}

MPS_EXAMPLE = """\
NAME tables_and_chairs
OBJSENSE
    MAX
ROWS
 N profit
 L carpentry
 L finishing
COLUMNS
 tables profit 70 carpentry 4
 tables finishing 3
 chairs profit 50 carpentry 3
 chairs finishing 1
RHS
 hours carpentry 250 finishing 125
BOUNDS
 LO orders chairs 10
ENDATA
"""


class Variable(Document):
    id: Id
    cost: Coefficient = 0.0
    """Its coefficient in the objective."""
    min: Bound | None = 0.0
    """Null: no lower bound."""
    max: Bound | None = None
    integer: Flag = False


class AbsoluteValue(Document):
    """`weight * |sum of coefficient * variable + constant|`."""

    coefficients: dict[Id, Coefficient]
    """By variable id."""
    constant: Coefficient = 0.0
    weight: Coefficient = 1.0
    """At least 0, except in a maximised objective, where it is at most 0."""


class Constraint(Document):
    id: Id
    coefficients: dict[Id, Coefficient] = Field(default_factory=dict)
    """By variable id."""
    min: Bound | None = None
    max: Bound | None = None
    absolute: list[AbsoluteValue] = Field(default_factory=list)
    """Terms added to the constraint, which may then have only a `max`."""


class LpOptions(Document):
    """How to solve. Each is a query parameter too, which wins over the body."""

    name: Text | None = None
    method: Method = "auto"
    """A named method answers or fails as itself. Only `auto` falls back."""
    pivot_rule: PivotRule | None = None
    """For `primal`, which `auto` then chooses. By default `steepest-edge`; `dantzig` in a trace."""
    seed: Annotated[int, Field(ge=0, lt=2**32)] = 0
    """For the `random` pivot rule."""
    trace: bool = False
    """Return each tableau of a small problem and, with two variables, the feasible region."""
    time_limit: Positive = 60.0
    """Seconds."""


class LpJob(LpOptions):
    """Optimise the sum of cost * value, plus `constant` and the `absolute` terms."""

    sense: Literal["min", "max"] = "min"
    constant: Number = 0.0
    variables: Annotated[list[Variable], Field(min_length=1, max_length=MOST_VARIABLES)]
    constraints: Annotated[list[Constraint], Field(max_length=MOST_CONSTRAINTS)] = Field(
        default_factory=list
    )
    absolute: list[AbsoluteValue] = Field(default_factory=list)
    """Terms added to the objective."""
    reference: Id | None = None
    """Your own key, to list the job by."""
    webhook: Text | None = None
    """A URL to tell when the job ends. It must be one that the operator has listed."""


class MpsJob(LpOptions):
    mps: str
    """The file's text."""
    sense: Literal["min", "max"] | None = None
    """In place of the file's own."""
