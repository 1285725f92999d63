"""Standard form (`A x = b`, `x >= 0`), and the original's variables from the standard form's."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, floats
from solver.transforms.program import LinearProgram, ProgramBuilder


class Substitution(NamedTuple):
    """An original variable is `offset` plus each standard column times its sign."""

    offset: float
    signs: dict[int, float]


@dataclass(frozen=True, eq=False)
class StandardForm:
    program: LinearProgram
    substitutions: list[Substitution]

    def original_values(self, values: Floats) -> Floats:
        return floats(
            [
                offset + sum(sign * values[column] for column, sign in signs.items())
                for offset, signs in self.substitutions
            ]
        )


def standard_form(program: LinearProgram) -> StandardForm:
    """The sense and the optimal objective stay. Constraints with no limit are left out."""
    builder = ProgramBuilder()
    # A whole number less a whole bound is whole.
    lower = np.where(program.integer, np.ceil(program.lower), program.lower)
    upper = np.where(program.integer, np.floor(program.upper), program.upper)
    substitutions = [
        _substitute(builder, program, column, lower[column], upper[column])
        for column in range(len(program.variables))
    ]
    ceilings = [
        (name, next(iter(substitutions[column].signs)), upper[column] - lower[column])
        for column, name in enumerate(program.variables)
        if np.isfinite(upper[column] - lower[column])
    ]
    for row, terms in enumerate(program.rows()):
        name, low, high = program.constraints[row], program.row_lower[row], program.row_upper[row]
        shift, standard = _rewrite(terms, substitutions)
        if low == -np.inf and high == np.inf:
            continue
        if low < high:
            slack = builder.variable(f"{name}:{'slack' if high < np.inf else 'surplus'}")
            standard[slack] = 1.0 if high < np.inf else -1.0
            if np.isfinite(high - low):
                ceilings.append((f"{name}:slack", slack, high - low))
        target = (high if high < np.inf else low) - shift
        builder.constraint(name, standard, target, target)
    for name, column, room in ceilings:
        unused = builder.variable(f"{name}:room")
        builder.constraint(f"{name}:max", {column: 1.0, unused: 1.0}, room, room)
    constant = program.constant + float(program.cost @ [each.offset for each in substitutions])
    return StandardForm(builder.build(program.maximise, constant), substitutions)


def _substitute(
    builder: ProgramBuilder, program: LinearProgram, column: int, lower: float, upper: float
) -> Substitution:
    def part(suffix: str, sign: float) -> dict[int, float]:
        name, cost = program.variables[column] + suffix, sign * program.cost[column]
        return {builder.variable(name, cost, integer=bool(program.integer[column])): sign}

    if lower > -np.inf:
        return Substitution(float(lower), part(":above_min" if lower else "", 1.0))
    if upper < np.inf:
        return Substitution(float(upper), part(":below_max", -1.0))
    return Substitution(0.0, part(":plus", 1.0) | part(":minus", -1.0))


def _rewrite(
    terms: Mapping[int, float], substitutions: list[Substitution]
) -> tuple[float, dict[int, float]]:
    shift, standard = 0.0, {}
    for column, value in terms.items():
        offset, signs = substitutions[column]
        shift += value * offset
        standard.update({part: value * sign for part, sign in signs.items()})
    return shift, standard
