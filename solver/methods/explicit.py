"""The closed form of Ben-Israel and Charnes for an interval program of full row rank.

With a right inverse T of the rows, `z = rows @ x` can be chosen freely within its intervals and
costs `(cost @ T) @ z`: each z goes to the end that its cost prefers.
"""

from __future__ import annotations

import numpy as np

from solver.methods.common.intervals import (
    NEGLIGIBLE,
    IntervalProgram,
    independent_rows,
    right_inverse,
)
from solver.options import Options
from solver.problem import Problem
from solver.solution import Candidate, NotApplicableError


def solve(problem: Problem, options: Options) -> Candidate:
    program = IntervalProgram.of(problem, "explicit")
    held = independent_rows(program.rows)
    if len(held) < len(program.rows):
        raise NotApplicableError(
            "explicit needs limits of full row rank, counting each bounded variable as a row: "
            f"this problem has {len(program.rows)} such rows of rank {len(held)}"
        )
    if (reason := options.stop.reason()) is not None:
        return Candidate(reason)
    inverse = right_inverse(program.rows)
    prices = program.cost @ inverse
    wanted_end = np.where(prices < 0, program.high, program.low)
    endless = np.flatnonzero(np.isinf(wanted_end) & (np.abs(prices) > NEGLIGIBLE))
    ray = inverse[:, endless[0]] * -np.sign(prices[endless[0]]) if len(endless) else None
    at_high = (prices < 0) ^ np.isinf(wanted_end)
    return program.end_at(held, at_high, 0, ray)
