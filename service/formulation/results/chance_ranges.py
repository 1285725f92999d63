"""Ranges of binding limits with a confidence: where the same limits stay binding.

Such a limit is curved, so no basis gives its range. Each end is bracketed by solving again, and
the inner side of the bracket is reported.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from service.formulation.inputs.editing import with_limits
from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.limit_refs import LimitRef
from service.formulation.inputs.warnings import warn
from service.formulation.model.constraints.chances import Chance, Cut
from service.formulation.model.continuous import SolvedModel, solve_continuous
from service.formulation.model.entries import Entry, ResultEntries, span
from service.formulation.model.job_model import Model
from service.formulation.results.tangent_ranges import CUT_SHORT
from solver import BASIC, SolverError, Status, Stop

_PROBES = 30
"""For one end: enough for about six digits."""
_BUDGET = 6000
"""For a job: probes times their size, which is the rations plus a fixed overhead."""
_OVERHEAD = 8
_RESOLUTION = 1e-6
_ENDLESS = 1e6


def widen_chance_ranges(solved: SolvedModel, result: ResultEntries, stop: Stop) -> None:
    began = time.perf_counter()
    model = solved.model
    assert model.chances is not None
    binding = [
        (chance, entry)
        for chance in model.chances.sides.values()
        if (entry := model.chances.entry(result, chance.ration, chance.nutrient))["binding"]
        == chance.side
    ]
    if not binding:
        return
    probes = probes_for(model, len(binding))
    for chance, entry in binding:
        size = abs(chance.limit) or float(np.abs(chance.mean).max()) or 1.0
        search = EndSearch(chance.limit, size, probes, partial(_model_at, model, chance), stop)
        ends = (search.end(solved, _farthest(chance, entry, way))[0] for way in (-1, 1))
        entry["range"] = span(*ends)
    if probes < _PROBES or stop.reason():
        warn(result.job, [CUT_SHORT])
    result.job["engine"]["ranging_seconds"] += time.perf_counter() - began


def _farthest(chance: Chance, entry: Entry, way: int) -> float:
    """The opposite limit, if it lies that way."""
    opposite = entry["max" if way > 0 else "min"] if (way > 0) == (chance.side == "min") else None
    return way * math.inf if opposite is None else float(opposite)


def probes_for(model: Model, ranges: int) -> int:
    return min(_PROBES, _BUDGET // (2 * ranges * (len(model.arrays.rations) + _OVERHEAD)))


class EndSearch(NamedTuple):
    """Moves one figure of a job from `start`, for as long as the same limits bind."""

    start: float
    size: float
    probes: int
    model_at: Callable[[float, float, Sequence[Cut]], Model]
    """For a value of the figure, given an earlier value and the cuts that held there."""
    stop: Stop

    def end(self, solved: SolvedModel, farthest: float) -> tuple[float, SolvedModel]:
        """The end towards `farthest`, and the last optimum before it."""
        binding = _binding(solved)
        inside, outside = self.start, None
        step = math.copysign(self.size / 50, farthest - inside)
        for _ in range(self.probes):
            if self.stop.reason():
                break
            if outside is None:
                trial = inside + step if abs(step) < abs(farthest - inside) else farthest
                step *= 4
            else:
                trial = (inside + outside) / 2
            moved = self._solved(self.model_at(trial, inside, solved.model.cuts), solved)
            if moved is not None and _binding(moved) == binding:
                inside, solved = trial, moved
            else:
                outside = trial
            if inside == farthest or (outside is None and abs(inside) > _ENDLESS * self.size):
                return farthest, solved
            if outside is not None and abs(outside - inside) <= _RESOLUTION * self.size:
                break
        return inside, solved

    def _solved(self, model: Model, near: SolvedModel) -> SolvedModel | None:
        try:
            again = solve_continuous(model, self.stop, near.solution.basis)
        except SolverError:
            return None
        return again if again.solution.status == Status.OPTIMAL else None


def _model_at(model: Model, chance: Chance, limit: float, _: float, cuts: Sequence[Cut]) -> Model:
    """The cuts hold for any limit."""
    arrays = model.arrays
    ration, period = arrays.axis.ids[chance.ration], arrays.period_id(arrays.period[chance.ration])
    ref = LimitRef(ration, "nutrients", arrays.nutrients.ids[chance.nutrient], chance.side, period)
    job = with_limits(arrays.job, arrays.library, {ref: limit})
    return Model(JobArrays(job, arrays.library), cuts)


def _binding(solved: SolvedModel) -> tuple[bytes, list[bool]]:
    """Where everything but the cuts stands, and which limits with a confidence are held."""
    model, problem, solution = solved
    assert model.chances is not None and solution.basis is not None
    fixed = problem.all_lower == problem.all_upper
    by_handle = model.layout.by_handle(
        np.where(fixed, BASIC, np.concatenate(solution.basis)), BASIC
    )
    sides = [chance.handles for chance in model.chances.sides.values()]
    first_cut = min(handles[0] for handles in sides)
    return by_handle[:first_cut].tobytes(), [bool((by_handle[h] != BASIC).any()) for h in sides]
