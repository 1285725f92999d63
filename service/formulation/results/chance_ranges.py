"""Ranges of binding limits with a confidence: where the same limits stay binding.

Such a limit is curved, so no basis gives its range. Each end is bracketed by solving again, and
the inner side of the bracket is reported.
"""

from __future__ import annotations

import math
import time

import numpy as np

from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.model.builder import Model
from service.formulation.model.continuous import SolvedModel, solve_continuous
from service.formulation.model.limits.chances import Chance
from service.formulation.results.optimum import Entry, Report, span
from solver import BASIC, SolverError, Status, Stop

_PROBES = 30
"""For one end: enough for about six digits."""
_BUDGET = 6000
"""For a job: probes times their size, which is the rations plus a fixed overhead."""
_OVERHEAD = 8
_RESOLUTION = 1e-6
_ENDLESS = 1e6


def widen_chance_ranges(outcome: SolvedModel, report: Report, stop: Stop) -> None:
    began = time.perf_counter()
    model = outcome.model
    assert model.chances is not None
    binding = [
        (chance, entry)
        for chance in model.chances.sides.values()
        if (entry := model.chances.entry(report, chance.ration, chance.nutrient))["binding"]
        == chance.side
    ]
    if not binding:
        return
    probes = min(_PROBES, _BUDGET // (2 * len(binding) * (len(model.spec.rations) + _OVERHEAD)))
    for chance, entry in binding:
        ends = (
            _end(outcome, chance, _farthest(chance, entry, way), probes, stop) for way in (-1, 1)
        )
        entry["range"] = span(*ends)
    if probes < _PROBES or stop.reason():
        report.top["warnings"].append(
            "Ranges of limits with a confidence are found by solving again. For a job of this "
            "size or time limit that was cut short, so they are narrower than the truth."
        )
    report.top["engine"]["ranging_seconds"] += time.perf_counter() - began


def _farthest(chance: Chance, entry: Entry, way: int) -> float:
    """The opposite limit, if it lies that way."""
    opposite = entry["max" if way > 0 else "min"] if (way > 0) == (chance.side == "min") else None
    return way * math.inf if opposite is None else float(opposite)


def _end(outcome: SolvedModel, chance: Chance, farthest: float, probes: int, stop: Stop) -> float:
    size = abs(chance.limit) or float(np.abs(chance.mean).max()) or 1.0
    binding = _binding(outcome)
    inside, outside = chance.limit, None
    step = math.copysign(size / 50, farthest - inside)
    for _ in range(probes):
        if outside is None:
            trial = inside + step if abs(step) < abs(farthest - inside) else farthest
            step *= 4
        else:
            trial = (inside + outside) / 2
        moved = _solved_at(outcome, chance, trial, stop)
        if moved is not None and _binding(moved) == binding:
            inside, outcome = trial, moved
        else:
            outside = trial
        if inside == farthest or (outside is None and abs(inside) > _ENDLESS * size):
            return farthest
        if outside is not None and abs(outside - inside) <= _RESOLUTION * size:
            break
    return inside


def _solved_at(
    outcome: SolvedModel, chance: Chance, limit: float, stop: Stop
) -> SolvedModel | None:
    """The cuts hold for any limit, so they and the basis carry over."""
    spec = outcome.model.spec
    ration, name = spec.rations[chance.ration], spec.table.nutrients.ids[chance.nutrient]
    moved = ration.nutrients[name].model_copy(update={chance.side: limit})
    changed = ration.model_copy(update={"nutrients": ration.nutrients | {name: moved}})
    rations = [changed if other is ration else other for other in spec.rations]
    job = spec.job.model_copy(update={"rations": rations})
    try:
        model = Model(JobArrays(job, spec.library), outcome.model.cuts)
        solved = solve_continuous(model, stop, outcome.solution.basis)
    except SolverError:
        return None
    return solved if solved.solution.status == Status.OPTIMAL else None


def _binding(outcome: SolvedModel) -> tuple[bytes, list[bool]]:
    """Where everything but the cuts stands, and which limits with a confidence are held."""
    model, problem, solution = outcome
    assert model.chances is not None and solution.basis is not None
    states = np.concatenate([*solution.basis, [BASIC]])
    fixed = problem.all_lower == problem.all_upper
    states[:-1][fixed] = BASIC
    by_handle = states[model.place]
    sides = [chance.handles for chance in model.chances.sides.values()]
    first_cut = min(handles[0] for handles in sides)
    return by_handle[:first_cut].tobytes(), [bool((by_handle[h] != BASIC).any()) for h in sides]
