"""The decorators that compile kernels, and the two rules that keep their memory safe.

Numba frees an array after its last use, and a borrowed view of it does not count as a use. So:

1. Code that can allocate cannot borrow.
2. Code that can borrow returns no array to Python or to code that can allocate.

A view thus ends within a call whose caller holds the array. To break a rule is a compile error.
Every decorated function also runs as plain Python: `solver.compilation` decides which way.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba import types
from numba.core import caching
from numba.core.errors import TypingError
from numba.core.registry import CPUDispatcher
from numba.core.targetconfig import ConfigStack
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from solver import clock, compilation
from solver.kernel_cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {
    "nopython": True,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
    # Reordered sums let loops vectorise. No flag here assumes finite values: bounds are infinite.
    "fastmath": {"contract", "reassoc", "nsz"},
}


def kernel(function: Function) -> Function:
    """A function that Python calls. It can allocate, and cannot borrow."""
    return _entry_point(function, _nrt=True)


def borrowing_kernel(function: Function) -> Function:
    """A function that Python calls. It can borrow, and its caller makes the arrays it fills."""
    return _entry_point(function, _nrt=False)


def step(function: Function) -> Function:
    """A function that only compiled code calls. It can borrow, and cannot allocate."""
    return _inner(function, _nrt=False)


def inlined(function: Function) -> Function:
    """A `step` so short that calling it would cost more than running it."""
    return _inner(function, _nrt=False, forceinline=True)


def allocating(function: Function) -> Function:
    """A function that only compiled code calls. It can allocate, and cannot borrow."""
    return _inner(function, _nrt=True)


def pasted(function: Function) -> Function:
    """A function that is copied into its callers before they compile, and so has their rules.

    Unlike a `step` it may return part of an array, and what it calls is not optimised once more.
    """
    return _inner(function, inline="always")


def built_by(typer: Any) -> Callable[[Function], Function]:
    """In compiled code, the function that follows is replaced by LLVM instructions.

    Given the arguments' types, `typer` returns a signature and a function that emits them.
    """

    def register(function: Function) -> Function:
        class Template(AbstractTemplate):  # type: ignore[misc]
            key = function

            def generic(self, kinds: Any, _named: Any) -> Any:
                return typer(*kinds)[0]

        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return typer(*signature.args)[1](context, builder, signature, arguments)

        infer_global(function, types.Function(Template))
        lower_builtin(function, types.VarArg(types.Any))(emit)
        return function

    return register


def require_borrower(context: Any) -> None:
    """Rule 1. Whatever emits a view that does not keep its array alive calls this."""
    if context.enable_nrt:
        raise TypingError("code that can allocate cannot borrow: use a step or borrowing_kernel")


def _require_no_arrays(kind: Any, function: Any) -> None:
    """Rule 2."""
    if isinstance(kind, types.BaseTuple):
        for member in kind:
            _require_no_arrays(member, function)
    elif not isinstance(kind, types.Number | types.Boolean | types.EnumMember | types.NoneType):
        raise TypingError(f"{function.__name__} can borrow, so it cannot return {kind} here")


class _Inner(CPUDispatcher):  # type: ignore[misc]
    def __call__(self, *arguments: Any) -> Any:
        return self.py_func(*arguments)

    def get_call_template(self, kinds: Any, named: Any) -> Any:
        caller_allocates = ConfigStack().top().nrt
        # Left alone, Numba compiles a function again for each constant that it is called with.
        *rest, kinds, named = super().get_call_template(tuple(map(types.unliteral, kinds)), named)
        if caller_allocates and not self.targetoptions["_nrt"]:
            _require_no_arrays(self.overloads[tuple(kinds)].signature.return_type, self)
        return *rest, kinds, named


def _inner(function: Function, **options: object) -> Function:
    options |= _OPTIONS | {"no_cpython_wrapper": True}
    return cast(Function, _Inner(function, targetoptions=options))


class _EntryPoint(CPUDispatcher):  # type: ignore[misc]
    def compile(self, signature: Any) -> Any:
        with clock.paused():
            return super().compile(signature)

    def add_overload(self, compiled: Any) -> None:
        if not self.targetoptions["_nrt"]:
            _require_no_arrays(compiled.signature.return_type, self)
        super().add_overload(compiled)

    def enable_caching(self) -> None:
        chosen = numba.config.CACHE_LOCATOR_CLASSES
        numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.{_SourceHashLocator.__name__}"
        try:
            super().enable_caching()
        finally:
            numba.config.CACHE_LOCATOR_CLASSES = chosen


def _entry_point(function: Function, **options: object) -> Function:
    compiled = _EntryPoint(function, targetoptions=options | _OPTIONS | {"nogil": True})
    compiled.enable_caching()
    folder = Path(function.__code__.co_filename).parent

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        if numba.config.DISABLE_JIT:
            return _interpret(function, arguments)
        if compiled.overloads or compilation.is_usable(folder):
            return compiled(*arguments)
        with clock.paused():
            return _interpret(function, arguments)

    return cast(Function, call)


def _interpret(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """Like compiled code, meet infinities without a warning and return Python's own numbers."""
    with np.errstate(all="ignore"):
        result = function(*arguments)
    return tuple(map(_builtin, result)) if type(result) is tuple else _builtin(result)


def _builtin(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


class _SourceHashLocator(caching.UserProvidedCacheLocator):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any], source: str) -> None:
        super().__init__(function, source)
        self._folder = cache_folder(Path(source).parent)

    def get_cache_path(self) -> str:
        return str(self._folder)

    def get_source_stamp(self) -> str:
        return self._folder.name

    @classmethod
    def from_function(cls, function: Callable[..., Any], source: str) -> _SourceHashLocator:
        return cls(function, source)
