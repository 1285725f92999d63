"""Scale rows and columns by powers of two, which changes no digit of the data."""

from __future__ import annotations

from enum import IntEnum

import numpy as np

from solver.arrays import Floats
from solver.blocks.state import BlockData, State, data_of, row_count
from solver.core.packed import Packed, matrix_row
from solver.core.vectors import bits, from_bits, largest_of, window
from solver.jit import borrowing_kernel, inlined, step

_EXPONENT_BITS = 0x7FF << 52
# How far a row's limit may pull its scale from its largest coefficient, outliers aside.
_PULL = 1e4


class ScalingRule(IntEnum):
    BY_LIMITS = 0
    """Limits near 1, then columns: a vitamin premix gets a unit as small as its inclusion."""
    GEOMETRIC = 1
    """Each row's and column's coefficients centred on 1."""
    BY_ROWS = 2
    """Each row's largest coefficient near 1, and no more."""


@inlined
def power_of_two(size: float) -> float:
    """The largest not above `size`, or 1 where `size` is zero or extreme."""
    return from_bits(bits(size) & _EXPONENT_BITS) if 1e-150 < size < 1e150 else 1.0


@inlined
def _limit_size(lower: float, upper: float) -> float:
    return max(abs(lower) if lower > -np.inf else 0.0, abs(upper) if upper < np.inf else 0.0)


@borrowing_kernel
def scale_matrices(state: State, problem: Packed, scaling: int) -> None:
    """Fill in the scaled matrices and coupling entries: all that a tableau depends on."""
    _gather_limits(state, problem)
    is_scaled = state.scratch.by_matrix
    for index in range(len(state.blocks.height)):
        if is_scaled[state.data.block_matrix[index]]:
            continue
        is_scaled[state.data.block_matrix[index]] = True
        data = data_of(state, index)
        for row in range(len(data.matrix)):
            _copy_padded(data.matrix[row], matrix_row(problem, index, row))
        _scale_matrix(data, scaling, state.scratch.by_variable, state.scratch.by_slot)
    _scale_coupling(state, problem)


@inlined
def _copy_padded(target: Floats, coefficients: Floats) -> None:
    for column in range(len(coefficients)):
        target[column] = coefficients[column]
    target[len(coefficients) :] = 0.0


@step
def _gather_limits(state: State, problem: Packed) -> None:
    """Store each matrix row's largest absolute limit in `data.scale`, for `_scale_matrix`."""
    state.data.scale[:] = 0.0
    for index in range(len(state.blocks.height)):
        data = data_of(state, index)
        height, width = data.matrix.shape
        first = len(problem.cost) + problem.row_start[index]
        lower, upper = window(problem.lower, first, height), window(problem.upper, first, height)
        limits = window(data.scale, width, height)
        for row in range(height):
            limits[row] = max(limits[row], _limit_size(lower[row], upper[row]))


@step
def _scale_matrix(data: BlockData, scaling: int, largest: Floats, smallest: Floats) -> None:
    matrix = data.matrix
    height, width = matrix.shape
    window(data.scale, 0, width)[:] = 1.0
    for row in range(height):
        limit, size = data.scale[width + row], largest_of(matrix[row])
        if scaling == ScalingRule.BY_LIMITS and limit > 0.0:
            size = min(max(limit, min(size / _PULL, typical_size(matrix[row]))), size * _PULL)
        data.scale[width + row] = 1.0
        _divide_row(data, row, size)
    if scaling == ScalingRule.BY_ROWS:
        return
    for _ in range(4 if scaling == ScalingRule.GEOMETRIC else 0):
        for row in range(height):
            _divide_row(data, row, np.sqrt(largest_of(matrix[row]) * _smallest(matrix[row])))
        _divide_columns(data, largest, smallest, True)
    _divide_columns(data, largest, smallest, False)
    for row in range(height):
        _divide_row(data, row, largest_of(matrix[row]))


@inlined
def typical_size(coefficients: Floats) -> float:
    """About the geometric mean of those that are not zero."""
    exponents = count = 0
    for column in range(len(coefficients)):
        exponent = bits(abs(coefficients[column])) >> 52
        exponents += exponent
        count += exponent > 0
    return from_bits(exponents // count << 52) if count > 0 else 1.0


@inlined
def _smallest(coefficients: Floats) -> float:
    smallest = np.inf
    for coefficient in coefficients:
        if coefficient != 0.0:
            smallest = min(smallest, abs(coefficient))
    return smallest


@step
def _divide_row(data: BlockData, row: int, size: float) -> None:
    width = data.matrix.shape[1]
    unit = power_of_two(size)
    data.scale[width + row] *= unit
    factor = 1.0 / unit
    for column in range(width):
        data.matrix[row, column] *= factor


@step
def _divide_columns(data: BlockData, largest: Floats, smallest: Floats, centred: bool) -> None:
    height, width = data.matrix.shape
    largest[:width], smallest[:width] = 0.0, np.inf
    for row in range(height):
        for column in range(width):
            size = abs(data.matrix[row, column])
            largest[column] = max(largest[column], size)
            smallest[column] = min(smallest[column], size if size > 0.0 else np.inf)
    factors = largest
    for column in range(width):
        size = np.sqrt(largest[column] * smallest[column]) if centred else largest[column]
        factors[column] = 1.0 / power_of_two(size)
        data.scale[column] *= factors[column]
    for row in range(height):
        for column in range(width):
            data.matrix[row, column] *= factors[column]


@step
def _scale_coupling(state: State, problem: Packed) -> None:
    """Weights average about 1, and each coupling row's largest coefficient is about 1.

    A coefficient counts by its block's weight, against the heaviest in the row.
    """
    entries, row_scale, heaviest = state.entries, state.coupling.scale, state.coupling.column
    unit = weight_unit(problem)
    for index in range(len(entries.weight)):
        entries.weight[index] = problem.weight[index] / unit
        for entry in range(entries.start[index], entries.start[index + 1]):
            heaviest[entries.row[entry]] = max(heaviest[entries.row[entry]], entries.weight[index])
    # Rows take their unit from the rations, and a store's columns take theirs from the rows.
    _scale_entries(state, heaviest, True)
    for index in range(len(entries.weight)):
        if state.blocks.height[index] == 0:
            _scale_columns_by_entries(state, index)
    _scale_entries(state, heaviest, False)
    for row in range(len(row_scale)):
        row_scale[row] = power_of_two(row_scale[row]) * unit
    for entry in range(len(entries.value)):
        entries.value[entry] *= unit / row_scale[entries.row[entry]]
    for row in range(row_count(state.coupling)):
        for position in range(entries.row_start[row], entries.row_start[row + 1]):
            scale = data_of(state, entries.row_block[position]).scale[
                entries.row_variable[position]
            ]
            entries.row_value[position] *= scale * (unit / row_scale[row])


@step
def _scale_entries(state: State, heaviest: Floats, with_rows: bool) -> None:
    """In blocks with rows, or those without. Each row's largest goes to `coupling.scale`."""
    entries, largest = state.entries, state.coupling.scale
    for index in range(len(entries.weight)):
        if (state.blocks.height[index] > 0) == with_rows:
            scale = data_of(state, index).scale
            for entry in range(entries.start[index], entries.start[index + 1]):
                entries.value[entry] *= scale[entries.variable[entry]]
                row = entries.row[entry]
                size = abs(entries.value[entry]) * (entries.weight[index] / heaviest[row])
                largest[row] = max(largest[row], size)


@inlined
def _scale_columns_by_entries(state: State, index: int) -> None:
    """So that no entry of a block without rows is larger than those that its row has so far."""
    entries, scale = state.entries, data_of(state, index).scale
    excess = window(state.scratch.by_variable, 0, len(scale))
    excess[:] = 0.0
    for entry in range(entries.start[index], entries.start[index + 1]):
        variable, largest = entries.variable[entry], state.coupling.scale[entries.row[entry]]
        if largest > 0.0:
            excess[variable] = max(excess[variable], abs(entries.value[entry]) / largest)
    for variable in range(len(scale)):
        scale[variable] = 1.0 / power_of_two(excess[variable])


@inlined
def weight_unit(problem: Packed) -> float:
    total = 0.0
    for index in range(len(problem.weight)):
        total += problem.weight[index]
    return power_of_two(total / len(problem.weight))
