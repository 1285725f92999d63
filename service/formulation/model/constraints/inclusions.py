"""Inclusion limits: the bounds of the ingredients' columns, or a row where they are soft.

A maximum also counts what live premixes carry in, and is then a row as well.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.library_arrays import NO_INCLUSION, Cells
from service.formulation.inputs.offers import inclusion
from service.formulation.model.builder import OUT_OF_REACH, ProblemBuilder
from service.formulation.model.constraints.counts import is_counted
from service.formulation.model.constraints.kind import ConstraintKind, Standing
from service.formulation.model.constraints.soft import HARD, Penalties, Softening, penalties, soften
from service.formulation.model.entries import (
    Entry,
    ResultEntries,
    figures,
    limit_entries,
    slack_entry,
    span,
)
from service.formulation.model.limit_arrays import LimitArrays, TiedLimit
from service.formulation.model.optimum import Optimum
from solver.arrays import Flags, Floats, Indices, floats

_CEILINGS = {"percent": OUT_OF_REACH, "amounts": np.inf}
_SWITCHED_REACH = 1000.0
"""In a diet, a column that can be switched off needs a ceiling: this many times its max."""


class Inclusions(ConstraintKind):
    def __init__(self, arrays: JobArrays, builder: ProblemBuilder) -> None:
        self._arrays = arrays
        library_arrays = arrays.library_arrays
        cells, own = arrays.gather(lambda ration: ration.ingredients, library_arrays.ingredients)
        self.min = arrays.overlay(library_arrays.least_or_zero, cells, [limit.min for limit in own])
        self.max = arrays.overlay(library_arrays.most, cells, [limit.max for limit in own])
        self._reported_min = self.min
        self._carried = self._carried_in()
        self._column_max = np.where(self._carried, np.nan, self.max)
        scale = arrays.inclusion_scale[:, None]
        np.divide(self.min, scale, out=builder.lower, where=arrays.offered)
        np.divide(self._column_max, scale, out=builder.upper, where=arrays.offered)
        ceiling = floats([[_CEILINGS[ration.mode]] for ration in arrays.rations])
        np.copyto(builder.upper, ceiling, where=np.isnan(builder.upper))
        self._handle = builder.handles.ingredients.copy()
        self._soft: dict[int, dict[str, Softening]] = {}
        if library_arrays.has_penalties or any(limit.penalty is not None for limit in own):
            for ration, ingredient in np.argwhere(arrays.offered).tolist():
                self._add_row_if_soft(builder, ration, ingredient, float(ceiling[ration, 0]))
        self._totals = {
            (ration, ingredient): self._add_total(builder, ration, ingredient)
            for ration, ingredient in np.argwhere(self._carried).tolist()
        }

    @property
    def fixed(self) -> Flags:
        """A fixed inclusion is a dose of the ingredient itself, whatever premixes add to it."""
        fixed: Flags = (self.min == self.max) & (self.min > 0) & self._arrays.offered
        return fixed

    def _carried_in(self) -> Flags:
        """Where a maximum must count what is in the live premixes on offer."""
        arrays = self._arrays
        carried = np.zeros(self.max.shape, dtype=np.bool_)
        if not arrays.library_arrays.recipes:
            return carried
        for number, ration in enumerate(arrays.rations):
            recipes = arrays.library_arrays.recipes_on(ration.basis)
            carried[number] = arrays.offered[number, recipes.premixes] @ recipes.inside > 0
        carried &= ~np.isnan(self.max) & ~self.fixed
        return carried

    def _add_total(
        self, builder: ProblemBuilder, ration: int, ingredient: int
    ) -> tuple[TiedLimit, Softening]:
        arrays, cell = self._arrays, (ration, ingredient)
        spec, library_arrays = arrays.rations[ration], arrays.library_arrays
        scale, most = float(arrays.inclusion_scale[ration]), float(self.max[cell])
        softening = soften(builder, ration, (None, self._penalties(ration, ingredient)[1]), scale)
        shares = library_arrays.recipes_on(spec.basis).shares([ingredient])
        row = builder.add_row(ration, (-np.inf, most / scale), shares, softening.helpers)
        switched = spec.max_ingredients or inclusion(library_arrays, spec, ingredient).min_if_used
        switched = (
            switched or arrays.job.max_ingredients or any(map(is_counted, spec.groups.values()))
        )
        if switched and builder.upper[cell] == np.inf:
            builder.upper[cell] = _SWITCHED_REACH * most
        name = arrays.ingredients.ids[ingredient]
        return TiedLimit(ration, name, None, most, row, scale), softening

    def _penalties(self, ration: int, ingredient: int) -> Penalties:
        """A ration's penalty softens the sides given beside it; given alone, the library's."""
        arrays = self._arrays
        inherited = arrays.library_arrays.inclusions[ingredient]
        own = arrays.rations[ration].ingredients.get(
            arrays.ingredients.ids[ingredient], NO_INCLUSION
        )
        if own.min is None and own.max is None and own.penalty is not None:
            return penalties(inherited.model_copy(update={"penalty": own.penalty}))
        (own_below, own_above), (below, above) = penalties(own), penalties(inherited)
        return below if own.min is None else own_below, above if own.max is None else own_above

    def raise_minimums(self, minimums: Floats) -> None:
        """Report these as the minimums where they are higher: a used ingredient's `min_if_used`."""
        self._reported_min = np.maximum(self.min, minimums)

    def _add_row_if_soft(
        self, builder: ProblemBuilder, ration: int, ingredient: int, ceiling: float
    ) -> None:
        library_arrays, cell = self._arrays.library_arrays, (ration, ingredient)
        below, above = self._penalties(ration, ingredient)
        charges = below, None if self._carried[cell] else above
        if charges == HARD:
            return
        softening = soften(builder, ration, charges, float(self._arrays.inclusion_scale[ration]))
        lower = builder.lower[cell] if self.min[cell] or self.max[cell] == 0 else -np.inf
        upper = np.inf if np.isnan(self._column_max[cell]) else builder.upper[cell]
        row = builder.add_row(
            ration, (lower, upper), library_arrays.members([ingredient]), softening.helpers
        )
        builder.lower[cell], builder.upper[cell] = 0.0, ceiling
        self._soft.setdefault(ration, {})[library_arrays.ingredients.ids[ingredient]] = softening
        self._handle[cell] = row

    def limits(self) -> list[LimitArrays]:
        own = self._limits(self._arrays.ingredients.cells(self._arrays.offered), self._handle)
        return [own, self._total_limits()] if self._totals else [own]

    def _total_limits(self) -> LimitArrays:
        return LimitArrays.of("ingredients", [tied for tied, _ in self._totals.values()])

    def _limits(self, cells: Cells, handle: Indices) -> LimitArrays:
        arrays, sides = self._arrays, (self._reported_min, self._column_max, handle)
        return LimitArrays.of_cells(
            "ingredients", cells, arrays.ingredients, sides, arrays.inclusion_scale
        )

    def report(self, optimum: Optimum, result: ResultEntries) -> None:
        arrays, columns = self._arrays, optimum.layout.handles.ingredients
        cells = arrays.ingredients.cells(arrays.offered | self._carried)
        # Where a soft row is slack, only the column's floor of 0 can bind.
        limits = self._limits(
            cells, np.where(optimum.is_basic[self._handle], columns, self._handle)
        )
        shares, scale = optimum.mix[cells], limits.scale
        ceiling = np.where(arrays.in_percent[limits.ration], scale, np.inf)
        entries = limit_entries(optimum, limits, shares * scale, scale, (0.0, ceiling))
        reduced_costs = optimum.duals[columns[cells]] / arrays.gross[cells]
        prices = arrays.library_arrays.gross_recipes.blended(optimum.marginal_price)[cells]
        entry_prices = np.where(
            (shares > 0) | ~arrays.offered[cells], np.nan, prices - reduced_costs
        )
        amounts = (optimum.amounts[cells] + 0.0).tolist()
        for entry, amount, price in zip(entries, amounts, figures(entry_prices), strict=True):
            entry["amount"], entry["entry_price"] = amount, price
        result.set_by_ration("ingredients", entries, limits.ration)
        for ration, softenings in self._soft.items():
            for entry in result.rations[ration]["ingredients"]:
                if softening := softenings.get(entry["id"]):
                    softening.report(optimum, result, entry, optimum.made[ration])
        if self._totals:
            self._report_totals(
                optimum, result, dict(zip(zip(*cells, strict=True), entries, strict=True))
            )

    def _report_totals(
        self, optimum: Optimum, result: ResultEntries, entries: dict[tuple[int, ...], Entry]
    ) -> None:
        arrays, limits = self._arrays, self._total_limits()
        through = {
            ration: self._through(ration, optimum.mix[ration]) for ration in set(limits.ration)
        }
        values = floats([through[ration][ingredient] for ration, ingredient in self._totals])
        ceiling = np.where(arrays.in_percent[limits.ration], limits.scale, np.inf)
        totals = limit_entries(optimum, limits, values, limits.scale, (0.0, ceiling))
        for (cell, (tied, softening)), total in zip(self._totals.items(), totals, strict=True):
            entry = entries[cell]
            if not arrays.offered[cell]:
                entry |= slack_entry(optimum, tied.id, 0.0, 0.0, None)
            entry |= {"max": tied.max, "with_premixes": total["value"]}
            if total["binding"] and (total["shadow_price"] or not entry["shadow_price"]):
                entry |= {key: total[key] for key in total.keys() - {"value", "min"}}
            if ends := entry.get("range"):
                high = np.inf if ends["high"] is None else ends["high"]
                high = high if entry["binding"] == "max" else min(high, total["max"])
                entry["range"] = span(
                    max(ends["low"], entry["min"] * (entry["binding"] == "max")), high
                )
            softening.report(optimum, result, entry, optimum.made[tied.ration])

    def _through(self, ration: int, mix: Floats) -> Floats:
        """Each ingredient's share in the user's units, with what the premixes carry in."""
        arrays = self._arrays
        recipes = arrays.library_arrays.recipes_on(arrays.rations[ration].basis)
        return floats(recipes.through(mix) * arrays.inclusion_scale[ration])

    def measure(self, ration: int, mix: Floats) -> Iterator[Standing]:
        arrays = self._arrays
        axis, offered = arrays.ingredients, arrays.offered[ration]
        shares = (mix * arrays.inclusion_scale[ration]).tolist()
        lows = figures(np.where(offered, self.min[ration], 0.0))
        highs = figures(np.where(offered, self._column_max[ration], 0.0))
        totals = self._through(ration, mix).tolist()
        for at in axis.given_order.tolist():
            yield Standing("ingredients", axis.ids[at], shares[at], lows[at], highs[at])
            if self._carried[ration, at] and (offered[at] or not shares[at]):
                most = float(self.max[ration, at])
                yield Standing("ingredients", axis.ids[at], totals[at], None, most)
