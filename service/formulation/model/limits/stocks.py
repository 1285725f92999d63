"""Stocks: the rows that tie the rations together."""

from __future__ import annotations

import numpy as np

from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.model.draft import Draft, bounds
from service.formulation.model.limits.kind import Kind
from service.formulation.model.limits.soft import HARD, Give, penalties, soften
from service.formulation.model.placed import NO_RATION, Limits, Placed
from service.formulation.results.optimum import NOT_NEGATIVE, Optimum, Report


class Stocks(Kind):
    def __init__(self, spec: JobArrays, draft: Draft) -> None:
        self._spec = spec
        self._soft: dict[str, Give] = {}
        handles = {}
        for name, stock in sorted(spec.job.stocks.items()):
            helpers = {}
            if (charges := penalties(stock)) != HARD:
                self._soft[name] = soften(draft, draft.add_block(), charges)
                helpers = self._soft[name].helpers
            ingredient = spec.table.ingredients.index[name]
            users = spec.offered[:, ingredient].nonzero()[0]
            handles[name] = draft.add_total(
                bounds(stock.min, stock.max), ingredient, users, helpers
            )
        self._placed = [
            Placed(NO_RATION, name, stock.min, stock.max, handles[name])
            for name, stock in spec.job.stocks.items()
        ]

    def limits(self) -> list[Limits]:
        return [Limits.of("stocks", self._placed)]

    def report(self, optimum: Optimum, report: Report) -> None:
        index = self._spec.table.ingredients.index
        used = optimum.amounts.sum(axis=0)[[index[placed.id] for placed in self._placed]]
        size = float(np.min(self._spec.quantity))
        report.top["stocks"] = entries = optimum.read(self.limits()[0], used, size, NOT_NEGATIVE)
        found = {entry["id"]: entry for entry in entries}
        for name, give in self._soft.items():
            give.report(optimum, report, found[name], 1.0)
