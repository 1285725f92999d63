"""GRADPRO, Amaral's active-set method for rations tied by stocks (Unicamp, 1987).

At each vertex the multipliers of the active rows and bounds come from an orthogonal factorisation
of the active rows by the free columns. The one with the most wrong sign is released, and the point
moves until another row or bound becomes active.

The paper starts from a feasible point. Here each block is first solved alone, from the optimum of
the last block with its matrix; the coupling rows' violations then bear a rising penalty.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from solver.arrays import Codes, Floats, Indices
from solver.methods.active_set.factors import BlockLQ
from solver.methods.common.conditions import require_at_most
from solver.methods.common.descent import Descent
from solver.methods.common.factors import SingularBasisError
from solver.methods.common.ratio import Point
from solver.methods.common.scaled import Scaled, Scaling, balanced_columns, scale
from solver.methods.common.termination import Termination, to_candidate
from solver.options import Options, Stop
from solver.problem import Problem
from solver.solution import Candidate, NotApplicableError, Status

MAX_ENTRIES = 20_000_000
MAX_ORDER = 1_000
SECOND_TRY_SECONDS = 10.0
_MICRO = 128.0
"""The paper's 100, as a power of two so that scaling rounds nothing."""
_THRIFT = 256.0
"""Keeping the blocks near their optima in phase one saves two thirds of the coupled steps."""


def solve(problem: Problem, options: Options, strict: bool = False) -> Candidate:
    """`strict` scales each column by itself and lets the smallest violation count."""
    _require_applicable(problem)
    scaling = scale(problem, balanced_columns if strict else macro_and_micro)
    search = _Search(scaling, replace(options, stop=_allowance(options)), strict)
    termination = search.run()
    if termination.status is Status.TIME_LIMIT and options.stop.reason() is None:
        raise NotApplicableError("it used up its share of the time as a second try")
    candidate = to_candidate(scaling, termination, search.iterations, search.path)
    return replace(candidate, statistics=search.statistics)


RETRIES = (partial(solve, strict=True),)


def _allowance(options: Options) -> Stop:
    """As `auto`'s second try, leave most of the time to the method that comes after."""
    if options.method != "auto":
        return options.stop
    return options.stop.within(min(SECOND_TRY_SECONDS, options.stop.seconds_left / 4))


def macro_and_micro(matrix: Floats) -> Floats:
    """Sort columns into classes a factor of 128 apart: the usual column is macro and stays."""
    if not matrix.size:
        return np.ones(matrix.shape[1])
    classes = np.log(balanced_columns(matrix)) / np.log(_MICRO)
    factors: Floats = _MICRO ** np.round(classes - np.median(classes))
    return factors


class _Search:
    def __init__(self, scaling: Scaling, options: Options, strict: bool) -> None:
        self._strict = strict
        self.iterations = 0
        self.path: list[Codes] = []
        self.statistics = {"factorising_seconds": 0.0, "stalls": 0.0}
        self._scaling, self._model, self._options = scaling, scaling.scaled, options

    def run(self) -> Termination:
        if self._options.start is not None:
            with suppress(SingularBasisError):
                return self._descend(self._model, self._scaling.states(self._options.start))
        states = self._model.slack_states()
        if len(self._model.matrices) > 1 and (ended := self._solve_blocks(states)) is not None:
            return ended
        return self._descend(self._model, states)

    def _solve_blocks(self, states: Codes) -> Termination | None:
        """Put each block's own optimum into `states`, unless that already ends the search."""
        last: dict[int, Codes] = {}
        for block, kind in enumerate(self._scaling.problem.block_matrix.tolist()):
            alone, own = self._model.block(block), self._model.variables_of(block)
            termination = self._descend(alone, alone.resting(last.get(kind, states[own])))
            if termination.states is None:
                return termination
            if termination.status is Status.INFEASIBLE:
                proof = np.zeros(len(states))
                proof[own] = termination.multipliers
                return Termination(Status.INFEASIBLE, multipliers=proof * self._model.weight)
            states[own] = last[kind] = termination.states
        return None

    def _descend(self, model: Scaled, states: Codes) -> Termination:
        def most_wrong(candidates: Indices, multipliers: Floats, _point: Point) -> int:
            return int(candidates[np.argmax(np.abs(multipliers) / model.weight[candidates])])

        whole, factors = model is self._model, BlockLQ(model)
        trace = whole and self._options.trace
        descent = Descent(factors, most_wrong, states, self._options.stop, trace)
        termination = descent.run(_THRIFT if len(model.matrices) > 1 else 0.0, self._strict)
        self.iterations += descent.iterations
        self.statistics["factorising_seconds"] += factors.seconds
        self.statistics["stalls"] += descent.stalls
        if whole:
            self.path = descent.path
            self.statistics["largest_basis"] = max(factors.sizes)
            self.statistics["mean_basis"] = float(np.mean(factors.sizes))
        return termination


def _require_applicable(problem: Problem) -> None:
    rows, columns = np.max([matrix.shape for matrix in problem.matrices], axis=0).tolist()
    coupling = problem.sizes.coupling
    entries = (problem.block_count * rows + coupling) * columns
    require_at_most("active-set", "entries in dense blocks", entries, MAX_ENTRIES)
    order = max(min(rows + coupling, columns), min(coupling, problem.sizes.columns))
    require_at_most("active-set", "rows that can be active in one block", order, MAX_ORDER)
