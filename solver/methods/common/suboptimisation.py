"""The outer loop of both SUBOPT methods.

Hold a set of independent rows that spans the rest. Add one violated row and solve that auxiliary
problem in closed form. One of its rows does not affect its optimum: drop that one, and repeat.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Indices
from solver.methods.common.intervals import (
    NEGLIGIBLE,
    IntervalProgram,
    independent_rows,
    right_inverse,
)
from solver.options import Stop
from solver.solution import Candidate, NotApplicableError, SolverError

_ROUNDS_PER_ROW = 200
_TIE_BREAK = 1e-30
_INVERT_EVERY = 20
_STABLE_PIVOT = 1e-3


class Auxiliary(NamedTuple):
    """Maximise `gain @ z` with `low <= z <= high` and `least <= row @ z <= most`.

    No gain is 0, and some z in the box satisfies the row.
    """

    gain: Floats
    low: Floats
    high: Floats
    row: Floats
    least: float
    most: float

    @property
    def best_corner(self) -> Floats:
        return np.where(self.gain > 0, self.high, self.low)


class AuxiliaryOptimum(NamedTuple):
    z: Floats
    dropped: int | None = None
    """The held row that the added row replaces; none if the added row is slack."""
    added_at: float = 0.0


class Variant(NamedTuple):
    """What sets one SUBOPT method apart."""

    rows: Floats
    cost: Floats
    invert: Callable[[Floats], Floats]
    solve_auxiliary: Callable[[Auxiliary], AuxiliaryOptimum]


def starting_rows(program: IntervalProgram, method: str) -> Indices:
    """Independent rows with both ends finite that span all the rows."""
    closed = np.flatnonzero(np.isfinite(program.high - program.low))
    held = closed[independent_rows(program.rows[closed])]
    if len(held) < (rank := len(independent_rows(program.rows))):
        raise NotApplicableError(
            f"{method} needs {rank} independent limits with both a min and a max, on constraints "
            f"or on variables, and this problem has {len(held)}"
        )
    return held


def suboptimise(
    program: IntervalProgram, start: Indices, variant: Variant, stop: Stop
) -> Candidate:
    rows, held = variant.rows, start.copy()
    in_start = program.rows @ right_inverse(program.rows[start])
    low, high = _closed_ends(program, in_start, start)
    gains = _Gains(variant)
    inverse = variant.invert(rows[held])
    z = np.where(gains.of(inverse) > 0, high[held], low[held])
    for iterations in range(_ROUNDS_PER_ROW * (len(rows) + 1)):
        if (reason := stop.reason()) is not None:
            return Candidate(reason, iterations)
        added = _most_violated(rows, _point(rows[held], inverse, z), low, high, held)
        if added is None:
            return program.end_at(held, z > (low[held] + high[held]) / 2, iterations)
        row = rows[added] @ inverse
        row[np.abs(row) <= NEGLIGIBLE * max(1.0, np.abs(row).max(initial=0.0))] = 0.0
        auxiliary = Auxiliary(
            gains.of(inverse), low[held], high[held], row, low[added], high[added]
        )
        if side := _unreachable_side(auxiliary):
            proof = np.zeros(len(rows))
            proof[held], proof[added] = -side * row, side
            return program.refute(_on_true_ends(program, proof, in_start, start), iterations)
        z, dropped, added_at = variant.solve_auxiliary(auxiliary)
        if dropped is not None:
            held[dropped], z[dropped] = added, added_at
            gains.visit(held)
            stable = abs(row[dropped]) > _STABLE_PIVOT * np.abs(row).max()
            if stable and (iterations + 1) % _INVERT_EVERY:
                inverse = _exchanged(inverse, row, dropped)
            else:
                inverse = variant.invert(rows[held])
    raise SolverError("the method stalled: it reached its limit of iterations")


class _Gains:
    """The gain of each held row, with an infinitely small random cost to settle those of 0.

    That keeps a set of rows from coming back, unless rounding blurs which gains are 0.
    """

    def __init__(self, variant: Variant) -> None:
        self._cost = variant.cost
        self._chance = np.random.default_rng(0)
        self._tie_break = self._chance.normal(size=len(self._cost))
        self._negligible = NEGLIGIBLE
        self._visited: set[int] = set()

    def of(self, inverse: Floats) -> Floats:
        gain, tie = -self._cost @ inverse, _TIE_BREAK * (self._tie_break @ inverse)
        return np.where(np.abs(gain) > self._negligible, gain, tie)

    def visit(self, held: Indices) -> None:
        here = hash(np.sort(held).tobytes())
        if here in self._visited:
            self._visited.clear()
            self._tie_break = self._chance.normal(size=len(self._cost))
            self._negligible *= 2
        self._visited.add(here)


def _closed_ends(
    program: IntervalProgram, in_start: Floats, start: Indices
) -> tuple[Floats, Floats]:
    """Close each open end, beyond anything that the starting rows let its row reach."""
    reach = np.abs(in_start) @ np.maximum(np.abs(program.low[start]), np.abs(program.high[start]))
    beyond = 2 * reach + 1
    low = np.where(np.isinf(program.low), np.minimum(-beyond, program.high), program.low)
    high = np.where(np.isinf(program.high), np.maximum(beyond, program.low), program.high)
    return low, high


def _on_true_ends(
    program: IntervalProgram, proof: Floats, in_start: Floats, start: Indices
) -> Floats:
    """Restate what a proof takes from an end that we closed by the starting rows that imply it."""
    borrowed = np.where(np.isinf(np.where(proof > 0, program.low, program.high)), proof, 0.0)
    proof = proof - borrowed
    proof[start] += borrowed @ in_start
    return proof


def _exchanged(inverse: Floats, row: Floats, dropped: int) -> Floats:
    """The inverse once `row`, given in terms of the held rows, has replaced one of them."""
    column = inverse[:, dropped] / row[dropped]
    changed: Floats = inverse - np.outer(column, row)
    changed[:, dropped] = column
    return changed


def _point(matrix: Floats, inverse: Floats, z: Floats) -> Floats:
    x = inverse @ z
    return x + inverse @ (z - matrix @ x)


def _most_violated(rows: Floats, x: Floats, low: Floats, high: Floats, held: Indices) -> int | None:
    activity = rows @ x
    excess = np.maximum(low - activity, activity - high) - NEGLIGIBLE * (1 + np.abs(activity))
    excess[held] = 0.0
    return int(np.argmax(excess)) if (excess > 0).any() else None


def _unreachable_side(auxiliary: Auxiliary) -> int:
    """1 if the box keeps the added row below its least, -1 if above its most, else 0."""
    ends = auxiliary.row * np.array([auxiliary.low, auxiliary.high])
    for side, terms, limit in (
        (1, ends.max(0), auxiliary.least),
        (-1, ends.min(0), auxiliary.most),
    ):
        if side * (limit - terms.sum()) > NEGLIGIBLE / 2 * (1 + abs(limit)):
            return side
    return 0
