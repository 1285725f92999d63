"""A worker process: reads tasks from standard input, writes endings to standard output."""

from __future__ import annotations

import ctypes
import gc
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Mapping, Sequence
from typing import Any, BinaryIO

import orjson

from service.errors import InvalidError, ServiceError, problem_details
from service.features import job_kinds
from service.formulation import InputError
from service.formulation.inputs.errors import listed
from service.formulation.inputs.warnings import Caution, warn
from service.jobs.kind import COMPACT, FULL, Ending, JobKind, Presentation, Task
from service.jobs.packing import Packed, pack
from service.workers.pipe import INTERRUPT, WARM, Reply, frame_reply, read_tasks
from solver import NotApplicableError, SolverError, Stop

_PR_SET_PDEATHSIG = 1
_COMPACT_AHEAD = 2 * 2**20
"""Bytes of JSON. A smaller result gets its compact view only if someone asks for it."""


def main(parent: int, extensions: list[str]) -> None:
    replies = _take_standard_output()
    _die_with(parent)
    interrupted = _Flag()
    # A service manager signals the whole group; the parent decides when the work stops.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    signal.signal(INTERRUPT, interrupted.set)
    try:
        kinds = _warm_kinds(extensions)
    except Exception as error:
        cause = f"{type(error).__name__}: {error}".encode(errors="replace")
        _send(replies, Reply(Ending("failed", error=cause), traceback.format_exc()))
        return
    _send(replies, WARM)
    for task in read_tasks(sys.stdin.buffer):
        interrupted.is_set = False
        _answer(replies, kinds, task, Stop(task.time_limit, lambda: interrupted.is_set))


def _answer(replies: BinaryIO, kinds: Mapping[str, JobKind], task: Task, stop: Stop) -> None:
    try:
        kind = kinds[task.kind]
        result, basis = kind.run(task, stop)
        status = result.get("status")
        if names := task.presentation.ignored_parameters:
            result = _warned_of(names, result)
        views = _views(kind, result, task.presentation)
        reply = Reply(Ending("succeeded", status and str(status), views, basis))
    except Exception as error:
        reply = _reply_to(error)
    _send(replies, reply)  # Before `result` is freed, which takes as long as solving it.


def _reply_to(error: Exception) -> Reply:
    match error:
        case InputError():
            return _failure(InvalidError.of(error.errors).problem())
        case ServiceError():
            return _failure(error.problem())
        case NotApplicableError():
            return _failure(problem_details(409, str(error)))
        case SolverError():
            return _failure(problem_details(500, str(error)))
        case MemoryError():
            return _failure(
                problem_details(500, "The job needs more memory than a worker may use.")
            )
    detail = "The job met a fault in millmix. The service's log has it under the job's id."
    return _failure(problem_details(500, detail), traceback.format_exc())


def _warned_of(ignored: Sequence[str], result: Mapping[str, Any]) -> Mapping[str, Any]:
    """A kind of result with no `warnings` leaves it to the reply's header."""
    if "warnings" not in result:
        return result
    message = f"The query has parameters that this route ignores: {listed(ignored)}."
    warn(warned := dict(result), [Caution("ignored_parameter", (), message)])
    return warned


def _views(kind: JobKind, result: Mapping[str, Any], asked: Presentation) -> dict[str, Packed]:
    views = {FULL: pack(result, kind.long_lists)}
    if kind.compact and kind.long_lists and (asked.compact or views[FULL].size > _COMPACT_AHEAD):
        views[COMPACT] = kind.pack_compact(result)
    return views


def _failure(problem: Mapping[str, Any], trace: str | None = None) -> Reply:
    return Reply(Ending("failed", error=orjson.dumps(problem)), trace)


class _Flag:
    """Unlike `threading.Event` it takes no lock, so a signal handler may set it."""

    is_set = False

    def set(self, *_: object) -> None:
        self.is_set = True


def _warm_kinds(extensions: list[str]) -> dict[str, JobKind]:
    # A result is a great many small containers with no cycles: do not keep searching them.
    gc.set_threshold(200_000)
    kinds = job_kinds(extensions)
    for kind in kinds.values():
        if kind.warm_up:
            kind.warm_up()
    gc.freeze()
    return kinds


def _take_standard_output() -> BinaryIO:
    """Keep the pipe for replies, and send whatever libraries print to standard error."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    return replies


def _send(replies: BinaryIO, reply: Reply) -> None:
    replies.write(frame_reply(reply))
    replies.flush()


def _die_with(parent: int) -> None:
    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    if sys.platform == "linux":  # The kernel can act even while compiled code holds the GIL.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    threading.Thread(target=watch, daemon=True).start()


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2:])
