"""Values, directions and multipliers of a basis, whichever way it is factorised.

A basis is held as its square core: the active (nonbasic) rows by the free (basic) columns.
"""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from solver.arrays import Codes, Flags, Floats
from solver.methods.common.scaled import Scaled
from solver.solution import AT_LOWER, AT_UPPER, BASIC, SolverError

SINGULAR = 1e-13
"""The reciprocal condition at which a core counts as having no inverse."""
_REFINEMENTS = 3


class SingularBasisError(SolverError):
    def __init__(self) -> None:
        super().__init__("the basis is singular")


class Factors(ABC):
    basic: Flags

    def __init__(self, model: Scaled) -> None:
        self.model = model

    @abstractmethod
    def factorise(self, basic: Flags) -> None:
        """Start again from the data."""

    @abstractmethod
    def solve(self, targets: Floats) -> Floats:
        """The move of the free columns that moves each active row by its target."""

    @abstractmethod
    def solve_transposed(self, cost: Floats) -> Floats:
        """The multipliers of the active rows that add up to `cost` on the free columns."""

    def exchange(self, entering: int, leaving: int) -> None:
        basic = self.basic.copy()
        basic[entering], basic[leaving] = True, False
        self.factorise(basic)

    def direction(self, entering: int) -> Floats:
        """How every variable moves when one nonbasic variable rises by 1."""
        moves = np.zeros(len(self.basic))
        moves[entering] = 1.0
        return self.complete(moves, passes=1)

    def reduced_costs(self, cost: Floats) -> Floats:
        return self.price(cost, passes=1)

    def complete(self, nonbasic: Floats, passes: int = _REFINEMENTS) -> Floats:
        """All values from the nonbasic ones. Each pass corrects the last one's residual."""
        model, count = self.model, self.model.column_count
        values = np.where(self.basic, 0.0, nonbasic)
        x, rows = values[:count], values[count:]
        for _ in range(passes):
            x += self.solve(rows - model.activities(x))
        np.copyto(rows, model.activities(x), where=self.basic[count:])
        return values

    def price(self, cost: Floats, passes: int = _REFINEMENTS) -> Floats:
        """Reduced costs of all variables. Those of rows are their multipliers plus their cost."""
        model, count = self.model, self.model.column_count
        multipliers = np.where(self.basic[count:], -cost[count:], 0.0)
        left = cost[:count] - model.combination(multipliers) if multipliers.any() else cost[:count]
        for _ in range(passes):
            multipliers += self.solve_transposed(left)
            left = cost[:count] - model.combination(multipliers)
        return np.where(self.basic, 0.0, np.concatenate([left, cost[count:] + multipliers]))


class DenseFactors(Factors):
    """The inverse of the core of a problem of one block and no coupling rows."""

    def factorise(self, basic: Flags) -> None:
        count = self.model.column_count
        free, active = np.flatnonzero(basic[:count]), np.flatnonzero(~basic[count:])
        try:
            inverse = np.linalg.inv(self.model.matrices[0][np.ix_(active, free)])
        except np.linalg.LinAlgError:
            raise SingularBasisError from None
        if not np.abs(inverse).max(initial=0.0) < 1 / SINGULAR:
            raise SingularBasisError
        self.basic, self.free, self.active, self.inverse = basic.copy(), free, active, inverse

    def solve(self, targets: Floats) -> Floats:
        move = np.zeros(self.model.column_count)
        move[self.free] = self.inverse @ targets[self.active]
        return move

    def solve_transposed(self, cost: Floats) -> Floats:
        multipliers = np.zeros(len(self.basic) - len(cost))
        multipliers[self.active] = cost[self.free] @ self.inverse
        return multipliers


def resting_values(states: Codes, lower: Floats, upper: Floats) -> Floats:
    """The values of the nonbasic variables, and 0 for the basic."""
    return np.where(states == AT_LOWER, lower, np.where(states == AT_UPPER, upper, 0.0))


def vertex(model: Scaled, states: Codes) -> tuple[Floats, Floats]:
    """The refined values and reduced costs of a basis of a one-block problem."""
    factors = DenseFactors(model)
    factors.factorise(states == BASIC)
    values = factors.complete(resting_values(states, model.lower, model.upper))
    return values, factors.price(model.cost)
