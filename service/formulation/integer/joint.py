"""Integer choices that join several blocks: counts of ingredients, and the order of lots."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from service.formulation.integer.blocks import Block
from service.formulation.model.constraints.counts import Tally
from service.formulation.model.constraints.lot_order import Succession
from service.formulation.model.constraints.weighable import Pins
from service.formulation.model.job_model import Model
from service.formulation.model.scaling import NOT_MADE
from solver import Problem
from solver.arrays import Floats, floats

_TAKEN = 1e-9
"""Of the earlier lot's size: less than this from the later one is a rounding error of 0."""


class BlockColumn(NamedTuple):
    block: int
    at: int


class Link(NamedTuple):
    """A coupling row. Its coefficients do not count times the blocks' weights."""

    terms: dict[BlockColumn, float]
    lower: float = -math.inf
    upper: float = 0.0


class Switch(NamedTuple):
    """A column that is 0 or 1, and the model's columns that are 0 when it is."""

    column: BlockColumn
    name: str
    shuts: list[BlockColumn]


class JointChoices:
    """Adds a switch for each such choice to `blocks`, and collects the rows that tie it."""

    def __init__(
        self,
        model: Model,
        relaxed: Problem,
        blocks: Mapping[int, Block],
        scales: Mapping[int, tuple[int, float]],
    ) -> None:
        """`scales` has, for rations whose columns are shares times another: it, and its most."""
        assert model.weighable is not None
        self._model, self._weighable = model, model.weighable
        self._starts, self._blocks, self._scales = relaxed.column_start, blocks, scales
        self.links: list[Link] = []
        self.switches: list[Switch] = []
        for tally in model.weighable.tallies:
            self._add_tally(tally)
        for succession in model.weighable.successions:
            self._add_succession(succession)

    def _column(self, handle: int) -> BlockColumn:
        place = int(self._model.place[handle])
        block = int(self._starts.searchsorted(place, "right")) - 1
        return BlockColumn(block, place - int(self._starts[block]))

    def _add_switch(self, block: int, name: str, shuts: list[BlockColumn]) -> BlockColumn:
        on = any(self._blocks[each.block].start[each.at] > 0 for each in shuts)
        switch = BlockColumn(
            block, int(self._blocks[block].add_columns(0.0, 1.0, floats([on]), 1.0)[0])
        )
        self.switches.append(Switch(switch, name, shuts))
        return switch

    def _add_tally(self, tally: Tally) -> None:
        arrays, handles = self._model.arrays, self._model.layout.handles.ingredients
        count = self._column(tally.column)
        ceilings = {ration: self._weighable.ceilings(ration) for ration in tally.rations.tolist()}
        total = {count: -1.0}
        for ingredient in tally.ingredients.tolist():
            users = [ration for ration, most in ceilings.items() if most[ingredient] > 0]
            columns = [self._column(handles[ration, ingredient]) for ration in users]
            if not columns:
                continue
            switch = self._add_switch(count.block, arrays.ingredients.ids[ingredient], columns)
            total[switch] = 1.0
            for column in columns:
                scale, reach = self._scales.get(column.block, (None, 1.0))
                most = ceilings[column.block][ingredient] * reach
                self.links.append(Link({column: 1.0, switch: -most}))
                if tally.tied.min:
                    least = float(self._weighable.least[column.block, ingredient])
                    terms = {column: -1.0, switch: least * reach}
                    terms |= {} if scale is None else {BlockColumn(column.block, scale): least}
                    self.links.append(Link(terms, upper=0.0 if scale is None else least * reach))
        if tally.tied.min and arrays.flexible[tally.tied.ration]:
            total |= self._when_not_made(tally, count.block)
        self.links.append(Link(total, 0.0, 0.0))

    def _when_not_made(self, tally: Tally, block: int) -> dict[BlockColumn, float]:
        """A ration that is not made meets a least count, even one above what it is offered."""
        assert tally.tied.min is not None
        at, reach = self._scales[tally.tied.ration]
        made = BlockColumn(tally.tied.ration, at)
        on = self._add_switch(block, "made", [made])
        (excused,) = self._blocks[block].add_columns(0.0, tally.tied.min, np.zeros(1)).tolist()
        self.links.append(Link({made: 1.0, on: -reach}))
        terms = {BlockColumn(block, excused): 1.0, on: tally.tied.min}
        self.links.append(Link(terms, upper=tally.tied.min))
        return {BlockColumn(block, excused): 1.0}

    def _add_succession(self, succession: Succession) -> None:
        taken, left = self._column(succession.taken), self._column(succession.left)
        opened = self._add_switch(taken.block, "lot", [taken])
        self.links.append(Link({taken: 1.0, opened: -succession.most_taken}))
        size = succession.most_left
        self.links.append(Link({left: 1.0, opened: size}, upper=size))


def with_joint_pins(model: Model, pins: Pins, x: Floats) -> Pins:
    """`pins` with each joint choice as `x` makes it. They may then prove infeasible."""
    weighable = model.weighable
    assert weighable is not None
    pins, values, mix = pins.copy(), model.by_handle(x), model.shares(x)
    for tally in weighable.tallies:
        used, ration = tally.used(mix), tally.tied.ration
        pins.upper[np.ix_(tally.rations, tally.ingredients[~used])] = 0.0
        made = model.scaling.made.get(ration) if model.scaling else None
        if tally.tied.min and made is not None and values[made] <= NOT_MADE:
            pins.held[made] = 0.0
            continue
        pins.held[tally.column] = float(used.sum())
        if tally.tied.min:
            cells = ration, tally.ingredients[used]
            pins.lower[cells] = np.maximum(pins.lower, weighable.least)[cells]
    for succession in weighable.successions:
        opened = values[succession.taken] > _TAKEN * succession.most_left
        pins.held[succession.left if opened else succession.taken] = 0.0
    return pins
