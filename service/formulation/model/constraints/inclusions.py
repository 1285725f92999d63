"""Inclusion limits: the bounds of the ingredients' columns, or a row where they are soft."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.library_arrays import NO_INCLUSION, Cells
from service.formulation.inputs.schemas.library import Inclusion
from service.formulation.model.builder import OUT_OF_REACH, ProblemBuilder
from service.formulation.model.constraints.kind import ConstraintKind, Standing
from service.formulation.model.constraints.soft import HARD, Penalties, Softening, penalties, soften
from service.formulation.model.entries import ResultEntries, figures, limit_entries
from service.formulation.model.limit_arrays import LimitArrays
from service.formulation.model.optimum import Optimum
from solver.arrays import Floats, Indices, floats

_CEILINGS = {"percent": OUT_OF_REACH, "amounts": np.inf}


class Inclusions(ConstraintKind):
    def __init__(self, arrays: JobArrays, builder: ProblemBuilder) -> None:
        self._arrays = arrays
        library_arrays = arrays.library_arrays
        cells, own = arrays.gather(lambda ration: ration.ingredients, library_arrays.ingredients)
        self.min = arrays.overlay(library_arrays.least_or_zero, cells, [limit.min for limit in own])
        self.max = arrays.overlay(library_arrays.most, cells, [limit.max for limit in own])
        self._reported_min = self.min
        scale = arrays.inclusion_scale[:, None]
        np.divide(self.min, scale, out=builder.lower, where=arrays.offered)
        np.divide(self.max, scale, out=builder.upper, where=arrays.offered)
        ceiling = floats([[_CEILINGS[ration.mode]] for ration in arrays.rations])
        np.copyto(builder.upper, ceiling, where=np.isnan(builder.upper))
        self._handle = builder.handles.ingredients.copy()
        self._soft: dict[int, dict[str, Softening]] = {}
        if library_arrays.has_penalties or any(limit.penalty is not None for limit in own):
            for ration, ingredient in np.argwhere(arrays.offered).tolist():
                self._add_row_if_soft(builder, ration, ingredient, float(ceiling[ration, 0]))

    def raise_minimums(self, minimums: Floats) -> None:
        """Report these as the minimums where they are higher: a used ingredient's `min_if_used`."""
        self._reported_min = np.maximum(self.min, minimums)

    def _add_row_if_soft(
        self, builder: ProblemBuilder, ration: int, ingredient: int, ceiling: float
    ) -> None:
        library_arrays, cell = self._arrays.library_arrays, (ration, ingredient)
        own = self._arrays.rations[ration].ingredients.get(
            library_arrays.ingredients.ids[ingredient]
        )
        charges = _penalties(library_arrays.inclusions[ingredient], own or NO_INCLUSION)
        if charges == HARD:
            return
        softening = soften(builder, ration, charges, float(self._arrays.inclusion_scale[ration]))
        lower = builder.lower[cell] if self.min[cell] or self.max[cell] == 0 else -np.inf
        upper = np.inf if np.isnan(self.max[cell]) else builder.upper[cell]
        row = builder.add_row(
            ration, (lower, upper), library_arrays.members([ingredient]), softening.helpers
        )
        builder.lower[cell], builder.upper[cell] = 0.0, ceiling
        self._soft.setdefault(ration, {})[library_arrays.ingredients.ids[ingredient]] = softening
        self._handle[cell] = row

    def limits(self) -> list[LimitArrays]:
        return [self._limits(self._arrays.ingredients.cells(self._arrays.offered), self._handle)]

    def _limits(self, cells: Cells, handle: Indices) -> LimitArrays:
        arrays, sides = self._arrays, (self._reported_min, self.max, handle)
        return LimitArrays.of_cells(
            "ingredients", cells, arrays.ingredients, sides, arrays.inclusion_scale
        )

    def report(self, optimum: Optimum, result: ResultEntries) -> None:
        arrays, columns = self._arrays, optimum.layout.handles.ingredients
        cells = arrays.ingredients.cells(arrays.offered)
        # Where a soft row is slack, only the column's floor of 0 can bind.
        limits = self._limits(
            cells, np.where(optimum.is_basic[self._handle], columns, self._handle)
        )
        shares, scale = optimum.mix[cells], limits.scale
        ceiling = np.where(arrays.in_percent[limits.ration], scale, np.inf)
        entries = limit_entries(optimum, limits, shares * scale, scale, (0.0, ceiling))
        reduced_costs = optimum.duals[columns[cells]] / arrays.as_fed[cells]
        entry_prices = np.where(shares > 0, np.nan, optimum.marginal_price[cells] - reduced_costs)
        amounts = (optimum.amounts[cells] + 0.0).tolist()
        for entry, amount, price in zip(entries, amounts, figures(entry_prices), strict=True):
            entry["amount"], entry["entry_price"] = amount, price
        result.set_by_ration("ingredients", entries, limits.ration)
        for ration, softenings in self._soft.items():
            for entry in result.rations[ration]["ingredients"]:
                if softening := softenings.get(entry["id"]):
                    softening.report(optimum, result, entry, arrays.rations[ration].quantity)

    def measure(self, ration: int, mix: Floats) -> Iterator[Standing]:
        arrays = self._arrays
        axis, offered = arrays.ingredients, arrays.offered[ration]
        shares = (mix * arrays.inclusion_scale[ration]).tolist()
        lows = figures(np.where(offered, self.min[ration], 0.0))
        highs = figures(np.where(offered, self.max[ration], 0.0))
        for at in axis.given_order.tolist():
            yield Standing("ingredients", axis.ids[at], shares[at], lows[at], highs[at])


def _penalties(inherited: Inclusion, own: Inclusion) -> Penalties:
    """A ration's penalty softens the sides given beside it; given alone, those of the library."""
    if own.min is None and own.max is None and own.penalty is not None:
        return penalties(inherited.model_copy(update={"penalty": own.penalty}))
    (own_below, own_above), (below, above) = penalties(own), penalties(inherited)
    return below if own.min is None else own_below, above if own.max is None else own_above
