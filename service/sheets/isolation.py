"""Work on an upload in a child process with limits on its memory and time.

A few kilobytes of workbook can ask the parser for gigabytes, native code that runs out of memory
aborts its process, and a thread cannot be stopped. None of that may happen to the server.
"""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from service.sheets.notes import SheetError, TooLargeError

T = TypeVar("T")

MAX_MEMORY_BYTES = 1024 * 2**20
MAX_CPU_SECONDS = 45
TIMEOUT_SECONDS = 80
_ADVICE = "Is there a stray cell far from the table? Save the table alone in a new file."
_NO_MEMORY = f"The file needs too much memory to read. {_ADVICE}"
_NO_TIME = f"The file takes too long to read. {_ADVICE}"


def isolated(function: Callable[..., T], *arguments: Any) -> T:
    """`function(*arguments)`. The call, its result and any `SheetError` travel by pickle."""
    # -P keeps the working directory off the child's path; it gets this very package instead.
    path = [str(Path(__file__).parents[2]), *filter(None, [os.environ.get("PYTHONPATH")])]
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-m", __name__],
            input=pickle.dumps((function, arguments)),
            capture_output=True,
            timeout=TIMEOUT_SECONDS,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(path), "OPENBLAS_NUM_THREADS": "1"},
        )
    except subprocess.TimeoutExpired:
        raise TooLargeError(_NO_TIME) from None
    if b"memory allocation" in child.stderr or b"MemoryError" in child.stderr:
        raise TooLargeError(_NO_MEMORY)
    if child.returncode == -signal.SIGKILL:
        raise TooLargeError(_NO_TIME)
    if child.returncode < 0:
        raise SheetError("The workbook is damaged. Save it again.")
    if child.returncode:
        raise RuntimeError(f"the reader failed: {child.stderr.decode(errors='replace')[-2000:]}")
    outcome: T | SheetError = pickle.loads(child.stdout)
    if isinstance(outcome, SheetError):
        raise outcome
    return outcome


def _limit_resources() -> None:
    import resource

    for limit, value in (
        (resource.RLIMIT_AS, MAX_MEMORY_BYTES),
        (resource.RLIMIT_CPU, MAX_CPU_SECONDS),
        (resource.RLIMIT_CORE, 0),
    ):
        # Refused where the limit is lower already, and for memory on macOS.
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(limit, (value, value))


def _serve() -> None:
    _limit_resources()
    function, arguments = pickle.load(sys.stdin.buffer)
    try:
        outcome = function(*arguments)
    except SheetError as error:
        outcome = error
    pickle.dump(outcome, sys.stdout.buffer)


if __name__ == "__main__":
    _serve()
