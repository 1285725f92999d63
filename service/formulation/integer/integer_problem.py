"""A model, or one ration of it, as a problem with whole steps and on-off switches."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from service.formulation.model.constraints.weighable import Weighable
from service.formulation.model.job_model import Model
from solver import Problem, Sparse
from solver.arrays import Flags, Floats, Indices, floats, indices


class _Block(NamedTuple):
    matrix: Floats
    row_lower: Floats
    row_upper: Floats
    source: Indices
    """For each column: the model's column that it is, or that it switches."""
    unit: Floats
    """The model's units in one of this column's: a step, or 1; 0 for a switch."""
    integer: Flags


class IntegerProblem:
    """One ration without the coupling rows or, with None, the whole job.

    `relaxed` is the model's problem within `Weighable.loose`, and `cost` replaces its cost.
    """

    def __init__(self, model: Model, relaxed: Problem, ration: int | None, cost: Floats) -> None:
        blocks = list(range(relaxed.block_count)) if ration is None else [ration]
        assert model.weighable is not None
        pieces = [_block(model, model.weighable, relaxed, block) for block in blocks]
        self._source = source = np.concatenate([piece.source for piece in pieces])
        self._unit = unit = np.concatenate([piece.unit for piece in pieces])
        self.is_switch = is_switch = unit == 0
        self._divisor = np.where(is_switch, 1.0, unit)
        integer = np.concatenate([piece.integer for piece in pieces])

        def bound(values: Floats, of_switch: float) -> Floats:
            scaled = np.where(is_switch, of_switch, values[source] / self._divisor)
            return np.where(integer, scaled.round(), scaled)

        coupling, lower, upper = Sparse.of(), np.empty(0), np.empty(0)
        if ration is None:
            row, column, value = relaxed.coupling
            column = np.flatnonzero(~is_switch)[column]
            coupling = Sparse.of(row, column, value * unit[column])
            lower, upper = relaxed.coupling_lower, relaxed.coupling_upper
        self.problem = Problem(
            matrices=[piece.matrix for piece in pieces],
            block_matrix=np.arange(len(pieces)),
            weight=relaxed.weight[blocks],
            cost=cost[source] * unit,
            lower=bound(relaxed.lower, 0.0),
            upper=bound(relaxed.upper, 1.0),
            row_lower=np.concatenate([piece.row_lower for piece in pieces]),
            row_upper=np.concatenate([piece.row_upper for piece in pieces]),
            coupling=coupling,
            coupling_lower=lower,
            coupling_upper=upper,
            integer=integer,
        )

    def encode(self, x: Floats) -> Floats:
        """A point of the model as one of this problem."""
        own = x[self._source]
        return floats(np.where(self.is_switch, own > 0, own / self._divisor))

    def decode(self, point: Floats, x: Floats) -> Floats:
        """`x` with these blocks taken from a point of this problem."""
        x = x.copy()
        x[self._source[~self.is_switch]] = (point * self._unit)[~self.is_switch]
        x[self._source[self.is_switch & (point < 0.5)]] = 0.0
        return x


def _block(model: Model, weighable: Weighable, relaxed: Problem, block: int) -> _Block:
    columns, rows = relaxed.columns_of(block), relaxed.rows_of(block)
    matrix = relaxed.matrix_of(block)
    source = indices(np.arange(columns.start, columns.stop))
    row_lower, row_upper = relaxed.row_lower[rows], relaxed.row_upper[rows]
    step = np.zeros(len(source))
    if block >= len(model.arrays.rations):
        return _Block(matrix, row_lower, row_upper, source, step + 1, step > 0)
    offered = model.arrays.offered[block]
    local = model.layout.columns_in_block(block)[offered]
    step[local] = weighable.step[block, offered]
    unit = np.where(step > 0, step, 1.0)
    switches = weighable.switch_rows(block)
    count = len(switches.switched)
    own = np.zeros((len(switches.lower), len(source)))
    own[:, local] = switches.on_ingredients[:, offered]
    return _Block(
        np.block(
            [[matrix * unit, np.zeros((len(matrix), count))], [own * unit, switches.on_switches]]
        ),
        np.concatenate([row_lower, switches.lower]),
        np.concatenate([row_upper, switches.upper]),
        np.concatenate([source, model.column[block, switches.switched]]),
        np.concatenate([unit, np.zeros(count)]),
        np.concatenate([step > 0, np.ones(count, dtype=np.bool_)]),
    )
