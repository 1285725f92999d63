"""Inclusion limits: the bounds of the ingredients' columns, or a row where they are soft."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from service.formulation.draft import OUT_OF_REACH, Draft
from service.formulation.limits.kind import Kind, Standing
from service.formulation.limits.soft import HARD, Give, Penalties, penalties, soften
from service.formulation.optimum import Optimum, Report, by_ration, nullable
from service.formulation.placed import Limits
from service.formulation.schemas.library import Inclusion
from service.formulation.spec import Spec
from service.formulation.table import NO_INCLUSION
from solver.arrays import Flags, Floats, Indices


class Inclusions(Kind):
    def __init__(self, spec: Spec, draft: Draft) -> None:
        self._spec = spec
        table = spec.table
        cells, own = spec.gather(lambda ration: ration.ingredients, table.ingredients)
        self.min = spec.overlay(np.fmax(table.least, 0.0), cells, [limit.min for limit in own])
        self.max = spec.overlay(table.most, cells, [limit.max for limit in own])
        self._reported_min = self.min
        whole = spec.whole[:, None]
        ceiling = np.where(spec.in_percent, OUT_OF_REACH, np.inf)[:, None]
        draft.lower = np.where(spec.offered, self.min / whole, 0.0)
        highest = np.where(np.isnan(self.max), ceiling, self.max / whole)
        draft.upper = np.where(spec.offered, highest, 0.0)
        self._handle = draft.ingredient_handle.copy()
        self._soft: dict[int, Give] = {}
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
        self._soft[int(self._handle[cell])] = give
        self._handle[cell] = row

    def _of(self, chosen: Flags, handle: Indices) -> tuple[Limits, Indices]:
        axis = self._spec.table.ingredients
        matrices = self._reported_min, self.max, handle
        return Limits.of_cells(
            "ingredients", chosen, axis.labels, axis.given_order, matrices, self._spec.whole
        )

    def limits(self) -> list[Limits]:
        return [self._of(self._spec.offered, self._handle)[0]]

    def report(self, optimum: Optimum, report: Report) -> None:
        spec, handle = self._spec, self._handle
        if self._soft:
            # Where a soft row is slack, only the column's floor of 0 can bind.
            handle = np.where(optimum.is_basic(handle), optimum.ingredient_handle, handle)
        limits, cells = self._of(spec.offered, handle)
        share = optimum.mix.take(cells)
        ceiling = np.where(spec.in_percent, 100.0, np.inf)[limits.ration]
        entries = optimum.read(limits, share * limits.scale, limits.scale, (0.0, ceiling))
        reduced_cost = optimum.duals(cells) / spec.as_fed.take(cells)
        entry_price = np.where(share > 0, np.nan, optimum.marginal_price.take(cells) - reduced_cost)
        amounts = optimum.amounts.take(cells).tolist()
        for entry, amount, price in zip(entries, amounts, nullable(entry_price), strict=True):
            entry["amount"] = amount
            entry["entry_price"] = price
        if self._soft:
            for entry, cell, ration in zip(entries, cells.tolist(), limits.ration, strict=True):
                if cell in self._soft:
                    self._soft[cell].report(optimum, report, entry, spec.rations[ration].quantity)
        split = by_ration(entries, limits.ration, len(spec.rations))
        for ration_entry, items in zip(report.rations, split, strict=True):
            ration_entry["ingredients"] = items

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
