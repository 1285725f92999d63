"""The least that some limits must move for the others to be met."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from service.formulation.diagnosis.numbered_limits import NumberedLimits
from service.formulation.diagnosis.probes import ElasticPoint, Probes, Tangents
from solver.arrays import Flags, Floats

_NOISE = 1e-12
_WORTH_MOVING = 1 + 1e-9
_RATIO_ROUNDS = 12
_VANISHED = 1e-9
"""A denominator this small beside its terms is 0."""


class Stretch(NamedTuple):
    """Moves of the limits under which the job is feasible."""

    move: Floats
    """For each limit: how far it gives way, relative to its size. Infinite: it must go."""

    @property
    def measure(self) -> tuple[int, float]:
        """Less is better: how many limits must go, and then the sum of the other moves."""
        lifted = np.isinf(self.move)
        return int(np.count_nonzero(lifted)), float(self.move[~lifted].sum())

    def reached(self, numbered: NumberedLimits, limit: int, margin: float = 0.0) -> float:
        way = 1.0 if numbered.upper[limit] else -1.0
        return float(
            numbered.start[limit] + way * (self.move[limit] + margin) * numbered.size[limit]
        )


def least_stretch(probes: Probes, kept: Flags, movable: Flags, likely: Flags) -> Stretch | None:
    """None if no move of the `movable` limits is enough.

    Only the `likely` ones are made elastic at first. Others join when their duals say that it
    pays, so the answer is that of the whole problem while most blocks stay small.

    A ratio's move is not linear, so its row is linearised again at each solution until it settles.
    Then no small step improves the answer, though a distant one might.
    """
    loose = movable & likely
    tangents: Tangents = {}
    best: Stretch | None = None
    rounds = 0
    while rounds < _RATIO_ROUNDS:
        ratios = np.flatnonzero(loose & ~probes.numbered.linear).tolist()
        tangents = {limit: _first_tangent(probes.numbered, limit) for limit in ratios} | tangents
        point = probes.point(kept, loose, tangents)
        joining = movable & ~loose & (True if point is None else point.pull > _WORTH_MOVING)
        if joining.any():
            loose = loose | joining
            continue
        if point is None:
            break
        stretch, following = _measured(probes.numbered, point, tangents)
        if best is None or stretch.measure < best.measure:
            best = stretch
        if all(_settled(following[limit], tangents[limit]) for limit in ratios):
            if stretch.measure <= (best.measure[0], best.measure[1] * _WORTH_MOVING):
                return stretch
            break
        tangents, rounds = following, rounds + 1
    return best and _with_ratios_held(probes, kept, loose, best)


def _settled(following: tuple[float, float], tried: tuple[float, float]) -> bool:
    """The denominator only weighs the ratio's move against others, so it need not be exact."""
    same_ratio = math.isclose(following[0], tried[0], rel_tol=1e-9)
    return same_ratio and math.isclose(following[1], tried[1], rel_tol=0.01)


def _with_ratios_held(probes: Probes, kept: Flags, loose: Flags, stretch: Stretch) -> Stretch:
    """Where the ratios did not settle: the least moves of the other limits, given theirs."""
    numbered, lifted = probes.numbered, np.isinf(stretch.move)
    ratios = np.flatnonzero(loose & ~numbered.linear & ~lifted).tolist()
    held = {limit: (stretch.reached(numbered, limit), 0.0) for limit in ratios}
    point = probes.point(kept & ~lifted, loose & numbered.linear, held)
    if point is None:
        return stretch
    return Stretch(np.where(numbered.linear, point.move * (point.move > _NOISE), stretch.move))


def _first_tangent(numbered: NumberedLimits, limit: int) -> tuple[float, float]:
    """Any scale will do to begin with: the denominator of an even mix."""
    _, below = numbered.quotient_terms(limit)
    offered = numbered.model.arrays.offered[numbered.ration[limit]]
    return float(numbered.value[limit]), float(below[offered].mean()) or 1.0


def _measured(
    numbered: NumberedLimits, point: ElasticPoint, tangents: Tangents
) -> tuple[Stretch, Tangents]:
    """The moves that the solution truly needs, and the ratios' tangents there."""
    move = np.where(point.move > _NOISE, point.move, 0.0)
    following = {}
    for limit, (tried, scale) in tangents.items():
        mix, value = point.mix[numbered.ration[limit]], float(numbered.value[limit])
        above, below = numbered.quotient_terms(limit)
        numerator, denominator = float(above @ mix), float(below @ mix)
        way = 1.0 if numbered.upper[limit] else -1.0
        over = way * (numerator - value * denominator)
        size = float(np.abs(above) @ mix) + abs(value) * denominator
        if over <= 1e3 * _NOISE * size or _is_soft(numbered, limit):
            move[limit], following[limit] = 0.0, (value, denominator or scale)
        elif denominator <= _VANISHED * float(below.max() * mix.sum()):
            # No value would do here, so the next try finds this ratio much dearer to move.
            move[limit], following[limit] = math.inf, (tried, scale / 10)
        else:
            move[limit] = over / denominator / numbered.size[limit]
            following[limit] = numerator / denominator, denominator
    return Stretch(move), following


def _is_soft(numbered: NumberedLimits, limit: int) -> bool:
    ration, name = numbered.model.arrays.rations[numbered.ration[limit]], numbered.id[limit]
    if numbered.kind[limit] == "concentrations":
        return ration.concentrations[name].penalty is not None
    return numbered.kind[limit] == "ratios" and ration.ratios[name].numerator_penalty is not None
