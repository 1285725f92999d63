"""What passes between a runner and its worker processes. None of it is stored."""

from __future__ import annotations

import pickle
import signal
import struct
from typing import NamedTuple

from service.jobs.kind import Ending, Task

HEADER = struct.Struct("<Q")
INTERRUPT = signal.SIGUSR1


class Reply(NamedTuple):
    ending: Ending
    trace: str | None = None
    """The traceback of an unexpected fault: for the log, never for the caller."""


def frame(message: Task | Reply | None) -> bytes:
    body = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return HEADER.pack(len(body)) + body
