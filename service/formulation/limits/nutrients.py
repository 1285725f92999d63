"""Nutrient limits: rows that rations share, or a ration's own where they are soft."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from service.formulation.draft import Draft, bounds
from service.formulation.limits.kind import Kind, Standing
from service.formulation.limits.soft import Give, penalties, soften
from service.formulation.optimum import Optimum, Report, by_ration
from service.formulation.placed import Limits
from service.formulation.schemas.job import NutrientLimit
from service.formulation.spec import Spec
from service.formulation.table import numbers
from solver.arrays import Floats, Indices


class Nutrients(Kind):
    """Limits with a confidence are left to `Chances`, which writes over their entries."""

    def __init__(self, spec: Spec, draft: Draft) -> None:
        self._spec = spec
        cells, given = spec.gather(lambda ration: ration.nutrients, spec.table.nutrients)
        self.min = np.full(draft.nutrient_lower.shape, np.nan)
        self.max = self.min.copy()
        self.min.put(cells, numbers([limit.min for limit in given]))
        self.max.put(cells, numbers([limit.max for limit in given]))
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
        for at in sorted(special, key=cells.item):
            ration, nutrient = divmod(cells.item(at), len(spec.table.nutrients))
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

    def _all(self) -> tuple[Limits, Indices]:
        axis = self._spec.table.nutrients
        return Limits.of_cells(
            "nutrients",
            np.ones(self.min.shape, dtype=np.bool_),
            axis.labels,
            axis.given_order,
            (self.min, self.max, self._handle),
            np.ones(len(self.min)),
        )

    def limits(self) -> list[Limits]:
        return [self._all()[0]]

    def report(self, optimum: Optimum, report: Report) -> None:
        spec = self._spec
        values, sizes = np.empty(self.min.shape), np.empty(self.min.shape)
        for rations in spec.on_dry_matter, ~spec.on_dry_matter:
            if rations.any():
                contents = spec.contents(int(rations.argmax())).T
                values[rations] = optimum.mix[rations] @ contents
                sizes[rations] = optimum.mix[rations] @ np.abs(contents)
        limits, cells = self._all()
        entries = optimum.read(limits, values.take(cells), sizes.take(cells))
        split = by_ration(entries, limits.ration, len(spec.rations))
        for ration_entry, items in zip(report.rations, split, strict=True):
            ration_entry["nutrients"] = items
        for (ration, nutrient), give in self._soft.items():
            entry = split[ration][spec.table.nutrients.given_position[nutrient]]
            give.report(optimum, report, entry, spec.rations[ration].quantity)

    def measure(self, ration: int, mix: Floats) -> Iterator[Standing]:
        values = (self._spec.contents(ration) @ mix).tolist()
        index = self._spec.table.nutrients.index
        for name, limit in self._spec.rations[ration].nutrients.items():
            if limit.confidence is None:
                yield Standing("nutrients", name, values[index[name]], limit.min, limit.max)
