"""The few operations that kernels spend their time in, written as LLVM instructions.

Tableau rows are only a few vectors long, so the set-up and remainder code that the compiler wraps
around an ordinary loop would cost as much as the loop. Rows are padded to `LANES` instead.
Nothing here checks an index.
"""

from __future__ import annotations

from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numpy.typing import NDArray

from solver.arrays import Floats
from solver.jit import built_by, inlined

LANES = 8

Item = TypeVar("Item", bound=np.generic)

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_FUSED = ("contract",)


def _borrow(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array, start, *shape = arguments
    source = context.make_array(signature.args[0])(context, builder, array)
    result = context.make_array(signature.return_type)(context, builder)
    size = context.get_abi_sizeof(context.get_data_type(signature.return_type.dtype))
    itemsize = context.get_constant(types.intp, size)
    strides = [*(builder.mul(length, itemsize) for length in shape[1:]), itemsize]
    data = builder.gep(source.data, [start])
    context.populate_array(
        result, data=data, shape=shape, strides=strides, itemsize=itemsize, meminfo=None
    )
    return result._getvalue()


def _window(_typing: Any, array: Any, start: Any, length: Any) -> Any:
    return types.Array(array.dtype, 1, "C")(array, types.intp, types.intp), _borrow


@built_by(_window)
def window(array: NDArray[Item], start: int, length: int) -> NDArray[Item]:
    """Part of an array. It does not keep the array alive, so it must not leave the kernel."""
    return array[start : start + length]


def _grid(_typing: Any, array: Any, start: Any, height: Any, width: Any) -> Any:
    return types.Array(array.dtype, 2, "C")(array, types.intp, types.intp, types.intp), _borrow


@built_by(_grid)
def grid(array: NDArray[Item], start: int, height: int, width: int) -> NDArray[Item]:
    """A `window` seen as a matrix."""
    return array[start : start + height * width].reshape(height, width)


class _Lanes:
    """An array read and written a vector at a time."""

    def __init__(self, context: Any, builder: Any, kind: Any, value: Any) -> None:
        array = context.make_array(kind)(context, builder, value)
        self._builder = builder
        self._data = builder.bitcast(array.data, _VECTOR.as_pointer())
        length = builder.extract_value(array.shape, 0)
        self.count = builder.udiv(length, length.type(LANES))

    def load(self, index: Any) -> Any:
        return self._builder.load(self._builder.gep(self._data, [index]), align=8)

    def store(self, index: Any, vector: Any) -> None:
        self._builder.store(vector, self._builder.gep(self._data, [index]), align=8)


def _repeated(builder: Any, number: Any) -> Any:
    first = builder.insert_element(_VECTOR(None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _add_scaled(_typing: Any, target: Any, factor: Any, source: Any) -> Any:
    def build(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        written = _Lanes(context, builder, target, arguments[0])
        read = _Lanes(context, builder, source, arguments[2])
        factors = _repeated(builder, arguments[1])
        with cgutils.for_range(builder, read.count) as loop:
            term = builder.fmul(factors, read.load(loop.index), flags=_FUSED)
            written.store(loop.index, builder.fadd(written.load(loop.index), term, flags=_FUSED))
        return context.get_dummy_value()

    return types.none(target, types.float64, source), build


@built_by(_add_scaled)
def add_scaled(target: Floats, factor: float, source: Floats) -> None:
    """Over the length of `source`, which is a multiple of `LANES`."""
    target[: len(source)] += factor * source


def _set_scaled(_typing: Any, target: Any, factor: Any, source: Any) -> Any:
    def build(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        written = _Lanes(context, builder, target, arguments[0])
        read = _Lanes(context, builder, source, arguments[2])
        factors = _repeated(builder, arguments[1])
        with cgutils.for_range(builder, read.count) as loop:
            written.store(loop.index, builder.fmul(factors, read.load(loop.index)))
        return context.get_dummy_value()

    return types.none(target, types.float64, source), build


@built_by(_set_scaled)
def set_scaled(target: Floats, factor: float, source: Floats) -> None:
    """Over the length of `source`, which is a multiple of `LANES`."""
    target[: len(source)] = factor * source


def _dot(_typing: Any, first: Any, second: Any) -> Any:
    def build(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        left = _Lanes(context, builder, first, arguments[0])
        right = _Lanes(context, builder, second, arguments[1])
        sums = cgutils.alloca_once_value(builder, _VECTOR(None))
        with cgutils.for_range(builder, left.count) as loop:
            term = builder.fmul(left.load(loop.index), right.load(loop.index), flags=_FUSED)
            builder.store(builder.fadd(builder.load(sums), term, flags=_FUSED), sums)
        add_lanes = cgutils.get_or_insert_function(
            builder.module,
            ir.FunctionType(ir.DoubleType(), [ir.DoubleType(), _VECTOR]),
            f"llvm.vector.reduce.fadd.v{LANES}f64",
        )
        zero = ir.DoubleType()(0.0)
        return builder.call(add_lanes, [zero, builder.load(sums)], fastmath=("reassoc", "nsz"))

    return types.float64(first, second), build


@built_by(_dot)
def dot(first: Floats, second: Floats) -> float:
    """Over the length of `first`, which is a multiple of `LANES`."""
    return float(first @ second[: len(first)])


def _reinterpret(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))


def _bits(_typing: Any, number: Any) -> Any:
    return types.int64(types.float64), _reinterpret


@built_by(_bits)
def bits(number: float) -> int:
    """Numbers from 0 to infinity sort as their bits do, and only integer min and max vectorise."""
    return int(np.float64(number).view(np.int64))


def _from_bits(_typing: Any, pattern: Any) -> Any:
    return types.float64(types.int64), _reinterpret


@built_by(_from_bits)
def from_bits(pattern: int) -> float:
    return float(np.int64(pattern).view(np.float64))


@inlined
def largest_of(values: Floats) -> float:
    """In size. NaN counts as larger than any number."""
    largest = 0
    for index in range(len(values)):
        largest = max(largest, bits(abs(values[index])))
    return from_bits(largest)
