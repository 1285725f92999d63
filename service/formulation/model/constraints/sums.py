"""Limits on sums over many rations: stocks, totals and purchases. Each is one coupling row."""

from __future__ import annotations

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from service.formulation.inputs.job_arrays import JobArrays, Scope
from service.formulation.inputs.schemas.base import LimitKind
from service.formulation.inputs.schemas.job import Total
from service.formulation.model.builder import CouplingTerms, ProblemBuilder, bounds, mass_drawn
from service.formulation.model.buying import Buying
from service.formulation.model.constraints.kind import ConstraintKind
from service.formulation.model.constraints.soft import (
    HARD,
    Softenable,
    Softening,
    penalties,
    soften,
)
from service.formulation.model.entries import ANYWHERE, NOT_NEGATIVE, ResultEntries, limit_entries
from service.formulation.model.limit_arrays import NO_RATION, LimitArrays, TiedLimit
from service.formulation.model.optimum import Optimum
from solver.arrays import Floats, floats, indices


class Sums(ConstraintKind):
    kind: ClassVar[LimitKind]
    """Also the field that holds these limits, in a request and in a result."""
    within: ClassVar[tuple[float, float]] = NOT_NEGATIVE

    def __init__(self, arrays: JobArrays, builder: ProblemBuilder) -> None:
        self._arrays = arrays
        self._handles = builder.handles
        self._soft: dict[tuple[int, str], Softening] = {}
        self._limits = [
            (scope, self._add_rows(builder, scope, given))
            for scope in arrays.scopes
            if (given := getattr(scope.given, self.kind, None))
        ]

    @classmethod
    def are_in(cls, arrays: JobArrays) -> bool:
        return any(getattr(scope.given, cls.kind, None) for scope in arrays.scopes)

    def _terms(self, scope: Scope, name: str) -> CouplingTerms:
        raise NotImplementedError

    def _value(self, optimum: Optimum, scope: Scope, name: str) -> float:
        raise NotImplementedError

    def _add_rows(
        self, builder: ProblemBuilder, scope: Scope, given: Mapping[str, Softenable]
    ) -> LimitArrays:
        handles = {}
        for name, limit in sorted(given.items()):
            helpers = {}
            if (charges := penalties(limit)) != HARD:
                self._soft[scope.period, name] = soften(builder, builder.add_block(), charges)
                helpers = self._soft[scope.period, name].helpers
            terms = self._terms(scope, name)
            handles[name] = builder.add_coupling_row(bounds(limit.min, limit.max), terms, helpers)
        tied = [
            TiedLimit(NO_RATION, name, limit.min, limit.max, handles[name])
            for name, limit in given.items()
        ]
        return LimitArrays.of(self.kind, tied, period=scope.period)

    def limits(self) -> list[LimitArrays]:
        return [limits for _, limits in self._limits]

    def report(self, optimum: Optimum, result: ResultEntries) -> None:
        for scope, limits in self._limits:
            values = floats([self._value(optimum, scope, name) for name in limits.id])
            entries = limit_entries(optimum, limits, values, self._size(scope), self.within)
            result.of_period(scope.period)[self.kind] = entries
            for entry in entries:
                if softening := self._soft.get((scope.period, entry["id"])):
                    softening.report(optimum, result, entry, 1.0)

    def _size(self, scope: Scope) -> Floats | float:
        return self._arrays.least_quantity


class Stocks(Sums):
    kind = "stocks"

    def _terms(self, scope: Scope, name: str) -> CouplingTerms:
        ingredient = self._arrays.ingredients.index[name]
        return mass_drawn(self._handles, self._arrays.draws.of(ingredient, scope.rations))

    def _value(self, optimum: Optimum, scope: Scope, name: str) -> float:
        return float(optimum.drawn[scope.rations, self._arrays.ingredients.index[name]].sum())


class Purchases(Sums):
    kind = "purchases"

    def __init__(self, arrays: JobArrays, builder: ProblemBuilder, buying: Buying) -> None:
        self._buying = buying
        super().__init__(arrays, builder)

    def _terms(self, scope: Scope, name: str) -> CouplingTerms:
        ingredient = self._arrays.ingredients.index[name]
        buyers = self._buying.buyers(ingredient, scope.period, by_plant=False)
        return buyers[None].terms if buyers else CouplingTerms(indices([]), floats([]))

    def _value(self, optimum: Optimum, scope: Scope, name: str) -> float:
        return float(optimum.bought[scope.period, self._arrays.ingredients.index[name]])


class Totals(Sums):
    kind = "totals"
    within = ANYWHERE

    def _rates(self, scope: Scope, name: str) -> Floats:
        return total_rates(self._arrays, scope.given.totals[name], scope.rations)

    def _terms(self, scope: Scope, name: str) -> CouplingTerms:
        rates = self._rates(scope, name)
        return CouplingTerms(
            self._handles.ingredients[scope.rations][rates != 0], rates[rates != 0]
        )

    def _value(self, optimum: Optimum, scope: Scope, name: str) -> float:
        by_ration = (self._rates(scope, name) * optimum.mix[scope.rations]).sum(axis=1)
        return float(by_ration @ optimum.made[scope.rations])

    def _size(self, scope: Scope) -> Floats:
        """A total is in its nutrient's unit, which may be very small or very large."""
        richest = [np.abs(self._rates(scope, name)).max(initial=0) for name in scope.given.totals]
        return floats(richest) * self._arrays.least_quantity


def total_rates(arrays: JobArrays, total: Total, rations: slice) -> Floats:
    """Rations by ingredients: what one unit of each column adds to a total, per unit made."""
    library_arrays = arrays.library_arrays
    if total.group is not None:
        rates = arrays.as_fed[rations] * library_arrays.group_shares(total.group, "as_fed")
    else:
        nutrient = arrays.nutrients.index[total.nutrient or ""]
        dry, as_fed = library_arrays.contents("dry_matter"), library_arrays.contents("as_fed")
        rates = np.where(arrays.on_dry_matter[rations, None], dry[nutrient], as_fed[nutrient])
    return np.where(arrays.offered[rations] & ~arrays.idle[rations, None], rates, 0.0)
