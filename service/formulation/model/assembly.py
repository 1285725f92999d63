"""Turns a draft into the solver's problem, with as few distinct matrices as it can."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.model.draft import Column, Draft, Extension, Row
from solver import Problem, Sparse
from solver.arrays import Flags, Floats, Indices, floats, indices

NOWHERE = -1
"""The place of a handle that needed no column or row."""

_SUM = -1
"""Stands in for the handle of every ration's sum: arrays by handle keep their last item for it."""
_WORTH_NARROWING = 24
_NO_MATRIX = np.empty((0, 0))
_NO_COUPLING = Sparse.of()


class Assembled(NamedTuple):
    problem: Problem
    place: Indices
    """For each handle: its position among the columns, then block rows, then coupling rows."""


def assemble(spec: JobArrays, draft: Draft) -> Assembled:
    """A ration's block holds its ingredients, then helpers; its sum, nutrients, then own rows."""
    has_column = _shared(spec.offered)
    limited = _shared(np.isfinite(draft.nutrient_lower) | np.isfinite(draft.nutrient_upper))
    has_row = np.concatenate([spec.in_percent[:, None], limited], axis=1)
    row_handle = np.empty(has_row.shape, dtype=np.int64)
    row_handle[:, 0], row_handle[:, 1:] = _SUM, draft.nutrient_handle
    extensions = draft.extensions.items()
    columns = _by_block(draft.ingredient_handle, has_column, {b: e.columns for b, e in extensions})
    rows = _by_block(row_handle, has_row, {b: e.rows for b, e in extensions})
    totals = indices([total.handle for total in draft.totals])
    place = _places(np.concatenate([columns, rows, totals]), draft.handle_count)
    lower, upper = _bounds_by_handle(draft)
    matrices, block_matrix = _matrices(spec, draft, has_column, has_row)
    other_blocks = [1.0] * (draft.block_count - len(spec.rations))
    problem = Problem(
        matrices=matrices,
        block_matrix=block_matrix,
        weight=floats([ration.quantity for ration in spec.rations] + other_blocks),
        cost=_costs_by_handle(spec, draft)[columns],
        lower=lower[columns],
        upper=upper[columns],
        row_lower=lower[rows],
        row_upper=upper[rows],
        coupling=_coupling(spec, draft, place),
        coupling_lower=lower[totals],
        coupling_upper=upper[totals],
    )
    return Assembled(problem, place)


def _shared(needed: Flags) -> Flags:
    """Give rations the same rows or columns, but for those that need few of a great many."""
    if len(needed) == 1:
        return needed
    anywhere = np.count_nonzero(needed.any(axis=0))
    narrow = (2 * needed.sum(axis=1) <= anywhere) & (anywhere >= _WORTH_NARROWING)
    return np.where(narrow[:, None], needed, needed[~narrow].any(axis=0))


def _by_block(
    handles: Indices, present: Flags, own: Mapping[int, Sequence[Column | Row]]
) -> Indices:
    """Block by block: the handles that are `present` in its ration's row, and then its `own`."""
    if not own:
        return handles[present]
    added = [(block, item.handle) for block, items in own.items() for item in items]
    blocks, own_handles = indices(added).reshape(-1, 2).T
    order = np.concatenate([present.nonzero()[0], blocks]).argsort(kind="stable")
    return np.concatenate([handles[present], own_handles])[order]


def _places(handles: Indices, handle_count: int) -> Indices:
    place = np.empty(handle_count + 1, dtype=np.int64)
    place[:] = NOWHERE
    place[handles] = np.arange(len(handles))
    return place[:_SUM]


def _bounds_by_handle(draft: Draft) -> tuple[Floats, Floats]:
    lower = [added.lower for added in draft.added]
    upper = [added.upper for added in draft.added]
    return (
        np.concatenate([draft.lower, draft.nutrient_lower, [*lower, 1.0]], axis=None),
        np.concatenate([draft.upper, draft.nutrient_upper, [*upper, 1.0]], axis=None),
    )


def _costs_by_handle(spec: JobArrays, draft: Draft) -> Floats:
    """An ingredient without a price costs nothing here: its lots carry the cost."""
    cost = np.zeros(draft.handle_count)
    cost[: spec.as_fed.size] = (spec.offers.price * spec.as_fed).ravel()
    cost[np.isnan(cost)] = 0.0
    for added in draft.added:
        if isinstance(added, Column):
            cost[added.handle] = added.cost
    return cost


def _matrices(
    spec: JobArrays, draft: Draft, has_column: Flags, has_row: Flags
) -> tuple[list[Floats], Indices]:
    traits = np.concatenate([spec.on_dry_matter[:, None], has_column, has_row], axis=1)
    flat, width = traits.tobytes(), traits.shape[1]
    commons: dict[bytes, Floats] = {b"": _NO_MATRIX}
    numbers: dict[object, int] = {}
    matrices: list[Floats] = []
    block_matrix = []
    for block in range(draft.block_count):
        key = flat[block * width : (block + 1) * width]
        if key not in commons:
            every_row = spec.table.sum_and_contents(spec.rations[block].basis)
            commons[key] = every_row.compress(has_row[block], 0).compress(has_column[block], 1)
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


def _coupling(spec: JobArrays, draft: Draft, place: Indices) -> Sparse:
    if not draft.totals:
        return _NO_COUPLING
    handles, values = [], []
    for total in draft.totals:
        cells = total.rations, total.ingredient
        handles += [draft.ingredient_handle[cells], indices(list(total.helpers))]
        values += [spec.as_fed[cells], np.array(list(total.helpers.values()))]
    counts = [len(total.rations) + len(total.helpers) for total in draft.totals]
    rows = np.repeat(np.arange(len(counts)), counts)
    return Sparse.of(rows, place[np.concatenate(handles)], np.concatenate(values))
