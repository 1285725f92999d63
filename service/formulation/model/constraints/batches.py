"""Batches: the weights that make one, and how far their total may miss its size.

A ration's columns are shares of the true total, so its limits, cost and draw on stocks need no
correction. An ingredient weighs `size * fill * share * as_fed`, where `fill` is the mass in a batch
on the ration's basis, over the size. It is 1 unless steps differ or the basis is dry matter. Then
it floats: the integer search chooses it, and a helper column carries that choice.
"""

from __future__ import annotations

import copy
from typing import NamedTuple

import numpy as np

from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.library_arrays import numbers
from service.formulation.model.builder import ProblemBuilder
from solver.arrays import Floats

_BULK = 0.1
"""Ingredients without a step that are this much of a mix can make up any total."""
_SLIP = 1e-9


class Floating(NamedTuple):
    """A ration whose fill is a choice."""

    fill: int
    """The handle of a column that is 0 until it is fixed."""
    as_fed: int | None
    """On dry matter: the handle of a column that is the mass as fed in one unit of the ration."""


class Batches:
    """Matrices are rations by ingredients."""

    def __init__(self, arrays: JobArrays, builder: ProblemBuilder, own_step: Floats) -> None:
        """`own_step` is in mass units, and NaN where an ingredient has the batch's."""
        self._arrays = arrays
        batches = [ration.batch for ration in arrays.rations]
        self.size = numbers(batch.size if batch else None for batch in batches)
        usual = numbers(batch.step if batch else None for batch in batches)[:, None]
        self.size[~arrays.in_percent] = 1.0  # A diet's steps are of the mass for one head.
        step = np.where(np.isnan(own_step), usual, own_step)
        self.mass_step = np.where(arrays.offered & np.isfinite(self.size * step.T).T, step, 0.0)
        self.size_step = np.nan_to_num(self.mass_step / self.size[:, None])
        """As a share of the size; 0 for none."""
        self.step = self.size_step / np.where(arrays.offered, arrays.as_fed, 1.0)
        """Of `fill * share`."""
        coarsest = self.size_step.max(axis=1)
        self._may_miss = np.where(arrays.offered, self.size_step, np.inf).min(axis=1) < coarsest
        self._may_miss &= arrays.in_percent
        floats = (self._may_miss | arrays.on_dry_matter) & (coarsest > 0) & arrays.in_percent
        self.floating = {
            ration: self._add_helpers(builder, ration) for ration in np.flatnonzero(floats).tolist()
        }

    def _add_helpers(self, builder: ProblemBuilder, ration: int) -> Floating:
        fill, as_fed = builder.add_column(ration, 0.0, upper=0.0), None
        if self._arrays.on_dry_matter[ration]:
            as_fed = builder.add_column(ration, 0.0)
            builder.add_row(ration, (0.0, 0.0), self.as_fed(ration), {as_fed: -1.0})
        return Floating(fill, as_fed)

    def as_fed(self, ration: int) -> Floats:
        return np.where(self._arrays.offered[ration], self._arrays.as_fed[ration], 0.0)

    def exact_where_bulk_is_free(self, mixes: Floats) -> Batches:
        """With exact totals where enough of `mixes` has no step. Itself if there is no such."""
        filled = self._may_miss & ((mixes * (self.step == 0)).sum(axis=1) >= _BULK)
        if not filled.any():
            return self
        exact = copy.copy(self)
        exact._may_miss = self._may_miss & ~filled
        exact.floating = {
            ration: helpers
            for ration, helpers in self.floating.items()
            if helpers.as_fed is not None or not filled[ration]
        }
        return exact

    def most_missed(self, ration: int, coarsest: float) -> float:
        """Just under the `coarsest` step in use. Both are shares of the size."""
        if not self._may_miss[ration]:
            return 0.0
        steps = self.size_step[ration]
        return min(coarsest - min(steps[steps > 0].min() / 2, coarsest / 1000), 0.5)

    def fill_range(self, ration: int) -> tuple[float, float]:
        missed = self.most_missed(ration, float(self.size_step[ration].max()))
        as_fed = self._arrays.as_fed[ration, self._arrays.offered[ration]]
        return (1 - missed) / float(as_fed.max()), (1 + missed) / float(as_fed.min())

    def fill_step(self, ration: int) -> float:
        """What the fill must be a multiple of; 0 if it need not be of anything."""
        steps = self.step[ration, self._arrays.offered[ration]]
        counts = steps / (finest := float(steps.min())) if steps.all() else None
        return finest if counts is not None and _are_whole(counts) else 0.0

    def fills(self, values: Floats) -> Floats:
        """For each ration, from the value of every handle."""
        fills = np.ones(len(self.size))
        fills[list(self.floating)] = values[[own.fill for own in self.floating.values()]]
        return fills

    def is_in_steps(self, ration: int, mix: Floats, fill: float) -> bool:
        step = self.step[ration]
        if not _are_whole(fill * mix[step > 0] / step[step > 0]):
            return False
        if ration not in self.floating:
            return True
        coarsest = float(self.size_step[ration, mix > 0].max(initial=0.0))
        missed = abs(fill * float(self.as_fed(ration) @ mix) - 1)
        return fill > 0 and missed <= self.most_missed(ration, coarsest) + _SLIP

    def snapped(self, ration: int, mix: Floats, fill: float) -> tuple[Floats, dict[int, float]]:
        """A mix in steps without a solver's rounding errors, and its helpers' values by handle."""
        step, scaled = self.step[ration], fill * mix
        stepped = step > 0
        scaled[stepped] = (scaled[stepped] / step[stepped]).round() * step[stepped]
        if (own := self.floating.get(ration)) is None:
            return scaled, {}
        fill = float(scaled.sum())
        held = {own.fill: fill}
        if own.as_fed is not None:
            held[own.as_fed] = float(self.as_fed(ration) @ scaled) / fill
        return scaled / fill, held

    def weights(self, ration: int, mix: Floats, values: Floats) -> Floats:
        """Mass units as fed in one batch. `values` are of every handle."""
        fed, own = mix * self.as_fed(ration), self.floating.get(ration)
        fill = values[own.fill] if own and values[own.fill] else 1 / fed.sum()
        weights: Floats = self.size[ration] * fill * fed
        step = self.mass_step[ration]
        weights[step > 0] = (weights[step > 0] / step[step > 0]).round() * step[step > 0]
        return weights


def _are_whole(counts: Floats) -> bool:
    return bool((np.abs(counts - counts.round()) <= _SLIP + 1e-15 * counts).all())
