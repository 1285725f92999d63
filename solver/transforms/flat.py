"""Any problem as one dense block."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from solver.problem import Problem
from solver.solution import Basis, Candidate


def flatten(problem: Problem) -> Problem:
    """Block rows, then coupling rows, with the weights folded into costs and coupling rows."""
    columns, rows, coupling = problem.sizes
    matrix = np.zeros((rows + coupling, columns))
    entries = problem.entries()
    np.add.at(matrix, (entries.row, entries.column), entries.value)
    return Problem.single(
        matrix,
        problem.cost * problem.column_weight,
        np.concatenate([problem.row_lower, problem.coupling_lower]),
        np.concatenate([problem.row_upper, problem.coupling_upper]),
        problem.lower,
        problem.upper,
        problem.integer,
    )


def unflatten(problem: Problem, candidate: Candidate) -> Candidate:
    """An answer to `flatten(problem)` as an answer to `problem`."""
    rows = problem.sizes.rows

    def split(basis: Basis) -> Basis:
        return basis._replace(rows=basis.rows[:rows], coupling=basis.rows[rows:])

    duals = candidate.row_duals
    return replace(
        candidate,
        row_duals=None if duals is None else duals[:rows] / problem.row_weight,
        coupling_duals=None if duals is None else duals[rows:],
        basis=None if candidate.basis is None else split(candidate.basis),
        path=tuple(split(basis) for basis in candidate.path),
    )
