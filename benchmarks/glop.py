"""Solve one saved problem with OR-Tools' GLOP, and print its seconds and cost. See `peers.glop`."""

from __future__ import annotations

import math
import sys
import time
from typing import Any

import numpy as np
from ortools.linear_solver import pywraplp

_REPEAT_SECONDS = 1.0


def _loaded(arrays: Any, time_limit: float) -> Any:
    glop = pywraplp.Solver.CreateSolver("GLOP")
    glop.SetSolverSpecificParametersAsString(
        f"use_dual_simplex: true use_preprocessing: false max_time_in_seconds: {time_limit}"
    )
    costs = arrays["cost"].tolist()
    bounds = list(zip(arrays["lower"].tolist(), arrays["upper"].tolist(), strict=True))
    columns = [glop.NumVar(low, high, "") for low, high in bounds[: len(costs)]]
    rows = [glop.Constraint(low, high) for low, high in bounds[len(costs) :]]
    entries = (arrays[name].tolist() for name in ("row", "column", "value"))
    for row, column, value in zip(*entries, strict=True):
        rows[row].SetCoefficient(columns[column], value)
    for variable, cost in zip(columns, costs, strict=True):
        glop.Objective().SetCoefficient(variable, cost)
    return glop


def main(path: str, time_limit: str) -> None:
    arrays = dict(np.load(path))
    best, cost, began = math.inf, math.nan, time.perf_counter()
    while time.perf_counter() - began < _REPEAT_SECONDS:
        glop = _loaded(arrays, float(time_limit))
        started = time.perf_counter()
        optimal = glop.Solve() == pywraplp.Solver.OPTIMAL
        best = min(best, time.perf_counter() - started)
        cost = glop.Objective().Value() if optimal else math.nan
    print(best, cost)


if __name__ == "__main__":
    main(*sys.argv[1:])
