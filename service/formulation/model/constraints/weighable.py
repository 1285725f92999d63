"""What a mill can weigh: `min_if_used`, `max_ingredients` and steps.

These add nothing to the continuous model. `switch_rows` writes them for an integer solver, and
`Pins` carry its choices back as bounds.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.library_arrays import numbers
from service.formulation.model.constraints.kind import ConstraintKind, Standing
from service.formulation.model.entries import ResultEntries
from service.formulation.model.optimum import Optimum
from solver.arrays import Floats, Indices

_SLIP = 1e-9
"""In steps: 0.3 / 0.1 is a whole number."""


class Pins(NamedTuple):
    """Bounds on the ingredients' columns that fix integer choices, rations by ingredients."""

    lower: Floats
    upper: Floats

    def copy(self) -> Pins:
        return Pins(self.lower.copy(), self.upper.copy())


class SwitchRows(NamedTuple):
    """Rows over a ration's ingredients, and then one 0-or-1 column for each of `switched`."""

    switched: Indices
    on_ingredients: Floats
    on_switches: Floats
    lower: Floats
    upper: Floats


def needs_weighing(arrays: JobArrays) -> bool:
    return arrays.library_arrays.has_min_if_used or any(
        ration.batch
        or ration.max_ingredients
        or any(limit.min_if_used for limit in ration.ingredients.values())
        for ration in arrays.rations
    )


class Weighable(ConstraintKind):
    """Matrices are rations by ingredients, in the columns' units."""

    def __init__(self, arrays: JobArrays, lower: Floats, upper: Floats) -> None:
        """`lower` and `upper` are the bounds of the ingredients' columns."""
        self._arrays = arrays
        library_arrays = arrays.library_arrays
        cells, own = arrays.gather(lambda ration: ration.ingredients, library_arrays.ingredients)

        def merged(field: str) -> Floats:
            inherited = numbers(getattr(limit, field) for limit in library_arrays.inclusions)
            return arrays.overlay(inherited, cells, [getattr(limit, field) for limit in own])

        self.min_if_used = np.nan_to_num(merged("min_if_used")) * arrays.offered
        """In the user's units."""
        batches = [ration.batch for ration in arrays.rations]
        size = numbers(batch.size if batch else None for batch in batches)[:, None]
        usual = numbers(batch.step if batch else None for batch in batches)[:, None]
        given = merged("step")
        self.step = np.nan_to_num(np.where(np.isnan(given), usual, given) / size) * arrays.offered
        self.least = _on_step(
            self.min_if_used / arrays.inclusion_scale[:, None], self.step, np.ceil, -_SLIP
        )
        self.most_used = numbers(ration.max_ingredients or np.inf for ration in arrays.rations)
        self.loose = self.weighable_bounds(lower, upper, slice(None))
        """What the limits allow before any choice. Where they cross, nothing can be weighed."""
        self._counted = counted = self.most_used < np.count_nonzero(self.loose.upper, axis=1)
        optional = (self.loose.lower == 0) & (self.loose.upper > 0)
        self._switched = optional & ((self.least > self.step) | counted[:, None])
        self.choosing: Indices = np.flatnonzero(
            (self._switched | (self.step > 0)).any(axis=1) | counted
        )
        """The rations that have integer choices."""
        self.matters = bool(len(self.choosing) or self.min_if_used.any())
        """False if the continuous optimum is weighable whatever it is."""

    def weighable_bounds(self, lower: Floats, upper: Floats, rations: int | slice) -> Pins:
        """Bounds moved inward to the nearest shares that can be weighed."""
        step, least = self.step[rations], self.least[rations]
        upper = _on_step(upper, step, np.floor, _SLIP)
        lower = np.where(lower > 0, np.maximum(_on_step(lower, step, np.ceil, -_SLIP), least), 0.0)
        return Pins(lower, np.where(least > upper, 0.0, upper))

    def switch_rows(self, ration: int) -> SwitchRows:
        """least * on <= x <= most * on for each switched ingredient, and a cap on those on."""
        switched = np.flatnonzero(self._switched[ration])
        most = self.loose.upper[ration, switched]
        if self._arrays.in_percent[ration]:
            most = np.minimum(most, 1.0)
        count = len(switched)
        chosen = np.zeros((count, self.step.shape[1]))
        chosen[np.arange(count), switched] = 1.0
        room = np.inf
        if self._counted[ration]:
            room = self.most_used[ration] - np.count_nonzero(self.loose.lower[ration])
        return SwitchRows(
            switched,
            np.vstack([chosen, -chosen, np.zeros((1, chosen.shape[1]))]),
            np.vstack([np.diag(-most), np.diag(self.least[ration, switched]), np.ones((1, count))]),
            np.full(2 * count + 1, -np.inf),
            np.append(np.zeros(2 * count), room),
        )

    def is_weighable(self, ration: int, mix: Floats) -> bool:
        stepped = self.step[ration] > 0
        counts = mix[stepped] / self.step[ration, stepped]
        return bool(
            (np.abs(counts - counts.round()) <= _SLIP).all()
            and (mix >= self.least[ration] * (1 - _SLIP))[mix > 0].all()
            and np.count_nonzero(mix) <= self.most_used[ration]
        )

    def pin(self, pins: Pins, ration: int, mix: Floats) -> None:
        """Fix the choices of a weighable mix: what it uses, and its stepped weights."""
        lower, upper = self.loose.lower[ration].copy(), self.loose.upper[ration].copy()
        switched, step = self._switched[ration], self.step[ration]
        lower[switched] = np.where(mix > 0, self.least[ration], 0.0)[switched]
        upper[switched & (mix <= 0)] = 0.0
        stepped = step > 0
        lower[stepped] = upper[stepped] = (mix[stepped] / step[stepped]).round() * step[stepped]
        pins.lower[ration], pins.upper[ration] = lower, upper

    def report(self, optimum: Optimum, result: ResultEntries) -> None:
        """A stepped weight cannot move a little, so its limits have no price."""
        index = self._arrays.ingredients.index
        for number, ration in enumerate(self._arrays.rations):
            if ration.batch is None:
                continue
            for entry in result.rations[number]["ingredients"]:
                cell = number, index[entry["id"]]
                entry["batch_weight"] = float(optimum.mix[cell] * ration.batch.size)
                if self.step[cell]:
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


def _on_step(values: Floats, step: Floats, rounding: np.ufunc, slip: float) -> Floats:
    stepped = step > 0
    rounded = values.copy()
    rounded[stepped] = rounding(values[stepped] / step[stepped] + slip) * step[stepped] + 0.0
    return rounded
