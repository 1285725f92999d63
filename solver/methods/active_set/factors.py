"""The Householder LQ of a block-angular basis: block by block, then the coupling rows.

A block's active rows on its free columns are `B = [L 0] Q'`. The first columns of Q give a right
inverse of B. The others span the moves that keep its active rows still, and over all blocks there
are as many of those as there are active coupling rows: that square matrix has an LQ of its own.
Nothing is updated. A block whose active set changed is factorised again from the data.
"""

from __future__ import annotations

import time
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats
from solver.methods.common.factors import SINGULAR, Factors, SingularBasisError
from solver.methods.common.scaled import Scaled


class _Freedom(NamedTuple):
    """The moves left to a block with more free columns than active rows."""

    moves: Floats
    coupling_effect: Floats


class BlockLQ(Factors):
    def __init__(self, model: Scaled) -> None:
        super().__init__(model)
        blocks, rows, columns = model.matrices.shape
        self.seconds = 0.0
        self.sizes: list[int] = []
        """The order of each basis that was factorised."""
        self.basic = np.arange(len(model.cost)) >= model.column_count
        self._right_inverses = np.zeros((blocks, columns, rows))
        self._freedoms: dict[int, _Freedom] = {}
        self._stale = np.zeros(blocks, dtype=bool)
        self._first_entry = np.searchsorted(model.coupling.column, np.arange(blocks + 1) * columns)

    def factorise(self, basic: Flags) -> None:
        started = time.perf_counter()
        free, active = self._by_block(basic)
        was_free, was_active = self._by_block(self.basic)
        self._stale |= (free != was_free).any(axis=1) | (active != was_active).any(axis=1)
        self.basic = basic.copy()
        for block in np.flatnonzero(self._stale).tolist():
            self._factorise_block(block, free[block], active[block])
            self._stale[block] = False
        self._factorise_coupling()
        self.sizes.append(int(np.count_nonzero(free)))
        self.seconds += time.perf_counter() - started

    def solve(self, targets: Floats) -> Floats:
        blocks, columns, rows = self._right_inverses.shape
        move = self._right_inverses @ targets[: blocks * rows].reshape(blocks, rows, 1)
        move = move.reshape(blocks, columns)
        if self._freedoms:
            missing = targets[blocks * rows :] - self.model.coupling_activities(move.ravel())
            amounts = self._coupling_inverse @ missing[self._active_coupling]
            np.add.at(move, self._owners, self._moves * amounts[:, None])
        return move.ravel()

    def solve_transposed(self, cost: Floats) -> Floats:
        blocks, columns, _ = self._right_inverses.shape
        prices = np.zeros(self.model.coupling_count)
        if self._freedoms:
            along_moves = (cost.reshape(blocks, columns)[self._owners] * self._moves).sum(axis=1)
            prices[self._active_coupling] = along_moves @ self._coupling_inverse
            cost = cost - self.model.coupling_combination(prices)
        in_blocks = cost.reshape(blocks, 1, columns) @ self._right_inverses
        return np.concatenate([in_blocks.ravel(), prices])

    def _by_block(self, basic: Flags) -> tuple[Flags, Flags]:
        model = self.model
        blocks, rows, columns = model.matrices.shape
        free = basic[: model.column_count].reshape(blocks, columns)
        return free, ~basic[model.column_count : model.coupling_start].reshape(blocks, rows)

    def _factorise_block(self, block: int, free: Flags, active: Flags) -> None:
        right_inverse, null_space = _lq(self.model.matrices[block][active][:, free])
        self._right_inverses[block] = 0.0
        self._right_inverses[block][free[:, None] & active] = right_inverse.ravel()
        self._freedoms.pop(block, None)
        if null_space.size:
            moves = np.zeros((len(free), null_space.shape[1]))
            moves[free] = null_space
            self._freedoms[block] = _Freedom(moves.T, self._coupling_of(block) @ moves)

    def _coupling_of(self, block: int) -> Floats:
        own = slice(*self._first_entry[block : block + 2])
        row, column, value = self.model.coupling
        columns = self.model.matrices.shape[2]
        matrix = np.zeros((self.model.coupling_count, columns))
        np.add.at(matrix, (row[own], column[own] - block * columns), value[own])
        return matrix

    def _factorise_coupling(self) -> None:
        self._active_coupling = np.flatnonzero(~self.basic[self.model.coupling_start :])
        freedoms = self._freedoms.values()
        counts = [len(freedom.moves) for freedom in freedoms]
        if sum(counts) != len(self._active_coupling):
            raise SingularBasisError
        if counts:
            self._owners = np.repeat(list(self._freedoms), counts)
            self._moves = np.vstack([freedom.moves for freedom in freedoms])
            effects = np.hstack([freedom.coupling_effect for freedom in freedoms])
            self._coupling_inverse, _ = _lq(effects[self._active_coupling])


def _lq(matrix: Floats) -> tuple[Floats, Floats]:
    """A right inverse of a matrix of full row rank, and an orthonormal basis of its null space."""
    rows, columns = matrix.shape
    if rows > columns:
        raise SingularBasisError
    # LAPACK's Householder QR of the transpose is the LQ of the matrix.
    orthogonal, triangle = np.linalg.qr(matrix.T, mode="complete")
    if not np.abs(triangle.diagonal()).min(initial=1.0) > SINGULAR:
        raise SingularBasisError
    right_inverse: Floats = np.linalg.solve(triangle[:rows], orthogonal[:, :rows].T).T.astype(float)
    return right_inverse, orthogonal[:, rows:]
