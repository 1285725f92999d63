"""Reads limits back from an optimum, as the result's `Limit` objects in the user's units."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from service.formulation.inputs.job_arrays import ALL_PERIODS
from service.formulation.model.limit_arrays import LimitArrays
from service.formulation.model.optimum import Optimum
from solver import Interval
from solver.arrays import Flags, Floats, Indices

Entry = dict[str, Any]
"""An object of the result, as plain data."""

ON_LIMIT = 1e-9
"""Relative distance within which a value counts as resting on a limit."""

ANYWHERE = (-np.inf, np.inf)
NOT_NEGATIVE = (0.0, np.inf)
PERCENT = (0.0, 100.0)

_ROUNDING = 1e-13
_BINDING = np.array([[None, "max"], ["min", "both"]], dtype=object)
"""By whether a limit rests on its min, and on its max."""


class ResultEntries(NamedTuple):
    """The result while the kinds of constraint fill it in."""

    job: Entry
    rations: list[Entry]
    """In canonical order."""

    def of_period(self, period: int) -> Entry:
        """A plan's entry for a period. For all periods, the job's."""
        return self.job if period == ALL_PERIODS else self.job["periods"][period]

    def set_by_ration(self, field: str, entries: list[Entry], ration: Indices) -> None:
        """Gives each ration its own of `entries`. `ration` says whose they are, and is sorted."""
        starts = ration.searchsorted(np.arange(len(self.rations) + 1)).tolist()
        for holder, (start, end) in zip(self.rations, pairwise(starts), strict=True):
            holder[field] = entries[start:end]


def ration_entries(result: Mapping[str, Any]) -> list[Entry]:
    """Those with mixes, of a job's result or of every period of a plan's."""
    return [ration for each in result.get("periods", [result]) for ration in each["rations"]]


def figures(values: Floats) -> list[float | None]:
    """For JSON: None where a value is NaN or infinite, and no negative zero."""
    finite = np.isfinite(values)
    boxed = np.empty(len(values), dtype=object)
    boxed[finite] = values[finite] + 0.0
    plain: list[float | None] = boxed.tolist()
    return plain


def span(low: float, high: float) -> Entry:
    return {"low": None if low == -np.inf else low, "high": None if high == np.inf else high}


def spans(low: Floats, high: Floats) -> list[Entry | None]:
    """None where `low` is NaN, which marks a range that was left out."""
    found: list[Entry | None] = [
        {"low": lo, "high": hi} for lo, hi in zip(figures(low), figures(high), strict=True)
    ]
    for left_out in np.flatnonzero(np.isnan(low)):
        found[left_out] = None
    return found


def slack_entry(
    optimum: Optimum, name: str, value: float | None, low: float | None, high: float | None
) -> Entry:
    """The entry of a limit that does not bind."""
    entry = {"id": name, "value": value, "min": low, "max": high}
    return (
        entry | {"binding": None, "shadow_price": 0.0} | ({"range": None} if optimum.ranged else {})
    )


def limit_entries(
    optimum: Optimum,
    limits: LimitArrays,
    values: Floats,
    size: Floats | float,
    within: tuple[float, Floats | float] = ANYWHERE,
) -> list[Entry]:
    """An entry for each of `limits`, which are linear and stand at `values`.

    `size` is how large such a value can be, which says what is as good as 0. Ranges are cut to
    `within`.
    """
    duals = optimum.duals[limits.handle] / limits.scale
    at_min, at_max = _binding_sides(limits, limits.read(optimum.values), duals, size)
    binds, only_min, only_max = at_min | at_max, at_min & ~at_max, at_max & ~at_min
    bound = np.where(only_max, limits.max, limits.min)
    values = np.where(binds & (np.abs(values - bound) <= _ROUNDING * np.abs(bound)), bound, values)
    wrong_sign = np.where(duals > 0, only_max, only_min)
    entries: list[Entry] = [
        {"id": name, "value": value, "min": low, "max": high, "binding": side, "shadow_price": dual}
        for name, value, low, high, side, dual in zip(
            limits.id.tolist(),
            (values + 0.0).tolist(),
            figures(limits.min),
            figures(limits.max),
            _BINDING[at_min.astype(int), at_max.astype(int)].tolist(),
            (np.where(binds & ~wrong_sign, duals, 0.0) + 0.0).tolist(),
            strict=True,
        )
    ]
    if optimum.bound_ranges is not None:
        low, high = _ranges(limits, optimum.bound_ranges, only_min, only_max, bound)
        low = np.minimum(np.maximum(low, within[0]), bound)
        high = np.maximum(np.minimum(high, within[1]), bound)
        low[optimum.unranged[limits.handle]] = np.nan
        ranges = iter(spans(low[binds], high[binds]))
        for entry in entries:
            entry["range"] = next(ranges) if entry["binding"] else None
    return entries


def _binding_sides(
    limits: LimitArrays, activity: Floats, duals: Floats, size: Floats | float
) -> tuple[Flags, Flags]:
    """Which rest on their min, and which on their max. A soft limit that is missed does too."""
    tolerance = ON_LIMIT * np.maximum(np.abs(activity), 1e-3 * size)
    at_min = np.abs(activity - limits.min) <= tolerance
    at_max = np.abs(activity - limits.max) <= tolerance
    # Where a min and a max differ by less than the tolerance, the dual's sign picks the side.
    unclear = at_min & at_max & (limits.min != limits.max)
    return at_min & ~(unclear & (duals < 0)), at_max & ~(unclear & (duals >= 0))


def _ranges(
    limits: LimitArrays, bound_ranges: Interval, at_min: Flags, at_max: Flags, bound: Floats
) -> Interval:
    """Cut at the opposite limit. A basic variable lets its limit loosen freely, but not tighten."""
    low, high = limits.read(bound_ranges.low), limits.read(bound_ranges.high)
    basic = np.isnan(low)
    low = np.where(basic, np.where(at_min, -np.inf, bound), low)
    high = np.where(basic, np.where(at_max, np.inf, bound), high)
    return Interval(
        np.where(at_max, np.fmax(low, limits.min), low),
        np.where(at_min, np.fmin(high, limits.max), high),
    )
