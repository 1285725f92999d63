"""SUBOPT 1, Robers and Ben-Israel's suboptimisation for `a <= Ax <= b`.

It needs A to have full column rank. With D a set of rows that spans the others, `x = D' y` gives
any problem that rank.
"""

from __future__ import annotations

import numpy as np

from solver.arrays import Floats, floats
from solver.methods.common.intervals import IntervalProgram
from solver.methods.common.suboptimisation import (
    Auxiliary,
    AuxiliaryOptimum,
    Variant,
    starting_rows,
    suboptimise,
)
from solver.options import Options
from solver.problem import Problem
from solver.solution import Candidate


def solve(problem: Problem, options: Options) -> Candidate:
    program = IntervalProgram.of(problem, "subopt1")
    start = starting_rows(program, "subopt1")
    rows, cost = program.rows, program.cost
    if len(start) < len(cost):
        # Orthonormal rows with the span of D: A D' itself would square the condition number.
        span = np.linalg.qr(rows[start].T).Q
        rows, cost = rows @ span, cost @ span
    return suboptimise(program, start, Variant(rows, cost, _inverse, _retreat), options.stop)


def _inverse(matrix: Floats) -> Floats:
    return floats(np.linalg.inv(matrix))


def _retreat(auxiliary: Auxiliary) -> AuxiliaryOptimum:
    """From the best corner, give up the components that lose least until the added row holds."""
    gain, low, high, row, least, most = auxiliary
    z = auxiliary.best_corner
    activity = float(row @ z)
    if least <= activity <= most:
        return AuxiliaryOptimum(z)
    target = most if activity > most else least
    towards_excess = row if activity > most else -row

    helpful = np.flatnonzero(np.sign(towards_excess) == np.sign(gain))
    if not len(helpful):
        return AuxiliaryOptimum(z)
    helpful = helpful[np.argsort(gain[helpful] / towards_excess[helpful], kind="stable")]
    relief = np.cumsum((np.abs(row) * (high - low))[helpful])
    count = min(int(np.searchsorted(relief, abs(activity - target))), len(helpful) - 1)
    crossed, partial = helpful[:count], int(helpful[count])
    z[crossed] = np.where(gain > 0, low, high)[crossed]
    z[partial] += (target - row @ z) / row[partial]
    return AuxiliaryOptimum(z, partial, target)
