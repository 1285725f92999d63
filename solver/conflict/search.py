"""A small, irreducible set of bounds that cannot all be met."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats
from solver.conflict.bounds import Bounds
from solver.conflict.provers import FarkasProver, Proof, StoppedError, prover_for
from solver.options import Stop
from solver.problem import Problem

_SMALL = 3
"""A conflict of this many bounds is not worth improving on."""
_PATIENCE = 4
_MANY = 12
"""After so many single bounds prove needed, with many left, all are measured together."""
_FEW_BLOCKS = (1, 3)


class Conflict(NamedTuple):
    weight: Floats
    """For each bound: above 0 if it is a member, and larger the more it contributes."""
    irreducible: bool
    """Without any one member the others can be met. False if the search was stopped."""

    @property
    def size(self) -> int:
        return int(np.count_nonzero(self.weight))


def find_conflict(problem: Problem, bounds: Bounds, stop: Stop) -> Conflict | None:
    """None if the problem is feasible. Raises `StoppedError` if stopped before any proof.

    The smallest conflict is hard to find, so this reduces a few likely sets and takes the best.
    """
    prover = prover_for(problem, bounds, stop)
    kept = np.ones(len(bounds.position), dtype=np.bool_)
    if (proof := prover.prove(kept)) is None:
        return None
    found: list[Conflict] = []
    try:
        if problem.sizes.coupling:
            kept, proof = _fewest_coupling_rows(prover, kept, proof)
        else:
            found.append(_reduced(prover, proof))
        for part in _likely_parts(prover, proof):
            if any(conflict.size <= _SMALL for conflict in found):
                break
            if (narrower := prover.prove(kept & part)) is not None:
                found.append(_reduced(prover, narrower))
    except StoppedError:
        pass
    return min(
        found or [_reduced(prover, proof)], key=lambda each: (not each.irreducible, each.size)
    )


def _fewest_coupling_rows(prover: FarkasProver, kept: Flags, proof: Proof) -> tuple[Flags, Proof]:
    """Each coupling row draws in many blocks' bounds, so they go first."""
    coupling = prover.bounds.blocks(prover.problem) == prover.problem.block_count
    untried = coupling.copy()
    while True:
        kept = kept & (~coupling | (proof.weight > 0))
        candidates = np.flatnonzero(kept & untried)
        if not len(candidates) or np.count_nonzero(kept & coupling) == 1:
            return kept, proof
        lightest = candidates[proof.weight[candidates].argmin()]
        untried[lightest] = False
        trial = kept.copy()
        trial[lightest] = False
        if (narrower := prover.prove(trial)) is not None:
            kept, proof = trial, narrower


def _likely_parts(prover: FarkasProver, proof: Proof) -> Iterator[Flags]:
    """Sets of bounds in which a conflict, if there is one, tends to be small."""
    problem, bounds = prover.problem, prover.bounds
    block = bounds.blocks(problem)
    on_column = bounds.position < len(problem.cost)
    if not problem.sizes.coupling:
        heaviest = proof.weight == proof.weight.max(initial=0.0)
        yield from (~on_column | heaviest, on_column | heaviest)
        return
    coupling = block == problem.block_count
    shares = np.bincount(block, proof.weight * ~coupling, problem.block_count)
    for count in _FEW_BLOCKS:
        if count < problem.block_count:
            yield coupling | np.isin(block, np.argsort(-shares, kind="stable")[:count])
    yield coupling | on_column


def _reduced(prover: FarkasProver, proof: Proof) -> Conflict:
    """Drop the lightest bounds, many at a time while that works, until each is needed."""
    needed = proof.needed.copy()
    count, misses = int(np.count_nonzero(proof.weight)) // 2, 0
    try:
        while (doubtful := (proof.weight > 0) & ~needed).any():
            if misses == _PATIENCE and np.count_nonzero(doubtful) > _MANY:
                proof, misses = prover.sharpened(proof, doubtful), misses + 1
                needed |= proof.needed
                continue
            lightest = np.flatnonzero(doubtful)[np.argsort(proof.weight[doubtful], kind="stable")]
            dropped = lightest[: max(1, count)]
            trial = proof.weight > 0
            trial[dropped] = False
            if (narrower := prover.prove(trial)) is not None:
                proof, needed, count = narrower, needed | narrower.needed, 2 * len(dropped)
                misses *= misses < _PATIENCE
            elif len(dropped) == 1:
                needed[dropped], misses, count = True, misses + 1, 1
            else:
                count = len(dropped) // 4
    except StoppedError:
        return Conflict(proof.weight, irreducible=False)
    return Conflict(proof.weight, irreducible=True)
