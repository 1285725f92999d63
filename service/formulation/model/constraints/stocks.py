"""Stocks: the rows that tie the rations together."""

from __future__ import annotations

import numpy as np

from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.model.builder import ProblemBuilder, bounds, mass_used
from service.formulation.model.constraints.kind import ConstraintKind
from service.formulation.model.constraints.soft import HARD, Softening, penalties, soften
from service.formulation.model.entries import NOT_NEGATIVE, ResultEntries, limit_entries
from service.formulation.model.limit_arrays import NO_RATION, LimitArrays, TiedLimit
from service.formulation.model.optimum import Optimum


class Stocks(ConstraintKind):
    def __init__(self, arrays: JobArrays, builder: ProblemBuilder) -> None:
        self._arrays = arrays
        self._soft: dict[str, Softening] = {}
        handles = {}
        for name, stock in sorted(arrays.job.stocks.items()):
            helpers = {}
            if (charges := penalties(stock)) != HARD:
                self._soft[name] = soften(builder, builder.add_block(), charges)
                helpers = self._soft[name].helpers
            ingredient = arrays.ingredients.index[name]
            users = arrays.offered[:, ingredient].nonzero()[0]
            use = mass_used(arrays, builder.handles, users, ingredient)
            handles[name] = builder.add_coupling_row(bounds(stock.min, stock.max), use, helpers)
        self._tied = [
            TiedLimit(NO_RATION, name, stock.min, stock.max, handles[name])
            for name, stock in arrays.job.stocks.items()
        ]

    def limits(self) -> list[LimitArrays]:
        return [LimitArrays.of("stocks", self._tied)]

    def report(self, optimum: Optimum, result: ResultEntries) -> None:
        index = self._arrays.ingredients.index
        used = optimum.amounts.sum(axis=0)[[index[tied.id] for tied in self._tied]]
        size = float(np.min(self._arrays.quantity))
        result.job["stocks"] = entries = limit_entries(
            optimum, self.limits()[0], used, size, NOT_NEGATIVE
        )
        found = {entry["id"]: entry for entry in entries}
        for name, softening in self._soft.items():
            softening.report(optimum, result, found[name], 1.0)
