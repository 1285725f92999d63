"""The solvers that we measure ourselves against, each on one core and timed on its solve alone."""

from __future__ import annotations

import importlib.util
import math
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import highspy
import numpy as np

from solver import Problem
from solver.methods.highs import flat_model

HIGHS_SETTINGS: dict[str, dict[str, str]] = {
    "interior point": {"solver": "ipm"},
    "presolve off": {"presolve": "off"},
    "default": {},
}
# A quick solve is repeated for this long, and its best time counts.
REPEAT_SECONDS = 1.0


class Run(NamedTuple):
    seconds: float
    cost: float
    """NaN if the time ran out."""
    setting: str = ""


def loaded_highs(model: Any, settings: dict[str, str], time_limit: float = math.inf) -> Any:
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, "time_limit": time_limit}.items():
        highs.setOptionValue(name, value)
    for name, setting in settings.items():
        highs.setOptionValue(name, setting)
    highs.passModel(model)
    return highs


def best_highs(problem: Problem, time_limit: float = math.inf) -> Run:
    """The fastest of its settings. One is cut short once it is slower than another."""
    model, _ = flat_model(problem)
    best = Run(time_limit, math.nan)
    for name, settings in HIGHS_SETTINGS.items():
        spent = 0.0
        while spent < REPEAT_SECONDS:
            highs = loaded_highs(model, settings, 1.1 * best.seconds + 0.01)
            started = time.perf_counter()
            highs.run()
            seconds = time.perf_counter() - started
            spent += seconds
            if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                break
            if seconds < best.seconds:
                best = Run(seconds, highs.getInfo().objective_function_value, name)
    return best


def highs_seconds(problem: Problem) -> float:
    return best_highs(problem).seconds


def glop(problem: Problem, time_limit: float) -> Run | None:
    """None without OR-Tools. It runs in its own process: it bundles a HiGHS that clashes."""
    if importlib.util.find_spec("ortools") is None:
        return None
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "problem.npz"
        row, column, value = problem.entries()
        np.savez(
            path,
            cost=problem.column_weight * problem.cost,
            lower=problem.all_lower,
            upper=problem.all_upper,
            row=row,
            column=column,
            value=value,
        )
        command = [sys.executable, "-m", "benchmarks.glop", str(path), str(time_limit)]
        seconds, cost = map(float, subprocess.check_output(command).split())
    return Run(seconds, cost)
