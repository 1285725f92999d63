"""A problem as an interval program: free variables, and `low <= rows @ x <= high`.

Every limit is a row here, the bounds of a variable too.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from solver.arrays import Flags, Floats, Indices
from solver.methods.common.conditions import require_at_most
from solver.methods.common.factors import vertex
from solver.methods.common.scaled import Scaling, balanced_columns, scale
from solver.methods.common.termination import Termination, to_candidate
from solver.problem import Problem
from solver.solution import AT_LOWER, AT_UPPER, AT_ZERO, BASIC, Candidate, Status
from solver.transforms.flat import flatten, unflatten

MAX_COLUMNS = 400
MAX_ROWS = 2_000
NEGLIGIBLE = 1e-11
_DEPENDENT = 1e-10


@dataclass(frozen=True, eq=False)
class IntervalProgram:
    problem: Problem
    scaling: Scaling
    variables: Indices
    """The scaled variable that each row limits."""
    rows: Floats
    low: Floats
    high: Floats
    cost: Floats

    @classmethod
    def of(cls, problem: Problem, method: str) -> IntervalProgram:
        columns, rows, coupling = problem.sizes
        require_at_most(method, "variables", columns, MAX_COLUMNS)
        require_at_most(method, "constraints", rows + coupling, MAX_ROWS)
        scaling = scale(flatten(problem), balanced_columns)
        model = scaling.scaled
        limited = np.flatnonzero((model.lower > -np.inf) | (model.upper < np.inf))
        matrix = np.vstack([np.eye(columns), model.matrices[0]])[limited]
        low, high = model.lower[limited], model.upper[limited]
        return cls(problem, scaling, limited, matrix, low, high, model.cost[:columns])

    def end_at(
        self, held: Indices, at_high: Flags, iterations: int, ray: Floats | None = None
    ) -> Candidate:
        """The answer where the independent rows `held`, which span all others, are at an end.

        By Ben-Israel and Charnes, the cost is bounded only if it too lies in their span.
        """
        model = self.scaling.scaled
        states = np.full(len(model.cost), BASIC, dtype=np.int8)
        states[: model.column_count] = AT_ZERO
        states[independent_rows(self.rows[held].T)] = BASIC
        states[self.variables[held]] = np.where(at_high, AT_UPPER, AT_LOWER)
        values, reduced = vertex(model, states)
        if ray is None:
            ray = self._unlimited_descent(held)
        if ray is None:
            return self.claim(Termination(Status.OPTIMAL, states, values, reduced), iterations)
        ray = np.concatenate([ray, model.activities(ray)])
        return self.claim(Termination(Status.UNBOUNDED, states, values, ray=ray), iterations)

    def refute(self, multipliers: Floats, iterations: int) -> Candidate:
        proof = np.zeros(len(self.scaling.unit))
        proof[self.variables] = multipliers
        return self.claim(Termination(Status.INFEASIBLE, multipliers=proof), iterations)

    def claim(self, termination: Termination, iterations: int) -> Candidate:
        return unflatten(self.problem, to_candidate(self.scaling, termination, iterations))

    def _unlimited_descent(self, held: Indices) -> Floats | None:
        """The part of the falling cost that no row limits."""
        null_space = np.linalg.qr(self.rows[held].T, mode="complete").Q[:, len(held) :]
        ray: Floats = -null_space @ (self.cost @ null_space)
        return ray if np.abs(ray).max(initial=0.0) > NEGLIGIBLE else None


def independent_rows(matrix: Floats) -> Indices:
    """A largest independent set of rows, by Gram-Schmidt with pivoting."""
    lengths = np.linalg.norm(matrix, axis=1, keepdims=True)
    left = matrix / np.where(lengths > 0, lengths, 1.0)
    chosen = []
    for _ in range(min(matrix.shape)):
        sizes = np.sqrt(np.einsum("ij,ij->i", left, left))
        if sizes.max() <= _DEPENDENT:
            break
        best = int(np.argmax(sizes >= sizes.max() / 2))
        chosen.append(best)
        along = left[best] / sizes[best]
        left -= np.outer(left @ along, along)
    return np.sort(np.array(chosen, dtype=np.int64))


def right_inverse(matrix: Floats) -> Floats:
    """Of a matrix of full row rank."""
    orthogonal, triangle = np.linalg.qr(matrix.T)
    return np.linalg.solve(triangle, orthogonal.T).T.astype(np.float64)
