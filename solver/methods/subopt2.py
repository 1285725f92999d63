"""SUBOPT 2, Charnes, Granot and Phillips's suboptimisation for `a <= Ax <= b`.

It works through a right inverse of the held rows, so A may have any rank, and it solves each
auxiliary problem as a continuous knapsack.
"""

from __future__ import annotations

import numpy as np

from solver.methods.common.intervals import IntervalProgram, right_inverse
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
    program = IntervalProgram.of(problem, "subopt2")
    variant = Variant(program.rows, program.cost, right_inverse, _fill_knapsack)
    return suboptimise(program, starting_rows(program, "subopt2"), variant, options.stop)


def _fill_knapsack(auxiliary: Auxiliary) -> AuxiliaryOptimum:
    """From the corner where the added row is least, fill components in order of gain per unit."""
    gain, low, high, row, least, most = auxiliary
    empty, full = np.where(row > 0, low, high), np.where(row > 0, high, low)
    order = np.flatnonzero(row)
    order = order[np.argsort(-gain[order] / row[order], kind="stable")]
    levels = row @ empty + np.cumsum(np.concatenate([[0.0], (row * (full - empty))[order]]))
    gainful = int(np.count_nonzero(gain[order] / row[order] > 0))
    z = auxiliary.best_corner

    if levels[gainful] < least and gainful < len(order):
        target = least
        count = min(int(np.searchsorted(levels, least)), len(order)) - 1
    elif levels[gainful] > most and gainful > 0:
        target = most
        count = max(int(np.searchsorted(levels, most, side="right")), 1) - 1
    else:
        return AuxiliaryOptimum(z)
    z[order] = empty[order]
    z[order[:count]] = full[order[:count]]
    partial = int(order[count])
    z[partial] += (target - row @ z) / row[partial]
    return AuxiliaryOptimum(z, partial, target)
