"""A linear program as people write it: with names, a sense and a constant."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from solver.arrays import Flags, Floats, Sparse, floats, indices
from solver.problem import Problem


@dataclass(frozen=True, eq=False)
class LinearProgram:
    """Optimise `cost @ x + constant`, with limits on x and on the rows of `A x`."""

    variables: Sequence[str]
    constraints: Sequence[str]
    cost: Floats
    lower: Floats
    upper: Floats
    integer: Flags
    entries: Sparse
    """The nonzeros of A, each place once."""
    row_lower: Floats
    row_upper: Floats
    maximise: bool = False
    constant: float = 0.0

    @classmethod
    def from_problem(
        cls, problem: Problem, variables: Sequence[str], constraints: Sequence[str]
    ) -> LinearProgram:
        """`constraints` names the block rows, then the coupling rows."""
        row, column, value = problem.entries()
        width = max(1, len(variables))
        places, where = np.unique(row * width + column, return_inverse=True)
        totals = np.bincount(where, value, len(places))
        kept = totals != 0
        return cls(
            variables,
            constraints,
            problem.cost * problem.column_weight,
            problem.lower,
            problem.upper,
            np.zeros(len(variables), dtype=bool) if problem.integer is None else problem.integer,
            Sparse.of(places[kept] // width, places[kept] % width, totals[kept]),
            np.concatenate([problem.row_lower, problem.coupling_lower]),
            np.concatenate([problem.row_upper, problem.coupling_upper]),
        )

    @property
    def sign(self) -> float:
        """The program's objective, duals and costs are this times those of its `Problem`."""
        return -1.0 if self.maximise else 1.0

    def dense_matrix(self) -> Floats:
        matrix = np.zeros((len(self.constraints), len(self.variables)))
        matrix[self.entries.row, self.entries.column] = self.entries.value
        return matrix

    def dense_problem(self) -> Problem:
        """One block, whose rows are the constraints."""
        return Problem.single(
            self.dense_matrix(),
            self.sign * self.cost,
            self.row_lower,
            self.row_upper,
            self.lower,
            self.upper,
            self.integer if self.integer.any() else None,
        )

    def sparse_problem(self) -> Problem:
        """One block without rows. The constraints are its coupling rows."""
        return Problem(
            matrices=[np.empty((0, len(self.variables)))],
            block_matrix=indices([0]),
            weight=floats([1.0]),
            cost=self.sign * self.cost,
            lower=self.lower,
            upper=self.upper,
            row_lower=np.empty(0),
            row_upper=np.empty(0),
            coupling=self.entries,
            coupling_lower=self.row_lower,
            coupling_upper=self.row_upper,
            integer=self.integer if self.integer.any() else None,
        )

    def rows(self) -> list[dict[int, float]]:
        """Each constraint's coefficients by column."""
        rows: list[dict[int, float]] = [{} for _ in self.constraints]
        for row, column, value in zip(*(part.tolist() for part in self.entries), strict=True):
            rows[row][column] = value
        return rows


class ProgramBuilder:
    """Collects variables and constraints. A name that is taken gets a number after it."""

    def __init__(self) -> None:
        self._variable_names, self._constraint_names = Names(), Names()
        self._columns: list[tuple[float, float, float, bool]] = []
        self._limits: list[tuple[float, float]] = []
        self._entries: list[tuple[int, int, float]] = []

    def variable(
        self,
        name: str,
        cost: float = 0.0,
        lower: float = 0.0,
        upper: float = np.inf,
        integer: bool = False,
    ) -> int:
        self._variable_names.add(name)
        self._columns.append((cost, lower, upper, integer))
        return len(self._columns) - 1

    def constraint(self, name: str, terms: Mapping[int, float], lower: float, upper: float) -> None:
        row = len(self._limits)
        self._constraint_names.add(name)
        self._limits.append((lower, upper))
        self._entries.extend((row, column, value) for column, value in terms.items() if value)

    def build(self, maximise: bool, constant: float) -> LinearProgram:
        cost, lower, upper, integer = map(floats, floats(self._columns).reshape(-1, 4).T)
        row_lower, row_upper = map(floats, floats(self._limits).reshape(-1, 2).T)
        return LinearProgram(
            list(self._variable_names.taken),
            list(self._constraint_names.taken),
            cost,
            lower,
            upper,
            integer != 0,
            Sparse.of(*floats(self._entries).reshape(-1, 3).T),
            row_lower,
            row_upper,
            maximise,
            constant,
        )


class Names:
    """Hands out names that differ from one another."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self.taken = dict.fromkeys(taken, 1)

    def add(self, wanted: str) -> str:
        name = wanted
        while name in self.taken:
            self.taken[wanted] += 1
            name = f"{wanted}~{self.taken[wanted]}"
        self.taken[name] = 1
        return name
