"""Hand kernels a named tuple of arrays as one pointer.

Numba inspects every array of a tuple at each call from Python, and passes every word of each one
between compiled functions. For the solver's state that costs more than solving a small problem.
"""

from __future__ import annotations

import functools
from typing import Any, Generic, TypeAlias, TypeVar, cast

import numpy as np
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.experimental import structref
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    overload,
    register_model,
    unbox,
)

from solver.arrays import Indices
from solver.jit import built_by, kernel, require_borrower

Fields = TypeVar("Fields")


def by_reference(fields: Fields | Pinning[Fields]) -> Fields:
    """Reads like `fields`, in Python and in kernels. Its arrays' types must never vary.

    It takes a named tuple, or what a kernel returned through `pin`.
    """
    return cast(Fields, _Handle(fields))


def redirect(reference: Fields, fields: Fields) -> None:
    """Make what `by_reference` returned stand for other fields, for everyone who holds it."""
    vars(reference).clear()
    vars(reference).update(vars(_Handle(fields)))


@structref.register
class _OwnerType(types.StructRef):  # type: ignore[misc]
    pass


class _Owner(structref.StructRefProxy, Generic[Fields]):  # type: ignore[misc]
    """Keeps the arrays alive without making a Python object of each."""


structref.define_proxy(_Owner, _OwnerType, ["fields"])

Pinning: TypeAlias = tuple[_Owner[Fields], Indices, int]
"""The arrays' owner, a native description of them, and its address."""


class _Handle:
    """Holds the fields as Python objects, as a `Pinning` or as both: each is made when needed."""

    def __init__(self, fields: Any) -> None:
        if hasattr(fields, "_fields"):
            self._tuple = fields
        else:
            self._hold(fields)

    def _hold(self, pinning: Pinning[Any]) -> None:
        self._owner, self._description, self.address = pinning
        self._numba_type_ = _reference_to(self._owner._numba_type_)

    @functools.cached_property
    def _tuple(self) -> Any:
        return _fields_of(self._owner)

    def __getattr__(self, name: str) -> Any:
        if name == "_numba_type_":  # The first thing that a compiled kernel asks for.
            self._hold(_pin(self._tuple))
        else:
            setattr(self, name, getattr(self._tuple, name))
        return vars(self)[name]


@functools.cache
def _reference_to(owner: Any) -> _Reference:
    return _Reference(owner.field_dict["fields"])


class _Reference(types.Type):  # type: ignore[misc]
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"{target.instance_class.__name__}Reference")

    @property
    def key(self) -> Any:
        return self.target

    def field(self, name: str) -> Any:
        """A field that is a named tuple itself is seen through a reference too."""
        kind = self.target[self.target.fields.index(name)]
        return _Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind


@register_model(_Reference)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@infer_getattr
class _Attributes(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:
        return kind.field(name) if name in kind.target.fields else None


@lower_getattr_generic(_Reference)  # type: ignore[untyped-decorator]
def _load_field(context: Any, builder: Any, kind: _Reference, pointer: Any, name: str) -> Any:
    require_borrower(context)
    address = cgutils.gep_inbounds(builder, pointer, 0, kind.target.fields.index(name))
    return address if isinstance(kind.field(name), _Reference) else builder.load(address)


@unbox(_Reference)  # type: ignore[untyped-decorator]
def _unbox(kind: _Reference, handle: Any, call: Any) -> Any:
    address = call.pyapi.object_getattr_string(handle, "address")
    pointer = call.pyapi.long_as_voidptr(address)
    call.pyapi.decref(address)
    return NativeValue(call.builder.bitcast(pointer, call.context.get_value_type(kind)))


def _without_owners(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """The owner keeps the arrays alive, so kernels must count no references to them."""
    if isinstance(kind, types.Array):
        array = context.make_array(kind)(context, builder, value)
        array.meminfo, array.parent = array.meminfo.type(None), array.parent.type(None)
        return array._getvalue()
    for index, member in enumerate(kind):
        field = _without_owners(context, builder, member, builder.extract_value(value, index))
        value = builder.insert_value(value, field, index)
    return value


def _size_of(fields: Any) -> Any:
    def build(context: Any, _builder: Any, _signature: Any, _arguments: Any) -> Any:
        size = context.get_abi_sizeof(context.get_value_type(fields))
        return context.get_constant(types.intp, size)

    return types.intp(fields), build


@built_by(_size_of)
def _native_size(fields: Any) -> int:
    raise TypeError("only compiled code can call this")


def _store_at(address: Any, fields: Any) -> Any:
    def build(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        value = _without_owners(context, builder, fields, arguments[1])
        builder.store(value, builder.inttoptr(arguments[0], value.type.as_pointer()))
        return context.get_dummy_value()

    return types.none(address, fields), build


@built_by(_store_at)
def _store(address: int, fields: Any) -> None:
    raise TypeError("only compiled code can call this")


def pin(fields: Fields) -> Fields | Pinning[Fields]:
    """How a kernel returns fields to `by_reference`. Plain Python needs no pinning."""
    return fields


@overload(pin, jit_options={"no_cpython_wrapper": True})  # type: ignore[untyped-decorator]
def _compiled_pin(fields: Any) -> Any:
    def make_pinning(fields: Any) -> Any:
        description = np.empty(_native_size(fields) // 8 + 1, np.int64)
        _store(description.ctypes.data, fields)
        return _Owner(fields), description, description.ctypes.data

    return make_pinning


@kernel
def _pin(fields: Any) -> Any:
    return pin(fields)


@kernel
def _fields_of(owner: Any) -> Any:
    return owner.fields
