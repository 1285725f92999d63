"""Inclusion limits: the bounds of the ingredients' columns, or a row where they are soft."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.library_arrays import NO_INCLUSION
from service.formulation.inputs.schemas.library import Inclusion
from service.formulation.model.draft import OUT_OF_REACH, Draft
from service.formulation.model.limits.kind import Kind, Standing
from service.formulation.model.limits.soft import HARD, Give, Penalties, penalties, soften
from service.formulation.model.placed import Limits
from service.formulation.results import kernels
from service.formulation.results.optimum import Optimum, Report, nullable
from service.formulation.results.written import INCLUSION_FORMS, write
from solver.arrays import Floats, floats

_CEILINGS = {"percent": OUT_OF_REACH, "amounts": np.inf}


class Inclusions(Kind):
    def __init__(self, spec: JobArrays, draft: Draft) -> None:
        self._spec = spec
        table = spec.table
        cells, own = spec.gather(lambda ration: ration.ingredients, table.ingredients)
        self.min = spec.overlay(table.least_or_zero, cells, [limit.min for limit in own])
        self.max = spec.overlay(table.most, cells, [limit.max for limit in own])
        self._reported_min = self.min
        whole = spec.whole[:, None]
        np.divide(self.min, whole, out=draft.lower, where=spec.offered)
        np.divide(self.max, whole, out=draft.upper, where=spec.offered)
        ceiling = floats([[_CEILINGS[ration.mode]] for ration in spec.rations])
        np.copyto(draft.upper, ceiling, where=np.isnan(draft.upper))
        self._handle = draft.ingredient_handle.copy()
        self._soft: dict[int, dict[str, Give]] = {}
        if table.has_penalties or any(limit.penalty is not None for limit in own):
            for ration, ingredient in np.argwhere(spec.offered).tolist():
                self._add_row_if_soft(draft, ration, ingredient, float(ceiling[ration, 0]))

    def raise_minimums(self, minimums: Floats) -> None:
        """Report these as the minimums where they are higher: a used ingredient's `min_if_used`."""
        self._reported_min = np.maximum(self.min, minimums)

    def _add_row_if_soft(self, draft: Draft, ration: int, ingredient: int, ceiling: float) -> None:
        table, cell = self._spec.table, (ration, ingredient)
        own = self._spec.rations[ration].ingredients.get(table.ingredients.ids[ingredient])
        charges = _penalties(table.inclusions[ingredient], own or NO_INCLUSION)
        if charges == HARD:
            return
        give = soften(draft, ration, charges, float(self._spec.whole[ration]))
        lower = draft.lower[cell] if self.min[cell] or self.max[cell] == 0 else -np.inf
        upper = np.inf if np.isnan(self.max[cell]) else draft.upper[cell]
        row = draft.add_row(ration, (lower, upper), table.members([ingredient]), give.helpers)
        draft.lower[cell], draft.upper[cell] = 0.0, ceiling
        self._soft.setdefault(ration, {})[table.ingredients.ids[ingredient]] = give
        self._handle[cell] = row

    def limits(self) -> list[Limits]:
        spec, axis = self._spec, self._spec.table.ingredients
        sides = self._reported_min, self.max, self._handle
        return [Limits.of_cells("ingredients", spec.offered, axis, sides, spec.whole)]

    def report(self, optimum: Optimum, report: Report) -> None:
        spec, axis, handle = self._spec, self._spec.table.ingredients, self._handle
        if self._soft:
            # Where a soft row is slack, only the column's floor of 0 can bind.
            handle = np.where(optimum.is_basic(handle), optimum.ingredient_handle, handle)
        rows = kernels.limits.read_inclusions(
            optimum.held,
            (self._reported_min, self.max, handle),
            axis.given_order,
            spec.offered,
            spec.whole,
            spec.in_percent,
            (optimum.mix, optimum.amounts, spec.as_fed, optimum.marginal_price),
        )
        lists = write(rows, INCLUSION_FORMS[optimum.ranged], axis.written, len(spec.rations))
        for ration_entry, written in zip(report.rations, lists, strict=True):
            ration_entry["ingredients"] = written
        for ration, gives in self._soft.items():
            for entry in lists[ration]:
                if give := gives.get(entry["id"]):
                    give.report(optimum, report, entry, spec.rations[ration].quantity)

    def measure(self, ration: int, mix: Floats) -> Iterator[Standing]:
        spec = self._spec
        axis, offered = spec.table.ingredients, spec.offered[ration]
        shares = (mix * spec.whole[ration]).tolist()
        lows = nullable(np.where(offered, self.min[ration], 0.0))
        highs = nullable(np.where(offered, self.max[ration], 0.0))
        for at in axis.given_order.tolist():
            yield Standing("ingredients", axis.ids[at], shares[at], lows[at], highs[at])


def _penalties(inherited: Inclusion, own: Inclusion) -> Penalties:
    """A ration's penalty softens the sides given beside it; given alone, those of the library."""
    if own.min is None and own.max is None and own.penalty is not None:
        return penalties(inherited.model_copy(update={"penalty": own.penalty}))
    (own_below, own_above), (below, above) = penalties(own), penalties(inherited)
    return below if own.min is None else own_below, above if own.max is None else own_above
