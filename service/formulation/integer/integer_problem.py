"""A model, or one ration of it, as a problem with whole steps and on-off switches."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from service.formulation.integer.blocks import Block
from service.formulation.integer.fills import add_unit_figures, limit_total, scale_by_fill
from service.formulation.integer.joint import JointChoices, Link
from service.formulation.model.job_model import Model
from solver import Problem, Sparse
from solver.arrays import Floats, Indices, floats, indices

_MOST_WITH_DIGITS = 8
"""Rations with a floating fill. With more, a whole job is not proved in any case."""


class CostWindow(NamedTuple):
    """Where each block's unit cost lies in any plan worth finding, with stocks at `duals`.

    A floating fill needs it. Only within it is the solver's bound valid.
    """

    duals: Floats
    low: Floats
    high: Floats


class IntegerProblem:
    """One ration without the coupling rows or, with None, the whole job.

    `relaxed` is the model's problem within `Weighable.loose`, and `cost` replaces its cost.
    """

    def __init__(
        self,
        model: Model,
        relaxed: Problem,
        ration: int | None,
        cost: Floats,
        start: Floats | None = None,
        window: CostWindow | None = None,
        only: Collection[int] | None = None,
        exact: bool = False,
    ) -> None:
        """If `only` names rations, the others stay continuous. `exact` gives every fill digits."""
        assert model.weighable is not None
        self._model, self._weighable, self._relaxed = model, model.weighable, relaxed
        self._window, self._exact = window, exact
        numbers = list(range(relaxed.block_count)) if ration is None else [ration]
        x = np.zeros(len(cost)) if start is None else start
        self._blocks = {number: Block(relaxed, number, cost, x) for number in numbers}
        self._fills: dict[int, int] = {}
        self._scales = self._masses_made()
        self.switches: dict[int, tuple[Indices, Indices]] = {}
        """By block: the columns that can be switched off, and their switches."""
        coupling = relaxed.coupling if ration is None else Sparse.of()
        owner = np.searchsorted(relaxed.column_start, coupling.column, "right") - 1
        draws = []
        for number, block in self._blocks.items():
            row, column, value = (part[owner == number] for part in coupling)
            own = Sparse.of(row, column - block.first, value)
            if number < len(model.arrays.rations) and (only is None or number in only):
                own = self._add_choices(number, block, own)
            draws.append(own)
        self.joint = None
        if ration is None:
            self.joint = JointChoices(model, relaxed, self._blocks, self._scales)
        links = self.joint.links if self.joint else []
        self._assemble(self._coupling(draws, links), ration is None, links)

    def _masses_made(self) -> dict[int, tuple[int, float]]:
        """For the flexible rations: that column in their block, and the most that it can be."""
        model = self._model
        return {
            ration: (int(model.place[made] - block.first), self._weighable.most_made[ration])
            for ration, made in (model.scaling.made.items() if model.scaling else ())
            if (block := self._blocks.get(ration))
        }

    def _coupling(self, draws: list[Sparse], links: list[Link]) -> Sparse:
        """`draws` are each block's terms in the model's coupling rows, which `links` follow."""
        firsts = np.cumsum([0, *(len(block.cost) for block in self._blocks.values())])
        parts = [
            own._replace(column=own.column + first)
            for own, first in zip(draws, firsts, strict=False)
        ]
        terms = [
            (row, firsts[block] + at, value / self._relaxed.weight[block])
            for row, link in enumerate(links, self._relaxed.sizes.coupling)
            for (block, at), value in link.terms.items()
        ]
        parts += [Sparse.of(*zip(*terms, strict=True))] if terms else []
        return Sparse.of(*map(np.concatenate, zip(*parts, strict=True)))

    def _add_choices(self, ration: int, block: Block, draws: Sparse) -> Sparse:
        """Returns the block's terms in the coupling rows, which were `draws`."""
        model, batches = self._model, self._weighable.batches
        offered = np.flatnonzero(model.arrays.offered[ration])
        columns = model.layout.columns_in_block(ration)
        block.step[columns[offered]] = batches.step[ration, offered]
        if ration in batches.floating:
            self._fills[ration] = fill_column(model, ration, block)
            scale_by_fill(block, columns[offered], self._fills[ration], batches.fill_range(ration))
            self._scales[ration] = self._fills[ration], block.upper[self._fills[ration]]
            limit_total(block, batches, ration, offered, columns[offered])
        self._add_switches(ration, block, offered, columns)
        if ration in batches.floating:
            draws = self._per_unit(ration, block, columns[offered], draws)
        block.move_bounds_onto_steps()
        return draws

    def _add_switches(self, ration: int, block: Block, offered: Indices, columns: Indices) -> None:
        if ration not in self._weighable.choosing:
            return
        fill, most_fill = self._scales.get(ration, (None, None))
        rows = self._weighable.switch_rows(ration, most_fill)
        switched = columns[rows.switched]
        switches = block.add_columns(0.0, 1.0, floats(block.start[switched] > 0), 1.0)
        self.switches[ration] = switched, switches
        on_fill = [] if fill is None else [(indices([fill]), rows.on_fill)]
        terms = (columns[offered], rows.on_ingredients[:, offered]), (switches, rows.on_switches)
        block.add_rows(rows.lower, rows.upper, *terms, *on_fill)

    def _per_unit(self, ration: int, block: Block, ingredients: Indices, draws: Sparse) -> Sparse:
        """Moves the cost and the draws to columns that hold them per unit of ration."""
        window, batches = self._window, self._weighable.batches
        rows, at = np.unique(draws.row, return_inverse=True)
        drawn = np.zeros((len(rows), block.width))
        np.add.at(drawn, (at, draws.column), draws.value)
        duals = np.zeros(len(rows)) if window is None else window.duals[rows]
        terms = np.vstack([block.cost[: block.width] - duals @ drawn, drawn])
        shares = terms[:, ingredients]
        most = np.minimum(self._relaxed.upper[block.first + ingredients], 1.0)
        low = np.maximum(shares.min(axis=1), shares.clip(max=0) @ most)
        high = np.minimum(shares.max(axis=1), shares.clip(min=0) @ most)
        # Only a cap on cost counts helpers, and their penalties can take up all of it.
        charged = np.delete(drawn, ingredients, axis=1).any(axis=1)
        high[1:][charged] += (
            np.abs(self._relaxed.coupling_upper[rows[charged]]) / self._relaxed.weight[ration]
        )
        if window is not None:
            low[0], high[0] = window.low[ration], window.high[ration]
        in_digits = (self._exact or len(rows)) and len(batches.floating) <= _MOST_WITH_DIGITS
        step = batches.fill_step(ration) if in_digits else None
        figures = add_unit_figures(block, self._fills[ration], terms, (low, high), step)
        block.cost[:] = 0.0
        block.cost[figures] = np.append(1.0, duals)
        return Sparse.of(rows, figures[1:], np.ones(len(rows)))

    def _assemble(self, draws: Sparse, coupled: bool, links: list[Link]) -> None:
        """Stepped columns come to count their steps."""
        blocks, relaxed = list(self._blocks.values()), self._relaxed

        def joined(field: str) -> Floats:
            return np.concatenate([getattr(block, field) for block in blocks])

        step = joined("step")
        self._unit = unit = np.where(step > 0, step, 1.0)

        def counted(field: str) -> Floats:
            return np.where(step > 0, (joined(field) / unit).round(), joined(field))

        self.start = counted("start")
        lower, upper = counted("lower"), counted("upper")
        kept = slice(None if coupled else 0)
        self.problem = Problem(
            matrices=[block.matrix * np.where(block.step > 0, block.step, 1.0) for block in blocks],
            block_matrix=np.arange(len(blocks)),
            weight=relaxed.weight[list(self._blocks)],
            cost=joined("cost") * unit,
            lower=np.minimum(lower, upper),  # Where these cross, so do the scaled bounds' rows.
            upper=upper,
            row_lower=joined("row_lower"),
            row_upper=joined("row_upper"),
            coupling=Sparse.of(draws.row, draws.column, draws.value * unit[draws.column]),
            coupling_lower=np.append(relaxed.coupling_lower[kept], [link.lower for link in links]),
            coupling_upper=np.append(relaxed.coupling_upper[kept], [link.upper for link in links]),
            integer=step > 0,
        )

    def decode(self, point: Floats, x: Floats) -> Floats:
        """`x` with these blocks taken from a point of this problem."""
        x, point = x.copy(), point * self._unit
        starts = self.problem.column_start
        for (home, at), _, shuts in self.joint.switches if self.joint else ():
            if point[starts[home] + at] < 0.5:
                point[[starts[each.block] + each.at for each in shuts]] = 0.0
        for at, (number, block) in enumerate(self._blocks.items()):
            values = point[self.problem.columns_of(at)]
            if number in self.switches:
                switched, switches = self.switches[number]
                values[switched[values[switches] < 0.5]] = 0.0
            x[block.first : block.first + block.width] = as_shares(
                values[: block.width], self._fills.get(number)
            )
        return x


def fill_column(model: Model, ration: int, block: Block) -> int:
    assert model.weighable is not None
    return int(model.place[model.weighable.batches.floating[ration].fill] - block.first)


def as_shares(values: Floats, fill: int | None) -> Floats:
    """The inverse of `scale_by_fill`."""
    if fill is None:
        return values
    shares: Floats = values / values[fill]
    shares[fill] = values[fill]
    return shares
