"""What passes between a runner and its worker processes. None of it is stored."""

from __future__ import annotations

import pickle
import signal
import struct
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

from service.jobs.kind import Ending, Task

HEADER = struct.Struct("<Q")
INTERRUPT = signal.SIGUSR1

_SAME_LIBRARY = b""


class Reply(NamedTuple):
    ending: Ending
    trace: str | None = None
    """The traceback of an unexpected fault: for the log, never for the caller."""


WARM = Reply(Ending("warm"))
"""A worker's first message, unless it cannot start: then that is a failure with a `trace`."""


class TaskWriter:
    """Frames tasks. A library is left out when the task before had the same one."""

    def __init__(self) -> None:
        self._library: bytes | None = None

    def frame(self, task: Task) -> bytes:
        repeated = task.library is not None and task.library is self._library
        self._library = task.library
        return _frame(*(task._replace(library=_SAME_LIBRARY) if repeated else task))


def read_tasks(stream: BinaryIO) -> Iterator[Task]:
    library = None
    while header := stream.read(HEADER.size):
        task = Task(*pickle.loads(stream.read(*HEADER.unpack(header))))
        library = library if task.library == _SAME_LIBRARY else task.library
        yield task._replace(library=library)


def frame_reply(reply: Reply) -> bytes:
    return _frame(*reply.ending, reply.trace)


def read_reply(body: memoryview) -> Reply:
    *ending, trace = pickle.loads(body)
    return Reply(Ending(*ending), trace)


def _frame(*fields: object) -> bytes:
    body = pickle.dumps(fields, pickle.HIGHEST_PROTOCOL)
    return HEADER.pack(len(body)) + body
