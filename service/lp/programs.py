"""From a request to the solver's named program, and back."""

import math
from collections.abc import Iterator
from typing import Any

from service.formulation.inputs.warnings import Caution
from service.lp.schemas import LpJob, MpsJob
from solver.transforms.absolute import AbsoluteTerm, Linearised, linearise
from solver.transforms.mps import read_mps, screen_mps
from solver.transforms.program import LinearProgram, ProgramBuilder


def to_program(job: LpJob | MpsJob) -> tuple[Linearised, list[Caution]]:
    """A valid job's program, and the warnings from reading it."""
    if isinstance(job, MpsJob):
        file = screen_mps(job.mps, None if job.sense is None else job.sense == "max")
        warnings = [Caution("mps_reading", ("mps",), message) for message in file.warnings]
        return Linearised(read_mps(file), [], file.switches), warnings
    builder = ProgramBuilder()
    column = {
        each.id: builder.variable(each.id, each.cost, *_ends(each.min, each.max), each.integer)
        for each in job.variables
    }
    for constraint in job.constraints:
        terms = {column[name]: value for name, value in constraint.coefficients.items()}
        builder.constraint(constraint.id, terms, *_ends(constraint.min, constraint.max))
    program = builder.build(job.sense == "max", job.constant)
    return linearise(program, list(_absolute_terms(job, column))), []


def to_request(program: LinearProgram) -> dict[str, Any]:
    """The body of a request that solves `program`."""
    names = program.variables
    columns = program.cost, program.lower, program.upper, program.integer
    limits = program.row_lower.tolist(), program.row_upper.tolist()
    return {
        "sense": "max" if program.maximise else "min",
        "constant": float(program.constant),
        "variables": [
            {
                "id": name,
                "cost": cost + 0.0,
                "min": finite(low),
                "max": finite(high),
                "integer": whole,
            }
            for name, cost, low, high, whole in zip(
                names, *(c.tolist() for c in columns), strict=True
            )
        ],
        "constraints": [
            {
                "id": name,
                "coefficients": {names[column]: value for column, value in terms.items()},
                "min": finite(low),
                "max": finite(high),
            }
            for name, terms, low, high in zip(
                program.constraints, program.rows(), *limits, strict=True
            )
        ],
    }


def finite(number: float) -> float | None:
    """A number for JSON: null for an open end, and never a negative zero."""
    return float(number) + 0.0 if math.isfinite(number) else None


def _ends(low: float | None, high: float | None) -> tuple[float, float]:
    return -math.inf if low is None else low, math.inf if high is None else high


def _absolute_terms(job: LpJob, column: dict[str, int]) -> Iterator[AbsoluteTerm]:
    owners = [(row, each.id, each.absolute) for row, each in enumerate(job.constraints)]
    for row, owner, terms in [(None, "objective", job.absolute), *owners]:
        for position, term in enumerate(terms):
            coefficients = {column[name]: value for name, value in term.coefficients.items()}
            yield AbsoluteTerm(
                f"{owner}:abs{position}", row, term.weight, coefficients, term.constant
            )
