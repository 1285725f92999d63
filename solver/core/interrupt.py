"""Lets a running kernel ask Python whether to stop."""

from __future__ import annotations

import ctypes
import threading
from collections.abc import Callable
from typing import cast

from llvmlite import binding
from numba import types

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


def _answer() -> int:
    try:
        return _thread.stop.reason() is not None
    except BaseException as error:
        _thread.error = error
        return True


# Kernels call it by name: an address would not survive in the cache.
_callback = ctypes.CFUNCTYPE(ctypes.c_int)(_answer)
binding.add_symbol(_SYMBOL, ctypes.cast(_callback, ctypes.c_void_p).value)
stop_requested = cast(Callable[[], int], types.ExternalFunction(_SYMBOL, types.intc()))
