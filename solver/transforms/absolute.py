"""Absolute values as a linear program, and the true activities from its answer.

`|e|` becomes `plus + minus` with `e = plus - minus`. The sum can overstate the absolute value,
so this is exact only where overstating never pays: in a cost, or under an upper limit.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.transforms.program import LinearProgram, ProgramBuilder


class AbsoluteTerm(NamedTuple):
    """`weight * |coefficients @ x + constant|`, added to a constraint or to the objective."""

    name: str
    row: int | None
    weight: float
    coefficients: Mapping[int, float]
    constant: float = 0.0


@dataclass(frozen=True, eq=False)
class Linearised:
    """The original's variables and constraints come first, in their order."""

    program: LinearProgram
    terms: Sequence[AbsoluteTerm]
    switches: int = 0
    """Semi-continuous variables, each of which has added a variable and two constraints."""

    @property
    def variable_count(self) -> int:
        return len(self.program.variables) - 2 * len(self.terms) - self.switches

    @property
    def constraint_count(self) -> int:
        return len(self.program.constraints) - len(self.terms) - 2 * self.switches

    def original_activities(self, values: Floats, activities: Floats) -> Floats:
        """The original constraints' activities, less whatever the linear form overstates."""
        true = activities[: self.constraint_count].copy()
        overlaps = values[self.variable_count + self.switches :].reshape(-1, 2).min(axis=1)
        for term, overlap in zip(self.terms, overlaps, strict=True):
            if term.row is not None:
                true[term.row] -= 2 * term.weight * overlap
        return true


def linearise(program: LinearProgram, terms: Sequence[AbsoluteTerm]) -> Linearised:
    if not terms:
        return Linearised(program, terms)
    builder, rows = ProgramBuilder(), program.rows()
    columns = program.variables, program.cost, program.lower, program.upper, program.integer
    for column in zip(*columns, strict=True):
        builder.variable(*column)
    definitions = []
    for term in terms:
        _require_convex(program, term)
        cost = term.weight if term.row is None else 0.0
        plus, minus = (builder.variable(f"{term.name}:{part}", cost) for part in ("plus", "minus"))
        if term.row is not None:
            rows[term.row] |= {plus: term.weight, minus: term.weight}
        definitions.append({**term.coefficients, plus: -1.0, minus: 1.0})
    for row in zip(program.constraints, rows, program.row_lower, program.row_upper, strict=True):
        builder.constraint(*row)
    for term, definition in zip(terms, definitions, strict=True):
        builder.constraint(term.name, definition, -term.constant, -term.constant)
    return Linearised(builder.build(program.maximise, program.constant), terms)


def _require_convex(program: LinearProgram, term: AbsoluteTerm) -> None:
    if term.row is None:
        convex = program.sign * term.weight >= 0
    else:
        convex = term.weight >= 0 and program.row_lower[term.row] == -np.inf
    if not convex:
        raise ValueError(f"{term.name} rewards a large absolute value, which no LP can express")
