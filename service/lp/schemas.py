"""A general linear program as a request."""

from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field

from service.formulation.schemas.base import Document, Id, Number, Positive, Text
from solver import Method, PivotRule

MOST_VARIABLES = 500_000
MOST_CONSTRAINTS = 500_000

Flag = Annotated[bool, Field(strict=True)]
Bound = Annotated[float, Field(strict=True, allow_inf_nan=False, gt=-1e20, lt=1e20)]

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


class Variable(Document):
    id: Id
    cost: Number = 0.0
    """Its coefficient in the objective."""
    min: Bound | None = 0.0
    """Null: no lower bound."""
    max: Bound | None = None
    integer: Flag = False


class AbsoluteValue(Document):
    """`weight * |sum of coefficient * variable + constant|`."""

    coefficients: dict[Id, Number]
    """By variable id."""
    constant: Number = 0.0
    weight: Number = 1.0
    """At least 0, except in a maximised objective, where it is at most 0."""


class Constraint(Document):
    id: Id
    coefficients: dict[Id, Number] = {}
    """By variable id."""
    min: Bound | None = None
    max: Bound | None = None
    absolute: list[AbsoluteValue] = []
    """Terms added to the constraint, which may then have only a `max`."""


class Settings(Document):
    """How to solve. With an MPS body these are query parameters."""

    name: Text | None = None
    method: Method = "auto"
    """A named method answers or fails as itself. Only `auto` falls back."""
    pivot_rule: PivotRule | None = None
    """For `primal`, which `auto` then chooses. By default `steepest-edge`; `dantzig` in a trace."""
    seed: Annotated[int, Field(ge=0, lt=2**32)] = 0
    """For the `random` pivot rule."""
    trace: bool = False
    """Return each tableau of a small problem and, with two variables, the feasible region."""
    time_limit: Positive | None = None
    """Seconds."""


class LpJob(Settings):
    """Optimise the sum of cost * value, plus `constant` and the `absolute` terms."""

    model_config = ConfigDict(json_schema_extra={"examples": [EXAMPLE]})

    sense: Literal["min", "max"] = "min"
    constant: Number = 0.0
    variables: Annotated[list[Variable], Field(min_length=1, max_length=MOST_VARIABLES)]
    constraints: Annotated[list[Constraint], Field(max_length=MOST_CONSTRAINTS)] = []
    absolute: list[AbsoluteValue] = []
    """Terms added to the objective."""


class MpsJob(Settings):
    mps: str
    """The file's text."""
