"""Nutrient limits: rows that rations share, or a ration's own where they are soft."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.schemas.job import NutrientLimit
from service.formulation.model.draft import Draft, bounds
from service.formulation.model.limits.kind import Kind, Standing
from service.formulation.model.limits.soft import Give, penalties, soften
from service.formulation.model.placed import Limits
from service.formulation.results import kernels
from service.formulation.results.optimum import Optimum, Report
from service.formulation.results.written import LIMIT_FORMS, write
from solver.arrays import Floats


class Nutrients(Kind):
    """Limits with a confidence are left to `Chances`, which writes over their entries."""

    def __init__(self, spec: JobArrays, draft: Draft) -> None:
        self._spec = spec
        cells, given = spec.gather(lambda ration: ration.nutrients, spec.table.nutrients)
        none = spec.table.no_nutrient_limits
        self.min = spec.overlay(none, cells, [limit.min for limit in given])
        self.max = spec.overlay(none, cells, [limit.max for limit in given])
        np.fmax(self.min, -np.inf, out=draft.nutrient_lower)
        np.fmin(self.max, np.inf, out=draft.nutrient_upper)
        self._handle = draft.nutrient_handle.copy()
        self._soft: dict[tuple[int, int], Give] = {}
        self.uncertain: list[tuple[int, int, NutrientLimit]] = []
        """Ration, nutrient and limit, wherever there is a confidence."""
        special = [
            at
            for at, limit in enumerate(given)
            if limit.penalty is not None or limit.confidence is not None
        ]
        for at in sorted(special, key=cells.__getitem__):
            ration, nutrient = divmod(cells[at], len(spec.table.nutrients))
            self._take_out(draft, ration, nutrient, given[at])

    def _take_out(self, draft: Draft, ration: int, nutrient: int, limit: NutrientLimit) -> None:
        """Free the shared row: this limit needs rows of its own."""
        cell = ration, nutrient
        draft.nutrient_lower[cell], draft.nutrient_upper[cell] = -np.inf, np.inf
        if limit.confidence is not None:
            self.min[cell] = self.max[cell] = np.nan
            self.uncertain.append((ration, nutrient, limit))
            return
        give = self._soft[cell] = soften(draft, ration, penalties(limit))
        content = self._spec.contents(ration)[nutrient]
        row_bounds = bounds(limit.min, limit.max)
        self._handle[cell] = draft.add_row(ration, row_bounds, content, give.helpers)

    def limits(self) -> list[Limits]:
        every, scale = np.ones(self.min.shape, dtype=np.bool_), np.ones(len(self.min))
        sides = self.min, self.max, self._handle
        return [Limits.of_cells("nutrients", every, self._spec.table.nutrients, sides, scale)]

    def report(self, optimum: Optimum, report: Report) -> None:
        spec, table, axis = self._spec, self._spec.table, self._spec.table.nutrients
        rows = kernels.limits.read_nutrients(
            optimum.held,
            (self.min, self.max, self._handle),
            axis.given_order,
            optimum.mix,
            (table.contents("as_fed"), table.contents("dry_matter")),
            spec.on_dry_matter,
        )
        lists = write(rows, LIMIT_FORMS[optimum.ranged], axis.written, len(spec.rations))
        for ration_entry, written in zip(report.rations, lists, strict=True):
            ration_entry["nutrients"] = written
        for (ration, nutrient), give in self._soft.items():
            entry = lists[ration][axis.given_position[nutrient]]
            give.report(optimum, report, entry, spec.rations[ration].quantity)

    def measure(self, ration: int, mix: Floats) -> Iterator[Standing]:
        values = (self._spec.contents(ration) @ mix).tolist()
        index = self._spec.table.nutrients.index
        for name, limit in self._spec.rations[ration].nutrients.items():
            if limit.confidence is None:
                yield Standing("nutrients", name, values[index[name]], limit.min, limit.max)
