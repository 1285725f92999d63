"""What a mill can weigh: `min_if_used`, `max_ingredients` and steps.

These do not restrict the continuous model. `switch_rows` writes them for an integer solver, and
`Pins` carry its choices back as bounds.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.library_arrays import numbers
from service.formulation.inputs.lot_order import has_chosen_order
from service.formulation.inputs.quantities import most_share
from service.formulation.model.builder import OUT_OF_REACH, ProblemBuilder, ScaledSide
from service.formulation.model.constraints.batches import Batches
from service.formulation.model.constraints.counts import Counts, Tally
from service.formulation.model.constraints.kind import ConstraintKind, Standing
from service.formulation.model.constraints.lot_order import Succession
from service.formulation.model.entries import ResultEntries
from service.formulation.model.optimum import Optimum
from solver.arrays import Floats, Indices, floats

_SLIP = 1e-9
"""In steps: 0.3 / 0.1 is a whole number."""
_FURTHER = 100.0
"""What can be switched off needs a ceiling. Where a limit is dropped, it is this many times it."""


class Pins(NamedTuple):
    """Bounds on the ingredients' columns that fix integer choices, rations by ingredients."""

    lower: Floats
    upper: Floats
    held: dict[int, float]
    """By handle: the helper columns that fix a batch's fill, a count or the order of lots."""

    def copy(self) -> Pins:
        return Pins(self.lower.copy(), self.upper.copy(), self.held.copy())


class SwitchRows(NamedTuple):
    """Rows over a ration's ingredients, and then one 0-or-1 column for each of `switched`."""

    switched: Indices
    on_ingredients: Floats
    on_switches: Floats
    on_fill: Floats
    lower: Floats
    upper: Floats


def needs_weighing(arrays: JobArrays) -> bool:
    own = any(
        ration.batch
        or ration.max_ingredients
        or any(limit.min_if_used or limit.step for limit in ration.ingredients.values())
        for ration in arrays.rations
    )
    joint = Counts.are_in(arrays) or has_chosen_order(arrays.job)
    return own or joint or arrays.library_arrays.has_min_if_used


class Weighable(ConstraintKind):
    """Matrices are rations by ingredients, in the columns' units."""

    def __init__(self, arrays: JobArrays, builder: ProblemBuilder) -> None:
        self._arrays = arrays
        library_arrays = arrays.library_arrays
        cells, own = arrays.gather(lambda ration: ration.ingredients, library_arrays.ingredients)

        def merged(field: str, inherits: bool = True) -> Floats:
            limits = library_arrays.inclusions
            inherited = numbers(getattr(limit, field) if inherits else None for limit in limits)
            return arrays.overlay(inherited, cells, [getattr(limit, field) for limit in own])

        self.min_if_used = np.nan_to_num(merged("min_if_used")) * arrays.offered
        """In the user's units."""
        self.most_used = numbers(ration.max_ingredients or np.inf for ration in arrays.rations)
        self.most_made = numbers(map(most_share, arrays.rations))
        """By ration: the most that its columns are times its shares, unless its fill floats."""
        self.tallies: list[Tally] = []
        self.successions: list[Succession] = []
        """With `tallies`: the choices that join several blocks. The model fills these in."""
        self.least_rows = self._add_least_rows(builder)
        """By cell of a flexible ration: a row that is free, until a pin holds its `min_if_used`."""
        # The library's steps are those of the scales, and a diet's own those of bags.
        step = np.where(arrays.in_percent[:, None], merged("step"), merged("step", False))
        lower = builder.lower * ~arrays.flexible[:, None]
        self._settle(Batches(arrays, builder, step), lower, builder.upper)

    def _add_least_rows(self, builder: ProblemBuilder) -> dict[tuple[int, int], int]:
        arrays, rows = self._arrays, {}
        for ration, ingredient in np.argwhere(self.min_if_used * arrays.flexible[:, None]).tolist():
            cell, made = (ration, ingredient), builder.made[ration]
            least = float(self.min_if_used[cell] / arrays.inclusion_scale[ration])
            member, column = (
                arrays.library_arrays.members([ingredient]),
                builder.handles.ingredients[cell],
            )
            rows[cell] = builder.add_plain_row(ration, (-np.inf, np.inf), member, {made: -least})
            builder.scaled.append(ScaledSide(ration, int(column), rows[cell], least, made, ()))
        return rows

    @property
    def has_joint_choices(self) -> bool:
        return bool(self.tallies or self.successions)

    @property
    def matters(self) -> bool:
        """False if the continuous optimum is weighable whatever it is."""
        return bool(len(self.choosing) or self.min_if_used.any() or self.has_joint_choices)

    def loosened(self, lower: Floats, upper: Floats) -> Weighable:
        """For a problem with those bounds, whose limits may be dropped or elastic."""
        arrays = self._arrays
        ceiling = np.where(arrays.in_percent[:, None], OUT_OF_REACH, _FURTHER * self.loose.upper)
        weighable = self.within(
            lower, np.where(arrays.flexible[:, None] & (upper > 0), ceiling, upper)
        )
        weighable.most_made = np.where(arrays.flexible, _FURTHER * self.most_made, 1.0)
        return weighable

    def ceilings(self, ration: int) -> Floats:
        """The most that a ration's shares can be."""
        whole = 1.0 if self._arrays.in_percent[ration] else np.inf
        return floats(np.minimum(self.loose.upper[ration], whole))

    def within(self, lower: Floats, upper: Floats, batches: Batches | None = None) -> Weighable:
        """The same rules under other bounds on the ingredients' columns."""
        weighable = copy.copy(self)
        weighable._settle(batches or self.batches, lower, upper)
        return weighable

    def _settle(self, batches: Batches, lower: Floats, upper: Floats) -> None:
        self.batches = batches
        self._share_step = batches.step.copy()
        self._share_step[list(batches.floating)] = 0.0
        least = self.min_if_used / self._arrays.inclusion_scale[:, None]
        self.least = on_step(least, self._share_step, up=True)
        self.loose = self.weighable_bounds(lower, upper, slice(None))
        """What the limits allow before any choice. Where they cross, nothing can be weighed."""
        self._counted = counted = self.most_used < np.count_nonzero(self.loose.upper, axis=1)
        optional = (self.loose.lower == 0) & (self.loose.upper > 0)
        self._switched = optional & ((self.least > self._share_step) | counted[:, None])
        self.choosing: Indices = np.flatnonzero(
            (self._switched | (batches.step > 0)).any(axis=1) | counted
        )
        """The rations that have integer choices."""

    def weighable_bounds(self, lower: Floats, upper: Floats, rations: int | slice) -> Pins:
        """Bounds moved inward to the nearest shares that can be weighed."""
        step, least = self._share_step[rations], self.least[rations]
        upper = on_step(upper, step, up=False)
        lower = np.where(lower > 0, np.maximum(on_step(lower, step, up=True), least), 0.0)
        return Pins(lower, np.where(least > upper, 0.0, upper), {})

    def switch_rows(self, ration: int, most_fill: float | None = None) -> SwitchRows:
        """least * on <= x <= most * on for each switched ingredient, and a cap on those on.

        With `most_fill`, columns and limits are times a fill, or a mass made, of at most that.
        """
        switched = np.flatnonzero(self._switched[ration])
        most, least = self.ceilings(ration)[switched], self.least[ration, switched]
        count, scale = len(switched), most_fill or 1.0
        chosen = np.zeros((count, self.least.shape[1]))
        chosen[np.arange(count), switched] = 1.0
        room = np.inf
        if self._counted[ration]:
            room = self.most_used[ration] - np.count_nonzero(self.loose.lower[ration])
        on_fill = np.concatenate([np.zeros(count), least * (most_fill is not None), [0.0]])
        return SwitchRows(
            switched,
            np.vstack([chosen, -chosen, np.zeros((1, chosen.shape[1]))]),
            np.vstack([np.diag(-most * scale), np.diag(least * scale), np.ones((1, count))]),
            on_fill,
            np.full(2 * count + 1, -np.inf),
            np.append(on_fill[:-1] * scale, room),
        )

    def is_weighable(self, ration: int, mix: Floats, fill: float) -> bool:
        return bool(
            self.batches.is_in_steps(ration, mix, fill)
            and (mix >= self.least[ration] * (1 - _SLIP))[mix > 0].all()
            and np.count_nonzero(mix) <= self.most_used[ration]
        )

    def pin(self, pins: Pins, ration: int, mix: Floats, fill: float) -> None:
        """Fix the choices of a weighable mix: what it uses, and its stepped weights."""
        lower, upper = self.loose.lower[ration].copy(), self.loose.upper[ration].copy()
        switched, stepped = self._switched[ration], self.batches.step[ration] > 0
        lower[switched] = np.where(mix > 0, self.least[ration], 0.0)[switched]
        upper[switched & (mix <= 0)] = 0.0
        shares, held = self.batches.snapped(ration, mix, fill)
        # A share that breaks its own bounds leaves the steps, and so fails `is_weighable`.
        lower[stepped] = upper[stepped] = shares.clip(lower, upper)[stepped]
        pins.lower[ration], pins.upper[ration] = lower, upper
        pins.held.update(held)

    def report(self, optimum: Optimum, result: ResultEntries) -> None:
        """A stepped weight cannot move a little, so its limits have no price."""
        index = self._arrays.ingredients.index
        for number, ration in enumerate(self._arrays.rations):
            entries = result.rations[number]["ingredients"]
            if ration.batch is not None and optimum.mix[number].any():
                weights = self.batches.weights(number, optimum.mix[number], optimum.values).tolist()
                result.rations[number]["batch_total"] = _tidy(math.fsum(weights))
                for entry in entries:
                    entry["batch_weight"] = _tidy(weights[index[entry["id"]]])
            for entry in entries if optimum.ranged and self.min_if_used[number].any() else ():
                # Below this, a lower min changes nothing.
                least = float(self.min_if_used[number, index[entry["id"]]])
                if entry["range"] and entry["binding"] != "max" and entry["min"] > least:
                    entry["range"]["low"] = max(entry["range"]["low"], least)
            for entry in entries if self.batches.step[number].any() else ():
                if self.batches.step[number, index[entry["id"]]]:
                    entry |= {"shadow_price": 0.0, "entry_price": None}
                    if entry.get("range"):
                        entry["range"] = {"low": entry["value"], "high": entry["value"]}

    def measure(self, ration: int, mix: Floats) -> Iterator[Standing]:
        arrays = self._arrays
        for at in np.flatnonzero((mix > 0) & (self.min_if_used[ration] > 0)).tolist():
            share, least = (
                float(mix[at] * arrays.inclusion_scale[ration]),
                float(self.min_if_used[ration, at]),
            )
            yield Standing("min_if_used", arrays.ingredients.ids[at], share, least, None)
        most = arrays.rations[ration].max_ingredients
        yield Standing("max_ingredients", "count", int(np.count_nonzero(mix)), None, most)


def on_step(values: Floats, step: Floats, *, up: bool) -> Floats:
    stepped = step > 0
    counts = values[stepped] / step[stepped]
    rounded = values.copy()
    rounded[stepped] = (np.ceil(counts - _SLIP) if up else np.floor(counts + _SLIP)) * step[stepped]
    return rounded + 0.0


def _tidy(weight: float) -> float:
    """Without the noise of binary arithmetic: 3 steps of 0.1 weigh 0.3."""
    return float(f"{weight:.14g}")
