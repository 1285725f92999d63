"""The clock of time limits. It stands still while this process is held up by a compile."""

from __future__ import annotations

import contextlib
import threading
import time
from collections.abc import Iterator

_lock = threading.Lock()
_pauses = 0
# The seconds left out so far, and the reading while paused. One tuple, so readers need no lock.
_setting: tuple[float, float | None] = (0.0, None)


def now() -> float:
    left_out, stopped_at = _setting
    return time.monotonic() - left_out if stopped_at is None else stopped_at


@contextlib.contextmanager
def paused() -> Iterator[None]:
    """Pauses may overlap, in one thread or in several."""
    global _pauses, _setting
    with _lock:
        _pauses += 1
        _setting = (0.0, now())
    try:
        yield
    finally:
        with _lock:
            _pauses -= 1
            if not _pauses:
                _setting = (time.monotonic() - now(), None)
