"""Ranges of binding limits with a confidence: where the same limits stay binding.

Such a limit is curved, so no basis gives its range. Each end is bracketed by solving again, and
the inner side of the bracket is reported.
"""

from __future__ import annotations

import math
import time

import numpy as np

from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.warnings import Caution, warn
from service.formulation.model.constraints.chances import Chance
from service.formulation.model.continuous import SolvedModel, solve_continuous
from service.formulation.model.entries import Entry, ResultEntries, span
from service.formulation.model.job_model import Model
from solver import BASIC, SolverError, Status, Stop

_PROBES = 30
"""For one end: enough for about six digits."""
_BUDGET = 6000
"""For a job: probes times their size, which is the rations plus a fixed overhead."""
_OVERHEAD = 8
_RESOLUTION = 1e-6
_ENDLESS = 1e6
_CUT_SHORT = Caution(
    "confidence_ranges_cut_short",
    (),
    "Ranges of limits with a confidence are found by solving again. For a job of this "
    "size or time limit that was cut short, so they are narrower than the truth.",
)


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
    probes = min(_PROBES, _BUDGET // (2 * len(binding) * (len(model.arrays.rations) + _OVERHEAD)))
    for chance, entry in binding:
        ends = (
            _end(solved, chance, _farthest(chance, entry, way), probes, stop) for way in (-1, 1)
        )
        entry["range"] = span(*ends)
    if probes < _PROBES or stop.reason():
        warn(result.job, [_CUT_SHORT])
    result.job["engine"]["ranging_seconds"] += time.perf_counter() - began


def _farthest(chance: Chance, entry: Entry, way: int) -> float:
    """The opposite limit, if it lies that way."""
    opposite = entry["max" if way > 0 else "min"] if (way > 0) == (chance.side == "min") else None
    return way * math.inf if opposite is None else float(opposite)


def _end(solved: SolvedModel, chance: Chance, farthest: float, probes: int, stop: Stop) -> float:
    size = abs(chance.limit) or float(np.abs(chance.mean).max()) or 1.0
    binding = _binding(solved)
    inside, outside = chance.limit, None
    step = math.copysign(size / 50, farthest - inside)
    for _ in range(probes):
        if outside is None:
            trial = inside + step if abs(step) < abs(farthest - inside) else farthest
            step *= 4
        else:
            trial = (inside + outside) / 2
        moved = _solved_at(solved, chance, trial, stop)
        if moved is not None and _binding(moved) == binding:
            inside, solved = trial, moved
        else:
            outside = trial
        if inside == farthest or (outside is None and abs(inside) > _ENDLESS * size):
            return farthest
        if outside is not None and abs(outside - inside) <= _RESOLUTION * size:
            break
    return inside


def _solved_at(solved: SolvedModel, chance: Chance, limit: float, stop: Stop) -> SolvedModel | None:
    """The cuts hold for any limit, so they and the basis carry over."""
    arrays = solved.model.arrays
    ration, name = arrays.rations[chance.ration], arrays.nutrients.ids[chance.nutrient]
    moved = ration.nutrients[name].model_copy(update={chance.side: limit})
    changed = ration.model_copy(update={"nutrients": ration.nutrients | {name: moved}})
    rations = [changed if other is ration else other for other in arrays.rations]
    job = arrays.job.model_copy(update={"rations": rations})
    try:
        model = Model(JobArrays(job, arrays.library), solved.model.cuts)
        again = solve_continuous(model, stop, solved.solution.basis)
    except SolverError:
        return None
    return again if again.solution.status == Status.OPTIMAL else None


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
