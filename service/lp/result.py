"""The shape of an LP's result and forms, for OpenAPI and tests. They are built as plain dicts."""

from typing import Literal

from pydantic import Field

from service.formulation.results.schemas import Engine, Output, Range, Residuals, WarningDetail
from service.lp.schemas import LpJob


class Limited(Output):
    id: str
    value: float
    min: float | None
    max: float | None
    binding: Literal["min", "max", "both"] | None
    """The limit it rests on. `both`: min equals max, and they move together."""
    range: Range | None
    """How far the binding limit can move with its price holding. Null if none binds."""


class VariableResult(Limited):
    cost: float
    reduced_cost: float | None
    """The objective's change when the binding bound rises by 1. Null with integer variables."""
    cost_range: Range | None
    """The costs over which these values stay optimal."""


class ConstraintResult(Limited):
    shadow_price: float | None
    """The objective's change when the binding limit rises by 1. Null with integer variables."""
    min_range: Range | None
    """How far `min` can move with the shadow price holding, whether it binds or is slack."""
    max_range: Range | None
    """The same for `max`."""


class TraceColumn(Output):
    id: str
    """A variable's id or, for a slack, its constraint's."""
    kind: Literal["variable", "slack"]
    """A slack is the distance below the constraint's max or, if it has only a min, above that."""


class TraceStep(Output):
    """One tableau. Columns are named by their position in the trace's `columns`."""

    basic: list[int]
    """The column that is basic in each row."""
    coefficients: list[list[float]]
    """A row for each constraint, a number for each column."""
    values: list[float]
    """Of every column. A nonbasic one rests on a bound, which need not be 0."""
    reduced_costs: list[float]
    """The objective's change when each column rises by 1."""
    objective: float
    feasible: bool
    entering: int | None
    """In the step to the next tableau; null in the last."""
    leaving: int | None
    """The same as `entering` when a variable only crosses to its other bound."""


Point = tuple[float, float]


class BoundaryLine(Output):
    id: str
    side: Literal["min", "max", "both"]
    ends: tuple[Point, Point]
    """Where the constraint's line meets the edges of the view."""


class Region(Output):
    """A problem of two variables in the plane."""

    axes: tuple[str, str]
    view: tuple[Point, Point]
    """The lower left and upper right of a rectangle that holds every corner and the path."""
    vertices: list[Point]
    """The feasible region within the view, anticlockwise. Empty when infeasible."""
    unbounded: bool
    """The region goes on beyond the view."""
    lines: list[BoundaryLine]
    path: list[Point]
    """The point of each step."""
    optimum: Point | None


class Trace(Output):
    columns: list[TraceColumn]
    steps: list[TraceStep]
    omitted_steps: int
    """How many more tableaux followed the last one given."""
    region: Region | None


class LpResult(Output):
    status: Literal["optimal", "infeasible", "unbounded", "feasible", "time_limit"]
    """`feasible`: an integer point, not proved best. Only it and `optimal` carry values."""
    sense: Literal["min", "max"]
    objective: float | None
    variables: list[VariableResult]
    constraints: list[ConstraintResult]
    degenerate: bool | None = None
    """More limits bind than fix the point, so ranges may be narrower than the truth."""
    alternative_optima: bool | None = None
    bound: float | None = None
    """With integer variables: no integer point has a better objective."""
    gap: float | None = None
    """The distance to `bound`, relative to the objective without its constant."""
    ray: dict[str, float] | None = None
    """When unbounded: a direction, by variable id, in which the objective improves for ever."""
    ray_origin: dict[str, float] | None = None
    """A feasible point to follow the ray from."""
    farkas: dict[str, float] | None = None
    """When infeasible: a multiplier by constraint id, positive on its min and negative on its max.

    The constraints added up with these ask for more than the variables' bounds allow.
    """
    certificate: Residuals | None
    engine: Engine
    trace: Trace | None = None
    warnings: list[str]
    warning_details: list[WarningDetail] = Field(default_factory=list)


class Substitute(Output):
    """A variable of the original is `constant` plus these multiples of standard variables."""

    constant: float
    coefficients: dict[str, float]


class Forms(Output):
    dual: LpJob | None
    """Its constraints' shadow prices are the original's values. Null with integer variables."""
    standard_form: LpJob
    """Only equations, and every variable at least 0. The sense and the objective's value stay."""
    original_variables: dict[str, Substitute]
    """The way back from the standard form, by variable id."""
