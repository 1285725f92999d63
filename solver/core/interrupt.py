"""Lets a running kernel ask Python whether to stop."""

from __future__ import annotations

import ctypes
import threading
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils

from solver.jit import built_by
from solver.options import Stop

_SYMBOL = "millmix_stop_requested"
_thread = threading.local()


def obey(stop: Stop) -> None:
    """Kernels in this thread obey `stop` from now on."""
    _thread.stop = stop
    _thread.error = None


def raise_pending() -> None:
    """An exception cannot pass through a kernel, so Ctrl-C stops it and is raised here."""
    if _thread.error is not None:
        raise _thread.error


def _call_back() -> Any:
    def build(_context: Any, builder: Any, _signature: Any, _arguments: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(32), [])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, _SYMBOL), [])

    return types.intc(), build


@built_by(_call_back)
def stop_requested() -> int:
    """Compiled code calls back into this very function."""
    try:
        return _thread.stop.reason() is not None
    except BaseException as error:
        _thread.error = error
        return True


# Kernels call it by name: an address would not survive in the cache.
_callback = ctypes.CFUNCTYPE(ctypes.c_int)(stop_requested)
binding.add_symbol(_SYMBOL, ctypes.cast(_callback, ctypes.c_void_p).value)
