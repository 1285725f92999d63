"""Compile the kernels in a background process. Until it is done, they run as plain Python."""

from __future__ import annotations

import contextlib
import logging
import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from solver import clock
from solver.kernel_cache import cache_folder, cache_root
from solver.options import Stop
from solver.problem import Problem
from solver.solution import SolverError, Status

if TYPE_CHECKING:
    from filelock import BaseFileLock

# Plain Python takes a few seconds for a problem of this many numbers.
MOST_INTERPRETED_NUMBERS = 30_000
_POLL_SECONDS = 0.05
# The kernels that `warm_up` covers. One in any other folder is compiled by its first call.
_FOLDERS = [Path(__file__).parent / name for name in ("blocks", "check", "core", "integer")]
_MARKER = "complete"
_PROGRAM = "import solver.warming; solver.warming.compile_in_background()"

_log = logging.getLogger(__name__)


class _Compilation:
    """What this process knows of the compile."""

    usable = False
    started_by: int | None = None
    """The process that started a compiler. Each starts only one, so a failure cannot loop."""
    failure: str | None = None


_state = _Compilation()
_starting = threading.Lock()


def is_compiled() -> bool:
    """Whether calls of kernels go to compiled code."""
    _state.usable = _state.usable or _is_cached()
    return _state.usable


def is_usable(folder: Path) -> bool:
    """Whether a folder's kernels run compiled. If they do not yet, their compile is started."""
    if folder not in _FOLDERS or is_compiled():
        return True
    _start_compiler()
    return False


def is_running() -> bool:
    """Whether any process is compiling into this cache. Asking does not load Numba."""
    from filelock import Timeout

    try:
        with _lock().acquire(blocking=False):
            return False
    except Timeout:
        return True


def is_disabled() -> bool:
    """Whether `NUMBA_DISABLE_JIT` asks for plain Python throughout."""
    import numba

    return bool(numba.config.DISABLE_JIT)


def wait(stop: Stop) -> bool:
    """Wait for the compiled kernels without using up any time limit. False if cancelled."""
    if _state.usable or is_disabled():
        return True
    with clock.paused():
        while not is_compiled():
            if _state.failure:
                raise SolverError(_state.failure)
            if stop.reason() is Status.CANCELLED:
                return False
            _start_compiler()
            time.sleep(_POLL_SECONDS)
    return True


def wait_if_large(problem: Problem, stop: Stop) -> None:
    """Wait for the compiled kernels, unless plain Python would be done sooner."""
    if _state.usable or stop.reason():
        return
    tableaux = problem.dense_entries + problem.sizes.coupling**2
    if tableaux + sum(problem.sizes) + len(problem.coupling.value) > MOST_INTERPRETED_NUMBERS:
        wait(stop)


@contextlib.contextmanager
def in_this_process() -> Iterator[None]:
    """Within this, a call compiles its kernel. Call every one: the cache then counts as full."""
    with contextlib.nullcontext() if _is_cached() else _lock():
        _state.usable = True
        try:
            yield
        except BaseException:
            _state.usable = False
            raise
        if not _is_cached():
            for folder in map(cache_folder, _FOLDERS):
                folder.mkdir(exist_ok=True)
                (folder / _MARKER).touch()
            failure_report().unlink(missing_ok=True)


def failure_report() -> Path:
    """Where a background compile that fails leaves its traceback."""
    return cache_root() / "compile-failure.txt"


def _is_cached() -> bool:
    return all((cache_folder(folder) / _MARKER).exists() for folder in _FOLDERS)


def _lock() -> BaseFileLock:
    from filelock import FileLock

    return FileLock(cache_root() / "compile.lock")


def _start_compiler() -> None:
    with _starting:
        if _state.started_by == os.getpid() or is_running():
            return
        _state.started_by = os.getpid()
    # A short command ends before its compile does, so the next one has to report a failure.
    if failure_report().exists():
        _log.warning("The kernels' last compile failed (see %s). Trying again.", failure_report())
    try:
        compiler = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            # It outlives this process, so it shares neither its pipes nor its Ctrl-C.
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
    except OSError as error:
        _fail(str(error))
    else:
        threading.Thread(target=_await_compiler, args=[compiler], daemon=True).start()


def _await_compiler(compiler: subprocess.Popen[bytes]) -> None:
    code, report = compiler.wait(), failure_report()
    if not _is_cached():
        _fail(f"see {report}" if report.exists() else f"the process ended with code {code}")


def _fail(cause: str) -> None:
    failure = f"the kernels could not be compiled ({cause})"
    _log.error("Only small problems can be solved: %s.", failure)
    _state.failure = failure
