"""Turns a draft into the solver's problem, with as few distinct matrices as it can."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from service.formulation.draft import Draft, Extension
from service.formulation.spec import Spec
from solver import Problem, Sparse
from solver.arrays import Flags, Floats, Indices, indices

NOWHERE = -1
"""The place of a handle that needed no column or row."""

_WORTH_NARROWING = 24


class Assembled(NamedTuple):
    problem: Problem
    place: Indices
    """For each handle: its position among the columns, then block rows, then coupling rows."""


def assemble(spec: Spec, draft: Draft) -> Assembled:
    """A ration's block holds its ingredients, then helpers; its sum, nutrients, then own rows."""
    has_column = _shared(spec.offered)
    has_row = _shared((draft.nutrient_lower > -np.inf) | (draft.nutrient_upper < np.inf))
    layout = _Layout(spec, draft, has_column, has_row)
    matrices, block_matrix = _matrices(spec, draft, has_column, has_row)
    weight = np.ones(draft.block_count)
    weight[: len(spec.rations)] = spec.quantity
    columns, rows, totals = layout.parts
    problem = Problem(
        matrices=matrices,
        block_matrix=block_matrix,
        weight=weight,
        cost=layout.cost,
        lower=layout.lower[columns],
        upper=layout.upper[columns],
        row_lower=layout.lower[rows],
        row_upper=layout.upper[rows],
        coupling=_coupling(spec, draft, layout.place),
        coupling_lower=layout.lower[totals],
        coupling_upper=layout.upper[totals],
    )
    return Assembled(problem, layout.place)


def _shared(needed: Flags) -> Flags:
    """Give rations the same rows or columns, but for those that need few of a great many."""
    if len(needed) == 1:
        return needed
    anywhere = np.count_nonzero(needed.any(axis=0))
    narrow = (2 * needed.sum(axis=1) <= anywhere) & (anywhere >= _WORTH_NARROWING)
    return np.where(narrow[:, None], needed, needed[~narrow].any(axis=0))


class _Layout:
    """Gives every handle its place, and every place its bounds and cost."""

    def __init__(self, spec: Spec, draft: Draft, has_column: Flags, has_row: Flags) -> None:
        rations, blocks = len(spec.rations), draft.block_count
        sizes = np.zeros(2 * blocks, dtype=np.int64)
        sizes[:rations] = has_column.sum(axis=1)
        sizes[blocks : blocks + rations] = has_row.sum(axis=1) + spec.in_percent
        for block, extension in draft.extensions.items():
            sizes[block] += len(extension.columns)
            sizes[blocks + block] += len(extension.rows)
        ends = sizes.cumsum()
        starts = ends - sizes
        first_row, first_total = int(ends[blocks - 1]), int(ends[-1])
        self.parts = slice(first_row), slice(first_row, first_total), slice(first_total, None)
        self.place = np.full(draft.handle_count, NOWHERE)
        self.cost = np.zeros(first_row)
        # What is not filled in below is a ration's sum, which is 1.
        self.lower = np.ones(first_total + len(draft.totals))
        self.upper = self.lower.copy()

        places = self._spread(starts[:rations], has_column, draft.ingredient_handle)
        self.cost[places] = draft.cost[has_column]
        self.lower[places], self.upper[places] = draft.lower[has_column], draft.upper[has_column]
        after_sum = starts[blocks : blocks + rations] + spec.in_percent
        places = self._spread(after_sum, has_row, draft.nutrient_handle)
        self.lower[places] = draft.nutrient_lower[has_row]
        self.upper[places] = draft.nutrient_upper[has_row]

        for block, extension in draft.extensions.items():
            for place, column in enumerate(extension.columns, ends[block] - len(extension.columns)):
                self._put(place, column.handle, column.lower, column.upper)
                self.cost[place] = column.cost
            for place, row in enumerate(extension.rows, ends[blocks + block] - len(extension.rows)):
                self._put(place, row.handle, row.lower, row.upper)
        for place, total in enumerate(draft.totals, first_total):
            self._put(place, total.handle, total.lower, total.upper)

    def _spread(self, starts: Indices, present: Flags, handles: Indices) -> Indices:
        places: Indices = (starts[:, None] - 1 + present.cumsum(axis=1))[present]
        self.place[handles[present]] = places
        return places

    def _put(self, place: int, handle: int, lower: float, upper: float) -> None:
        self.place[handle], self.lower[place], self.upper[place] = place, lower, upper


def _matrices(
    spec: Spec, draft: Draft, has_column: Flags, has_row: Flags
) -> tuple[list[Floats], Indices]:
    traits = np.column_stack([spec.on_dry_matter, spec.in_percent, has_column, has_row])
    keys = [row.tobytes() for row in traits]
    commons: dict[bytes, Floats] = {b"": np.empty((0, 0))}
    numbers: dict[object, int] = {}
    matrices: list[Floats] = []
    block_matrix = []
    for block in range(draft.block_count):
        key = keys[block] if block < len(keys) else b""
        if key not in commons:
            common = spec.contents(block)[has_row[block]][:, has_column[block]]
            sums = np.ones((int(spec.in_percent[block]), common.shape[1]))
            commons[key] = np.concatenate([sums, common])
        own = None
        if block in draft.extensions:
            own = _own_rows(draft.extensions[block], has_column[block] if key else None)
        identity = key if own is None else (key, own.shape, own.tobytes())
        if identity not in numbers:
            numbers[identity] = len(matrices)
            matrices.append(commons[key] if own is None else _stacked(commons[key], own))
        block_matrix.append(numbers[identity])
    return matrices, indices(block_matrix)


def _own_rows(extension: Extension, has_column: Flags | None) -> Floats:
    width = 0 if has_column is None else int(np.count_nonzero(has_column))
    position = {column.handle: at for at, column in enumerate(extension.columns, width)}
    matrix = np.zeros((len(extension.rows), width + len(position)))
    for at, row in enumerate(extension.rows):
        if row.ingredients is not None:
            matrix[at, :width] = row.ingredients[has_column]
        for handle, value in row.helpers.items():
            matrix[at, position[handle]] = value
    return matrix


def _stacked(common: Floats, own: Floats) -> Floats:
    matrix = np.zeros((len(common) + len(own), own.shape[1]))
    matrix[: len(common), : common.shape[1]] = common
    matrix[len(common) :] = own
    return matrix


def _coupling(spec: Spec, draft: Draft, place: Indices) -> Sparse:
    if not draft.totals:
        return Sparse.of()
    handles, values = [], []
    for total in draft.totals:
        cells = total.rations, total.ingredient
        handles += [draft.ingredient_handle[cells], indices(list(total.helpers))]
        values += [spec.as_fed[cells], np.array(list(total.helpers.values()))]
    counts = [len(total.rations) + len(total.helpers) for total in draft.totals]
    rows = np.repeat(np.arange(len(counts)), counts)
    return Sparse.of(rows, place[np.concatenate(handles)], np.concatenate(values))
