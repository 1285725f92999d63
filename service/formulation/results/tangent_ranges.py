"""Cuts the ranges of straight limits short where the plan would break a limit with a confidence.

The solver knows such a limit only by tangents, which let more through than it does.
"""

from __future__ import annotations

import math

import numpy as np

from service.formulation.inputs.warnings import Caution
from service.formulation.model.constraints.chances import ACCURACY, Chance
from service.formulation.model.job_model import Model
from service.formulation.model.optimum import Optimum
from solver import Stop
from solver.arrays import Floats

_BUDGET = 2e7
"""For a job: ranges times the size of the problem, which each takes one pass over."""
CUT_SHORT = Caution(
    "confidence_ranges_cut_short",
    (),
    "With a confidence, the ranges of limits take further work. For a job of this size or time "
    "limit that was cut short, so some are narrower than the truth.",
)


def cut_at_chances(model: Model, optimum: Optimum, stop: Stop) -> bool:
    """Narrows `optimum.bound_ranges`. False if some were given up, for the job's size or time."""
    assert model.chances is not None and optimum.bound_ranges is not None
    (low, high), values, layout = optimum.bound_ranges, optimum.values, model.layout
    if model.scaling is not None:
        # There the mixes do not move along straight lines.
        ranged = ~np.isnan(low)
        low[ranged] = high[ranged] = values[ranged]
        return False
    sides = list(model.chances.sides.values())
    limited = np.unique(np.concatenate([limits.handle for limits in model.limits]))
    limited = np.setdiff1d(
        limited[high[limited] > low[limited]], [h for at in sides for h in at.handles]
    )
    # The floors of unused ingredients are many, and matter least.
    handles = limited[np.argsort(values[limited] == 0, kind="stable")].tolist()
    for done, handle in enumerate(handles):
        if done * layout.size > _BUDGET or stop.reason():
            low[handles[done:]] = high[handles[done:]] = values[handles[done:]]
            return False
        shift = np.zeros(layout.size)
        shift[layout.place[handle]] = 1.0
        response = optimum.sensitivity.primal_response(model.problem.split(shift))
        rates = model.by_handle(response.columns)
        mixes = rates[layout.handles.ingredients]
        moving = set(mixes.nonzero()[0].tolist())
        for chance in (each for each in sides if each.ration in moving):
            down, up = _steps(chance, optimum, mixes[chance.ration], rates)
            low[handle] = max(low[handle], values[handle] - down)
            high[handle] = min(high[handle], values[handle] + up)
    return True


def _steps(chance: Chance, optimum: Optimum, change: Floats, rates: Floats) -> tuple[float, float]:
    """How far down and up the mean's room stays above the margin. Squared, both are quadratics."""
    mix, helpers = optimum.mix[chance.ration], list(chance.softening.helpers)
    way = 1.0 if chance.side == "min" else -1.0
    room = way * (float(chance.mean @ mix) - chance.limit) + float(optimum.values[helpers].sum())
    gain = way * float(chance.mean @ change) + float(rates[helpers].sum())
    now, rate = (chance.margin * chance.sd * chance.recipes.through(at) for at in (mix, change))
    if not now.any():
        # From no spread at all, the margin grows in a straight line.
        closing = (math.sqrt(rate @ rate) + side * gain if rate.any() else 0.0 for side in (1, -1))
        down, up = (max(room, 0.0) / speed if speed > 0 else math.inf for speed in closing)
        return down, up
    room = max(room, math.sqrt(now @ now)) + ACCURACY * float(np.abs(chance.mean) @ mix)
    square, linear = gain**2 - float(rate @ rate), room * gain - float(now @ rate)
    constant = room**2 - float(now @ now)
    if (discriminant := linear**2 - square * constant) < 0:
        return math.inf, math.inf
    down, up = (math.sqrt(discriminant) + side * linear for side in (1, -1))
    return (constant / down if down > 0 else math.inf), (constant / up if up > 0 else math.inf)
