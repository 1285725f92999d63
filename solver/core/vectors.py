"""The few operations that kernels spend their time in, written as LLVM instructions.

Tableau rows are only a few vectors long, so the set-up and remainder code that the compiler wraps
around an ordinary loop would cost as much as the loop. Rows are padded to `LANES` instead.
Like Numba's own indexing, these check their bounds only under `NUMBA_BOUNDSCHECK=1`.
"""

from __future__ import annotations

import functools
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numpy.typing import NDArray

from solver.arrays import Floats
from solver.jit import built_by, inlined, require_borrower

LANES = 8

Item = TypeVar("Item", bound=np.generic)

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_FLOATS = types.float64[::1]
_FUSED = ("contract",)


def _check(context: Any, builder: Any, low: Any, high: Any) -> None:
    """Where indices are checked, raise `IndexError` unless `0 <= low <= high`."""
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, low, builder.add(high, high.type(1)))


def _borrow(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    require_borrower(context)
    array, start, *shape = arguments
    source = context.make_array(signature.args[0])(context, builder, array)
    length = functools.reduce(builder.mul, shape)
    for side in shape:
        _check(context, builder, side.type(0), side)
    _check(context, builder, start, builder.sub(source.nitems, length))
    result = context.make_array(signature.return_type)(context, builder)
    size = context.get_abi_sizeof(context.get_data_type(signature.return_type.dtype))
    itemsize = context.get_constant(types.intp, size)
    strides = [*(builder.mul(length, itemsize) for length in shape[1:]), itemsize]
    data = builder.gep(source.data, [start])
    context.populate_array(
        result, data=data, shape=shape, strides=strides, itemsize=itemsize, meminfo=None
    )
    return result._getvalue()


def _contiguous(array: Any) -> Any:
    """An array of any other layout is then refused, since no conversion leads to this type."""
    return array.copy(ndim=1, layout="C")


def _window(array: Any, start: Any, length: Any) -> Any:
    return types.Array(array.dtype, 1, "C")(_contiguous(array), types.intp, types.intp), _borrow


@built_by(_window)
def window(array: NDArray[Item], start: int, length: int) -> NDArray[Item]:
    """A borrowed part of an array: quicker than a slice, and it does not keep the array alive."""
    if not 0 <= start <= start + length <= len(array):
        raise IndexError("index is out of bounds")
    return array[start : start + length]


def _grid(array: Any, start: Any, height: Any, width: Any) -> Any:
    matrix = types.Array(array.dtype, 2, "C")
    return matrix(_contiguous(array), types.intp, types.intp, types.intp), _borrow


@built_by(_grid)
def grid(array: NDArray[Item], start: int, height: int, width: int) -> NDArray[Item]:
    """A `window` seen as a matrix."""
    return window(array, start, height * width).reshape(height, width)


class _Lanes:
    """An array read and written a vector at a time."""

    def __init__(self, context: Any, builder: Any, value: Any) -> None:
        array = context.make_array(_FLOATS)(context, builder, value)
        self._context, self._builder = context, builder
        self._data = builder.bitcast(array.data, _VECTOR.as_pointer())
        self._length = builder.extract_value(array.shape, 0)
        self.count = builder.udiv(self._length, self._length.type(LANES))

    def check_fits_in(self, other: _Lanes) -> None:
        """This array is whole vectors, and no longer than the other."""
        in_vectors = self._builder.mul(self.count, self.count.type(LANES))
        _check(self._context, self._builder, self._length, in_vectors)
        _check(self._context, self._builder, self._length, other._length)

    def load(self, index: Any) -> Any:
        return self._builder.load(self._builder.gep(self._data, [index]), align=8)

    def store(self, index: Any, vector: Any) -> None:
        self._builder.store(vector, self._builder.gep(self._data, [index]), align=8)


def _repeated(builder: Any, number: Any) -> Any:
    first = builder.insert_element(_VECTOR(None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _add_scaled(target: Any, factor: Any, source: Any) -> Any:
    def build(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        written = _Lanes(context, builder, arguments[0])
        read = _Lanes(context, builder, arguments[2])
        read.check_fits_in(written)
        factors = _repeated(builder, arguments[1])
        with cgutils.for_range(builder, read.count) as loop:
            term = builder.fmul(factors, read.load(loop.index), flags=_FUSED)
            written.store(loop.index, builder.fadd(written.load(loop.index), term, flags=_FUSED))
        return context.get_dummy_value()

    return types.none(_FLOATS, types.float64, _FLOATS), build


@built_by(_add_scaled)
def add_scaled(target: Floats, factor: float, source: Floats) -> None:
    """Over the length of `source`, which is a multiple of `LANES`."""
    window(target, 0, len(source))[:] += factor * source


def _set_scaled(target: Any, factor: Any, source: Any) -> Any:
    def build(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        written = _Lanes(context, builder, arguments[0])
        read = _Lanes(context, builder, arguments[2])
        read.check_fits_in(written)
        factors = _repeated(builder, arguments[1])
        with cgutils.for_range(builder, read.count) as loop:
            written.store(loop.index, builder.fmul(factors, read.load(loop.index)))
        return context.get_dummy_value()

    return types.none(_FLOATS, types.float64, _FLOATS), build


@built_by(_set_scaled)
def set_scaled(target: Floats, factor: float, source: Floats) -> None:
    """Over the length of `source`, which is a multiple of `LANES`."""
    window(target, 0, len(source))[:] = factor * source


def _dot(first: Any, second: Any) -> Any:
    def build(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        left = _Lanes(context, builder, arguments[0])
        right = _Lanes(context, builder, arguments[1])
        left.check_fits_in(right)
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

    return types.float64(_FLOATS, _FLOATS), build


@built_by(_dot)
def dot(first: Floats, second: Floats) -> float:
    """Over the length of `first`, which is a multiple of `LANES`."""
    return np.float64(first @ window(second, 0, len(first)))


def _reinterpret(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))


def _bits(number: Any) -> Any:
    return types.int64(types.float64), _reinterpret


@built_by(_bits)
def bits(number: float) -> int:
    """A number's bits. From 0 to infinity they sort as it does, and integer maxima vectorise."""
    return int(np.float64(number).view(np.int64))


def _from_bits(pattern: Any) -> Any:
    return types.float64(types.int64), _reinterpret


@built_by(_from_bits)
def from_bits(pattern: int) -> float:
    return np.int64(pattern).view(np.float64)


@inlined
def largest_of(values: Floats) -> float:
    """The largest absolute value. NaN counts as larger than any number."""
    largest = 0
    for index in range(len(values)):
        largest = max(largest, bits(abs(values[index])))
    return from_bits(largest)
