"""A limit on N.x / D.x with D.x >= 0, which is the linear row (N - limit * D).x against 0.

The limit is a coefficient of its row, so its shadow price is the row's dual times the
denominator, and its range follows from a rank-one change of the basis.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from service.formulation.model.builder import ProblemBuilder, bounds
from service.formulation.model.constraints.soft import Penalties, Softening, soften
from service.formulation.model.entries import (
    ANYWHERE,
    ON_LIMIT,
    Entry,
    ResultEntries,
    slack_entry,
    span,
)
from service.formulation.model.limit_arrays import TiedLimit
from service.formulation.model.optimum import Optimum
from solver import Sparse
from solver.arrays import Floats

_CANCELLED = 1e-14


class _Side(NamedTuple):
    name: str
    limit: float
    handle: int
    softening: Softening


@dataclass
class Quotient:
    ration: int
    id: str
    numerator: Floats
    denominator: Floats
    min: float | None
    max: float | None
    within: tuple[float, float] = ANYWHERE
    sides: list[_Side] = field(default_factory=list)

    def add_rows(self, builder: ProblemBuilder, charges: Penalties) -> None:
        below, above = charges
        if self.min is not None and self.min == self.max:
            self._add_row(builder, "both", self.min, bounds(0, 0), charges)
            return
        if self.min is not None:
            self._add_row(builder, "min", self.min, bounds(0, None), (below, None))
        if self.max is not None:
            self._add_row(builder, "max", self.max, bounds(None, 0), (None, above))

    def _add_row(
        self,
        builder: ProblemBuilder,
        side: str,
        limit: float,
        limits: tuple[float, float],
        charges: Penalties,
    ) -> None:
        row = self.numerator - limit * self.denominator
        row[np.abs(row) <= _CANCELLED * np.abs(self.numerator)] = 0.0
        softening = soften(builder, self.ration, charges)
        handle = builder.add_plain_row(self.ration, limits, row, softening.helpers)
        self.sides.append(_Side(side, limit, handle, softening))

    def tied(self) -> list[TiedLimit]:
        return [
            TiedLimit(
                self.ration,
                self.id,
                None if side.name == "max" else side.limit,
                None if side.name == "min" else side.limit,
                side.handle,
            )
            for side in self.sides
        ]

    def value(self, mix: Floats) -> float:
        """Infinite, or NaN for 0 over 0, where the denominator is 0."""
        above, below = float(self.numerator @ mix), float(self.denominator @ mix)
        return above / below if below > 0 else above * math.inf


def read_quotients(
    quotients: list[Quotient], optimum: Optimum, result: ResultEntries
) -> list[Entry]:
    entries = []
    binding: list[tuple[Quotient, _Side, Entry]] = []
    for quotient in quotients:
        mix = optimum.mix[quotient.ration]
        value = quotient.value(mix)
        defined = math.isfinite(value)
        entry = slack_entry(
            optimum, quotient.id, value if defined else None, quotient.min, quotient.max
        )
        entries.append(entry)
        for side in quotient.sides:
            side.softening.report(optimum, result, entry, optimum.made[quotient.ration])
        if defined and (resting := _resting_side(quotient, value, optimum)):
            dual = float(optimum.duals[resting.handle])
            entry["binding"] = resting.name
            entry["shadow_price"] = dual * float(quotient.denominator @ mix) + 0.0
            binding.append((quotient, resting, entry))
    if optimum.ranged and binding:
        _add_ranges(binding, optimum)
    return entries


def _resting_side(quotient: Quotient, value: float, optimum: Optimum) -> _Side | None:
    held = (side for side in quotient.sides if not optimum.is_basic[side.handle])
    touched = (side for side in quotient.sides if math.isclose(value, side.limit, rel_tol=ON_LIMIT))
    return next(held, None) or next(touched, None)


def _add_ranges(binding: list[tuple[Quotient, _Side, Entry]], optimum: Optimum) -> None:
    directions = np.array([quotient.denominator for quotient, _, _ in binding])
    rations = [quotient.ration for quotient, _, _ in binding]
    row, ingredient = np.nonzero(directions * optimum.arrays.offered[rations])
    columns = optimum.layout.column[rations][row, ingredient]
    steps = optimum.cost_ranges(Sparse.of(row, columns, directions[row, ingredient]), len(binding))
    responses = optimum.mix_responses(rations, [side.handle for _, side, _ in binding])
    rates = (directions * responses).sum(axis=1).tolist()
    for (quotient, side, entry), rate, *cost_steps in zip(binding, rates, *steps, strict=True):
        if optimum.unranged[side.handle] or math.isnan(rate) or math.isnan(cost_steps[0]):
            continue
        down, up = _limit_steps(quotient, side, rate, cost_steps, optimum)
        floor, ceiling = quotient.within
        if side.name == "max" and quotient.min is not None:
            floor = quotient.min
        if side.name == "min" and quotient.max is not None:
            ceiling = quotient.max
        entry["range"] = span(max(side.limit + down, floor), min(side.limit + up, ceiling))


def _limit_steps(
    quotient: Quotient, side: _Side, rate: float, cost_steps: list[float], optimum: Optimum
) -> tuple[float, float]:
    if optimum.is_basic[side.handle]:
        return -math.inf if side.name == "min" else 0.0, math.inf if side.name == "max" else 0.0
    arrays, ration = optimum.arrays, quotient.ration
    denominator = float(quotient.denominator @ optimum.mix[ration])
    if arrays.flexible[ration]:
        denominator *= optimum.made[ration] / arrays.quantity[ration]
    return coefficient_steps(optimum, side.handle, denominator, rate, cost_steps)


def coefficient_steps(
    optimum: Optimum, row: int, denominator: float, rate: float, cost_steps: list[float]
) -> tuple[float, float]:
    """How far a binding limit can move with the basis staying both feasible and optimal.

    Moving it by d acts as moving the row's bound by d times the new denominator, and the costs by
    D times d times the new dual. Both grow at the same `rate`, the denominator's response.
    """
    assert optimum.bound_ranges is not None
    down, up = (_step(float(end[row]), denominator, rate) for end in optimum.bound_ranges)
    if dual := float(optimum.duals[row]):
        ends = sorted(float(step) * math.copysign(1, dual) for step in cost_steps)
        down, up = (
            max(down, _step(ends[0], abs(dual), rate)),
            min(up, _step(ends[1], abs(dual), rate)),
        )
    return float(min(down, 0.0)), float(max(up, 0.0))


def _step(shift: float, start: float, rate: float) -> float:
    """The d for which d * (start + rate * shift) is `shift`; infinite once no d reaches it."""
    if math.isinf(shift):
        return 1 / rate if rate * shift > 0 else shift
    reached = start + rate * shift
    return shift / reached if reached > ON_LIMIT * start else math.copysign(math.inf, shift)
