"""The user's limits as bounds that a diagnosis may drop or move."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from service.formulation.inputs.limit_refs import FLOORED_KINDS, LimitRef, lot_name
from service.formulation.inputs.lot_order import is_order_chosen
from service.formulation.inputs.offers import ratio_terms
from service.formulation.inputs.quantities import MOST_DENSITY, least_share
from service.formulation.inputs.schemas.base import Side
from service.formulation.inputs.schemas.job import LimitPattern
from service.formulation.model.builder import OUT_OF_REACH
from service.formulation.model.job_model import Model
from service.formulation.model.layout import NOWHERE
from service.formulation.model.limit_arrays import NO_RATION, LimitArrays
from solver.arrays import Flags, Floats, Indices, floats
from solver.conflict import Bounds

_SIGHT = 100.0
_WEIGHABLE_REACH = 1000.0
"""An ingredient that can be switched off needs a ceiling. In a diet it is this times its max."""


class NumberedLimits:
    """Each side of each limit has a number, which further cuts do not change.

    `kind`, `ration`, `period`, `id`, `upper`, `value`, `size` and `linear` run over those numbers.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        parts = zip(
            *(side for limits in model.limits for side in _sides(model, limits)), strict=True
        )
        kind, ration, period, name, upper, value, linear, position, scale, per, key = map(
            np.concatenate, parts
        )
        _, first, self.number = np.unique(key, return_index=True, return_inverse=True)
        """For each of `bounds`: its limit. A limit with a confidence has a bound for each cut."""
        self.kind, self.ration, self.id = kind[first], ration[first], name[first]
        self.period: Indices = period[first]
        self.upper: Flags = upper[first]
        self.value: Floats = value[first]
        self.linear: Flags = linear[first]
        self.start = self._within_sight()
        """What a move is counted from: the value, unless that is absurdly far out of reach."""
        self.size: Floats = np.where(self.start == 0, 1.0, np.abs(self.start))
        """What a change is measured against, in the limit's unit."""
        for limit in np.flatnonzero(self.kind == "totals").tolist():
            self.size[limit] = max(self.size[limit], self._usual_total(limit) / _SIGHT)
        self.first = first
        """For each limit: one of its bounds."""
        self.per: Indices = per[first]
        """For a limit of a flexible ration: the column that it is per unit of, or `NOWHERE`."""
        least = floats([least_share(each) or 1.0 for each in model.arrays.rations])
        self.usual: Floats = np.where(self.per == NOWHERE, 1.0, least[self.ration])
        """What that column is taken to be, to weigh the limit's move against others."""
        # A higher density shrinks the mass that other moves are weighed by. That must not pay.
        self.usual[(self.kind == "density") & self.upper] /= MOST_DENSITY**2
        size = (self.size * self.usual)[self.number] / scale
        self.bounds = Bounds(position, upper, self._fallback(position, upper), size)
        self.problem = model.problem
        """The model's, with each limit at its `start`."""
        if (far := (self.start != self.value)[self.number]).any():
            nearer = self.bounds._replace(fallback=self.start[self.number])
            self.problem = nearer.only(far).dropped_from(model.problem)

    def __len__(self) -> int:
        return len(self.value)

    def _usual_total(self, limit: int) -> float:
        """At the library's median content. One far under this would outweigh every other limit."""
        arrays = self.model.arrays
        scope = next(at for at in arrays.scopes if at.period == self.period[limit])
        nutrient = scope.given.totals[self.id[limit]].nutrient
        if nutrient is None:
            return 0.0
        contents = arrays.library_arrays.contents("as_fed")[arrays.nutrients.index[nutrient]]
        fixed = arrays.in_percent & ~arrays.flexible
        return float(np.median(np.abs(contents)) * (arrays.quantity * fixed)[scope.rations].sum())

    def _within_sight(self) -> Floats:
        """A limit off by a factor of millions would drown the other numbers in rounding."""
        arrays = self.model.arrays
        if not arrays.in_percent.all() or arrays.flexible.any():
            return self.value
        as_fed = arrays.as_fed.max()
        reach = np.full(len(self.value), np.inf)
        reach[np.isin(self.kind, ("stocks", "lots", "purchases"))] = arrays.quantity.sum() * as_fed
        richest = (
            np.abs(arrays.library_arrays.contents(arrays.library_arrays.basis)).max(
                axis=1, initial=0.0
            )
            * as_fed
        )
        nutrients = np.flatnonzero(self.kind == "nutrients")
        index = arrays.nutrients.index
        reach[nutrients] = richest[[index[name] for name in self.id[nutrients]]]
        reach[self.kind == "totals"] = arrays.quantity.sum() * richest.max(initial=as_fed)
        far = np.where(reach > 0, _SIGHT * reach, np.inf)
        return np.where(self.upper, np.maximum(self.value, -far), np.minimum(self.value, far))

    def _fallback(self, position: NDArray[np.int64], upper: Flags) -> Floats:
        model = self.model
        fallback = np.where(upper, np.inf, -np.inf)
        on_column = model.layout.is_column(position)
        column, ration = position[on_column], self.ration[self.number[on_column]]
        highest = model.problem.upper[column]
        ceiling = np.where(model.arrays.in_percent[ration], OUT_OF_REACH, np.inf)
        if model.weighable is not None:
            ceiling = np.where(np.isinf(ceiling), _WEIGHABLE_REACH * highest, ceiling)
        ceiling[ration == NO_RATION] = np.inf  # A store's level.
        ceiling[model.arrays.flexible[ration]] = np.inf
        fallback[on_column] = np.where(upper[on_column], np.maximum(ceiling, highest), 0.0)
        return fallback

    def ref(self, limit: int) -> LimitRef:
        number = self.ration[limit]
        ration = None if number == NO_RATION else self.model.arrays.axis.ids[number]
        side: Side = "max" if self.upper[limit] else "min"
        period = self.model.arrays.period_id(self.period[limit])
        return LimitRef(ration, self.kind[limit], self.id[limit], side, period)

    def quotient_terms(self, limit: int) -> tuple[Floats, Floats]:
        """What each ingredient adds to the numerator and denominator of a limit not `linear`."""
        library_arrays, ration = (
            self.model.arrays.library_arrays,
            self.model.arrays.rations[self.ration[limit]],
        )
        if self.kind[limit] == "ratios":
            return ratio_terms(library_arrays, ration, ration.ratios[self.id[limit]])
        if self.kind[limit] == "concentrations":
            nutrient = library_arrays.nutrients.index[self.id[limit]]
            content = library_arrays.contents(ration.basis)[nutrient]
            return content, np.ones(len(content))
        members = library_arrays.group_shares(self.id[limit], ration.basis)
        return 100 * members, np.ones(len(members))

    def movable(self) -> Flags:
        """All but those the caller has fixed, and the ends of a lot that another must follow."""
        arrays = self.model.arrays
        awaited = [
            LimitPattern(kind="lots", id=lot_name(name, earlier), period=arrays.period_id(period))
            for period, given, _ in arrays.scopes
            for name, lots in given.supplies.items()
            for earlier in lots
            for lot in lots
            if lot.after == earlier.id and (lot.min or is_order_chosen(arrays.job, lots))
        ]
        movable = np.ones(len(self), dtype=np.bool_)
        for pattern in (*arrays.job.fixed_limits, *awaited):
            movable &= ~self._matching(pattern)
        return movable

    def _matching(self, pattern: LimitPattern) -> Flags:
        matching = np.ones(len(self), dtype=np.bool_)
        if pattern.ration is not None:
            matching &= np.isin(self.ration, self.model.arrays.numbers_of(pattern.ration))
        if pattern.period is not None:
            matching &= self.period == self.model.arrays.period_ids.index(pattern.period)
        if pattern.side is not None:
            # The two sides of a change are one figure.
            matching &= (self.upper == (pattern.side == "max")) | (self.kind == "changes")
        for wanted, field in (pattern.kind, self.kind), (pattern.id, self.id):
            if wanted is not None:
                matching[matching] = field[matching] == np.array(wanted, dtype=object)
        return matching


def _sides(model: Model, limits: LimitArrays) -> Iterator[tuple[NDArray[Any], ...]]:
    position = model.place[limits.handle]
    handle = limits.handle.copy()
    per = np.full(len(handle), NOWHERE) if model.scaling is None else model.scaling.per[handle]
    per = np.where(per == NOWHERE, NOWHERE, model.place[per])
    if model.chances is not None and limits.kind == "nutrients":
        first_cut = {
            cut: side.handles[0] for side in model.chances.sides.values() for cut in side.handles
        }
        handle[:] = [first_cut.get(each, each) for each in handle.tolist()]
    for upper, value in enumerate((limits.min, limits.max)):
        own = (position != NOWHERE) & ~np.isnan(value)
        if limits.kind in FLOORED_KINDS and not upper:
            own &= value != 0
        count = np.count_nonzero(own)
        yield (
            np.full(count, limits.kind, dtype=object),
            limits.ration[own],
            limits.periods(model.arrays)[own],
            limits.id[own],
            np.full(count, bool(upper)),
            value[own],
            np.full(count, limits.linear),
            position[own],
            limits.scale[own],
            per[own],
            2 * handle[own] + upper,
        )
