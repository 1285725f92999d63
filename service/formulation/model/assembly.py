"""Turns what a builder has collected into the solver's problem, with few distinct matrices."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.model.builder import Additions, BlockRow, HelperColumn, ProblemBuilder
from service.formulation.model.layout import NOWHERE, VariableLayout
from solver import Problem, Sparse
from solver.arrays import Flags, Floats, Indices, floats, indices

_WORTH_NARROWING = 24
_NO_MATRIX = np.empty((0, 0))


def assemble(arrays: JobArrays, builder: ProblemBuilder) -> tuple[Problem, VariableLayout]:
    """A ration's columns are its ingredients, then helpers; its rows its sum, nutrients, others."""
    handles, additions = builder.handles, builder.additions.items()
    has_column = _shared(arrays.offered)
    limited = _shared(np.isfinite(builder.nutrient_lower) | np.isfinite(builder.nutrient_upper))
    has_row = np.column_stack([arrays.in_percent & ~arrays.flexible, limited])
    row_handles = np.column_stack([handles.sums, handles.nutrients])
    columns = _by_block(handles.ingredients, has_column, {b: own.columns for b, own in additions})
    rows = _by_block(row_handles, has_row, {b: own.rows for b, own in additions})
    coupling = indices([row.handle for row in builder.coupling])
    in_order = np.concatenate([columns, rows, coupling])
    place = np.full(builder.handle_count, NOWHERE)
    place[in_order] = np.arange(len(in_order))
    cost, lower, upper = _by_handle(arrays, builder)
    matrices, block_matrix = _matrices(arrays, builder, has_column, has_row)
    other_blocks = [1.0] * (builder.block_count - len(arrays.rations))
    problem = Problem(
        matrices=matrices,
        block_matrix=block_matrix,
        weight=np.append(arrays.quantity, other_blocks),
        cost=cost[columns],
        lower=lower[columns],
        upper=upper[columns],
        row_lower=lower[rows],
        row_upper=upper[rows],
        coupling=_coupling(builder, place),
        coupling_lower=lower[coupling],
        coupling_upper=upper[coupling],
    )
    return problem, VariableLayout(handles, place, problem)


def _shared(needed: Flags) -> Flags:
    """Which columns or rows each ration gets: all that any needs, so that they share a matrix.

    A ration that needs only a few of a great many gets just those.
    """
    if len(needed) == 1:
        return needed
    anywhere = np.count_nonzero(needed.any(axis=0))
    narrow = (2 * needed.sum(axis=1) <= anywhere) & (anywhere >= _WORTH_NARROWING)
    return np.where(narrow[:, None], needed, needed[~narrow].any(axis=0))


def _by_block(
    handles: Indices, present: Flags, own: Mapping[int, Sequence[HelperColumn | BlockRow]]
) -> Indices:
    """Block by block: the handles that are `present` in its ration's row, and then its `own`."""
    if not own:
        return handles[present]
    added = [(block, item.handle) for block, items in own.items() for item in items]
    blocks, own_handles = indices(added).reshape(-1, 2).T
    order = np.concatenate([present.nonzero()[0], blocks]).argsort(kind="stable")
    return np.concatenate([handles[present], own_handles])[order]


def _by_handle(arrays: JobArrays, builder: ProblemBuilder) -> tuple[Floats, Floats, Floats]:
    """Every variable's cost, lower bound and upper bound."""
    handles = builder.handles
    cost, lower, upper = np.zeros((3, builder.handle_count))
    cost[handles.ingredients] = arrays.column_costs()
    lower[handles.ingredients], upper[handles.ingredients] = builder.lower, builder.upper
    lower[handles.nutrients] = builder.nutrient_lower
    upper[handles.nutrients] = builder.nutrient_upper
    lower[handles.sums] = upper[handles.sums] = 1.0
    for added in builder.added:
        lower[added.handle], upper[added.handle] = added.lower, added.upper
        if isinstance(added, HelperColumn):
            cost[added.handle] = added.cost
    for ration in builder.additions.keys() & np.flatnonzero(arrays.idle).tolist():
        cost[[column.handle for column in builder.additions[ration].columns]] = 0.0
    return cost, lower, upper


def _matrices(
    arrays: JobArrays, builder: ProblemBuilder, has_column: Flags, has_row: Flags
) -> tuple[list[Floats], Indices]:
    """The distinct matrices, and which one each block has."""
    traits = np.concatenate([arrays.on_dry_matter[:, None], has_column, has_row], axis=1)
    flat, width = traits.tobytes(), traits.shape[1]
    commons: dict[bytes, Floats] = {b"": _NO_MATRIX}
    numbers: dict[object, int] = {}
    matrices: list[Floats] = []
    block_matrix = []
    for block in range(builder.block_count):
        key = flat[block * width : (block + 1) * width]  # Empty for a block that is no ration.
        if key not in commons:
            every_row = arrays.library_arrays.sum_and_contents(arrays.rations[block].basis)
            commons[key] = every_row.compress(has_row[block], 0).compress(has_column[block], 1)
        own = None
        if block in builder.additions:
            own = _own_rows(builder.additions[block], has_column[block] if key else None)
        identity = key if own is None else (key, own.shape, own.tobytes())
        if identity not in numbers:
            numbers[identity] = len(matrices)
            matrices.append(commons[key] if own is None else _stacked(commons[key], own))
        block_matrix.append(numbers[identity])
    return matrices, indices(block_matrix)


def _own_rows(additions: Additions, has_column: Flags | None) -> Floats:
    width = 0 if has_column is None else int(np.count_nonzero(has_column))
    position = {column.handle: at for at, column in enumerate(additions.columns, width)}
    matrix = np.zeros((len(additions.rows), width + len(position)))
    for at, row in enumerate(additions.rows):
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


def _coupling(builder: ProblemBuilder, place: Indices) -> Sparse:
    if not builder.coupling:
        return Sparse.of()
    handles, values = [], []
    for row in builder.coupling:
        handles += [row.terms.handles, indices(list(row.helpers))]
        values += [row.terms.coefficients, floats(list(row.helpers.values()))]
    counts = [len(row.terms.handles) + len(row.helpers) for row in builder.coupling]
    rows = np.repeat(np.arange(len(counts)), counts)
    return Sparse.of(rows, place[np.concatenate(handles)], np.concatenate(values))
