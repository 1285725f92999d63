"""Nutrient limits: rows that rations share, or a ration's own where they are soft or scaled."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.library_arrays import Cells
from service.formulation.inputs.schemas.job import NutrientLimit
from service.formulation.model.builder import ProblemBuilder, bounds
from service.formulation.model.constraints.kind import ConstraintKind, Standing
from service.formulation.model.constraints.soft import Softening, penalties, soften
from service.formulation.model.entries import ResultEntries, limit_entries
from service.formulation.model.limit_arrays import LimitArrays
from service.formulation.model.optimum import Optimum
from solver.arrays import Floats


class Nutrients(ConstraintKind):
    """Limits with a confidence are left to `Chances`, which writes over their entries."""

    def __init__(self, arrays: JobArrays, builder: ProblemBuilder) -> None:
        self._arrays = arrays
        cells, given = arrays.gather(lambda ration: ration.nutrients, arrays.nutrients)
        none = arrays.library_arrays.no_nutrient_limits
        self.min = arrays.overlay(none, cells, [limit.min for limit in given])
        self.max = arrays.overlay(none, cells, [limit.max for limit in given])
        np.fmax(self.min, -np.inf, out=builder.nutrient_lower)
        np.fmin(self.max, np.inf, out=builder.nutrient_upper)
        self._handle = builder.handles.nutrients.copy()
        self._soft: dict[tuple[int, int], Softening] = {}
        self.uncertain: list[tuple[int, int, NutrientLimit]] = []
        """Ration, nutrient and limit, wherever there is a confidence."""
        special = [
            at
            for at, limit in enumerate(given)
            if limit.penalty is not None or limit.confidence is not None
        ]
        if builder.made:
            flexible = arrays.flexible[np.array(cells, dtype=int) // len(arrays.nutrients)]
            special = np.union1d(special, np.flatnonzero(flexible)).astype(int).tolist()
        for at in sorted(special, key=cells.__getitem__):
            ration, nutrient = divmod(cells[at], len(arrays.nutrients))
            self._take_out(builder, ration, nutrient, given[at])

    def _take_out(
        self, builder: ProblemBuilder, ration: int, nutrient: int, limit: NutrientLimit
    ) -> None:
        """Free the shared row: this limit needs rows of its own."""
        cell = ration, nutrient
        builder.nutrient_lower[cell], builder.nutrient_upper[cell] = -np.inf, np.inf
        if limit.confidence is not None:
            self.min[cell] = self.max[cell] = np.nan
            self.uncertain.append((ration, nutrient, limit))
            return
        softening = self._soft[cell] = soften(builder, ration, penalties(limit))
        content = self._arrays.contents(ration)[nutrient]
        row_bounds = bounds(limit.min, limit.max)
        per = builder.served.get(ration) if limit.scales else None
        self._handle[cell] = builder.add_row(ration, row_bounds, content, softening.helpers, per)

    def limits(self) -> list[LimitArrays]:
        return [self._limits(self._every_cell())]

    def _every_cell(self) -> Cells:
        return self._arrays.nutrients.cells(np.ones(self.min.shape, dtype=np.bool_))

    def _limits(self, cells: Cells) -> LimitArrays:
        sides, scale = (self.min, self.max, self._handle), np.ones(len(self.min))
        return LimitArrays.of_cells("nutrients", cells, self._arrays.nutrients, sides, scale)

    def report(self, optimum: Optimum, result: ResultEntries) -> None:
        arrays, cells = self._arrays, self._every_cell()
        # A size is what the value would be if no terms cancelled.
        values, sizes = np.empty((2, *self.min.shape))
        for basis in {ration.basis for ration in arrays.rations}:
            rations = arrays.on_dry_matter == (basis == "dry_matter")
            mixes, contents = optimum.mix[rations], arrays.library_arrays.contents(basis).T
            values[rations], sizes[rations] = mixes @ contents, mixes @ np.abs(contents)
        limits = self._limits(cells)
        entries = limit_entries(optimum, limits, values[cells], sizes[cells])
        result.set_by_ration("nutrients", entries, limits.ration)
        for (ration, nutrient), softening in self._soft.items():
            entry = result.rations[ration]["nutrients"][arrays.nutrients.given_position[nutrient]]
            softening.report(optimum, result, entry, optimum.made[ration])

    def measure(self, ration: int, mix: Floats) -> Iterator[Standing]:
        values = (self._arrays.contents(ration) @ mix).tolist()
        index = self._arrays.nutrients.index
        for name, limit in self._arrays.rations[ration].nutrients.items():
            if limit.confidence is None:
                yield Standing("nutrients", name, values[index[name]], limit.min, limit.max)
