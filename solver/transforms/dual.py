"""The dual of a linear program, and the program's own answer from the dual's."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solver.arrays import Floats, Indices, indices
from solver.transforms.program import LinearProgram, ProgramBuilder


@dataclass(frozen=True, eq=False)
class Dual:
    """The dual has a constraint for each variable, whose shadow price is that variable's value.

    It has a variable for each limit, whose value is that limit's shadow price. A bound of 0 needs
    none: it turns its variable's constraint into an inequality.
    """

    program: LinearProgram
    priced_rows: Indices
    """The original's constraint that each of the dual's first variables prices."""
    constraint_count: int

    def shadow_prices(self, dual_values: Floats) -> Floats:
        totals = np.zeros(self.constraint_count)
        np.add.at(totals, self.priced_rows, dual_values[: len(self.priced_rows)])
        return totals


def dual_of(program: LinearProgram) -> Dual:
    if program.integer.any():
        raise ValueError("a program with integer variables has no dual")
    builder = ProgramBuilder()
    columns: list[dict[int, float]] = [{} for _ in program.variables]
    priced_rows = []
    for row, terms in enumerate(program.rows()):
        limits = program.row_lower[row], program.row_upper[row]
        name, two_sided = program.constraints[row], np.isfinite(limits).all()
        for side, price in _prices(*limits, program.maximise):
            index = builder.variable(f"{name}:{side}" if two_sided and side else name, *price)
            priced_rows.append(row)
            for column, value in terms.items():
                columns[column][index] = value

    for column, name in enumerate(program.variables):
        lower, upper, cost = program.lower[column], program.upper[column], program.cost[column]
        others = (-np.inf if lower == 0 else lower), (np.inf if upper == 0 else upper)
        for side, price in _prices(*others, program.maximise):
            columns[column][builder.variable(f"{name}:{side or 'fixed'}", *price)] = 1.0
        may_fall_short = (upper if program.maximise else lower) == 0
        may_exceed = (lower if program.maximise else upper) == 0
        limits = (-np.inf if may_fall_short else cost), (np.inf if may_exceed else cost)
        builder.constraint(name, columns[column], *limits)
    if not any(columns) and not priced_rows:
        builder.variable(
            "none", upper=0.0
        )  # A program needs a variable, even with nothing to price.
    dual = builder.build(not program.maximise, program.constant)
    return Dual(dual, indices(priced_rows), len(program.constraints))


def _prices(
    lower: float, upper: float, maximise: bool
) -> Iterator[tuple[str, tuple[float, float, float]]]:
    """For each limit: its side, and its dual variable's cost, lower bound and upper bound."""
    if lower == upper:
        yield "", (lower, -np.inf, np.inf)
        return
    positive, negative = (0.0, np.inf), (-np.inf, 0.0)
    if lower > -np.inf:
        yield "min", (lower, *(negative if maximise else positive))
    if upper < np.inf:
        yield "max", (upper, *(positive if maximise else negative))
