"""Compile kernels in a background process. Until it is done, they run as plain Python."""

from __future__ import annotations

import contextlib
import importlib
import logging
import os
import signal
import subprocess
import sys
import threading
import time
import traceback
from pathlib import Path
from typing import TYPE_CHECKING

from solver import clock
from solver.kernel_cache import cache_folder, cache_root
from solver.solution import SolverError

if TYPE_CHECKING:
    from filelock import BaseFileLock

    from solver.options import Stop
    from solver.problem import Problem

# Plain Python takes some seconds for a problem of this many numbers.
MOST_INTERPRETED_NUMBERS = 30_000
_POLL_SECONDS = 0.05
_MARKER = "complete"
_FAILURE = "compile-failure.txt"

_log = logging.getLogger(__name__)
_sets: list[KernelSet] = []
_starting = threading.Lock()


class KernelSet:
    """Folders of kernels that are compiled together, by `use_every_kernel()` of a module.

    A kernel outside every set is compiled by its first call.
    """

    def __init__(self, module: str, *folders: Path) -> None:
        self.module, self.folders = module, folders
        self.compiler: subprocess.Popen[bytes] | None = None
        """The background process. There is one try, so that a compile that fails cannot loop."""
        self._usable = False
        _sets.append(self)

    def is_usable(self) -> bool:
        """Whether calls go to compiled code."""
        self._usable = self._usable or self._is_cached()
        return self._usable

    def warm_up(self) -> None:
        """Compile the kernels in this process, or load them. Other processes wait their turn."""
        if _is_disabled():
            return
        with contextlib.nullcontext() if self._is_cached() else _lock():
            self._usable = True
            try:
                importlib.import_module(self.module).use_every_kernel()
            except BaseException:
                self._usable = False
                raise
            if not self._is_cached():
                for folder in map(cache_folder, self.folders):
                    folder.mkdir(exist_ok=True)
                    (folder / _MARKER).touch()
                (cache_root() / _FAILURE).unlink(missing_ok=True)

    def wait(self, stop: Stop) -> None:
        """Return once the kernels are compiled or `stop` says so. Its time limit is not used up."""
        if self._usable or _is_disabled():
            return
        with clock.paused():
            while not stop.reason():
                # Read first: the process may finish its work and end between the two questions.
                exit_code = self.compiler.poll() if self.compiler else None
                if self.is_usable():
                    return
                if exit_code is not None:
                    raise SolverError(_describe_failure(exit_code))
                _start_compiler()
                time.sleep(_POLL_SECONDS)

    def _is_cached(self) -> bool:
        return all((cache_folder(folder) / _MARKER).exists() for folder in self.folders)


SOLVER_KERNELS = KernelSet(
    "solver.warming",
    *(Path(__file__).parent / name for name in ("blocks", "check", "core", "integer")),
)


def is_usable(folder: Path) -> bool:
    """Whether a folder's kernels run compiled. If they do not yet, their compile is started."""
    if all(kernels.is_usable() for kernels in _sets if folder in kernels.folders):
        return True
    _start_compiler()
    return False


def wait_if_large(problem: Problem, stop: Stop) -> None:
    """Wait for the compiled kernels, unless plain Python would be done sooner."""
    if not SOLVER_KERNELS.is_usable():
        tableaux = problem.dense_entries + problem.sizes.coupling**2
        if tableaux + sum(problem.sizes) + len(problem.coupling.value) > MOST_INTERPRETED_NUMBERS:
            SOLVER_KERNELS.wait(stop)


def load_or_start() -> None:
    """Load the kernels if they are compiled, or else start their compile and return."""
    if all(kernels.is_usable() for kernels in _sets):
        for kernels in _sets:
            kernels.warm_up()
    elif not _is_disabled():
        _start_compiler()


def is_running() -> bool:
    """Whether any process is compiling into this cache. It does not load Numba."""
    from filelock import Timeout

    try:
        with _lock().acquire(blocking=False):
            return False
    except Timeout:
        return True


def compile_in_background(modules: list[str]) -> None:
    """The main function of the background process."""
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # A worker ignores it, and that is inherited.
    try:
        for module in modules:
            importlib.import_module(module)
        for kernels in _sets:
            if not kernels.is_usable():
                kernels.warm_up()
    except Exception:
        (cache_root() / _FAILURE).write_text(traceback.format_exc(), "utf-8")
        raise


def _start_compiler() -> None:
    with _starting:
        wanted = [kernels for kernels in _sets if not kernels.compiler and not kernels.is_usable()]
        if not wanted or is_running():
            return
        # A short command ends before its compile does, so the next one reports a failure.
        if (failure := cache_root() / _FAILURE).exists():
            _log.warning("The last compile of the kernels failed: see %s. Trying again.", failure)
        main = f"import sys, {__name__}; {__name__}.compile_in_background(sys.argv[1:])"
        compiler = subprocess.Popen(
            [sys.executable, "-P", "-c", main, *(kernels.module for kernels in wanted)],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            # It outlives this process, so it shares neither its pipes nor its Ctrl-C.
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        for kernels in wanted:
            kernels.compiler = compiler
        threading.Thread(target=_report_failure, args=[compiler], daemon=True).start()


def _report_failure(compiler: subprocess.Popen[bytes]) -> None:
    if exit_code := compiler.wait():
        _log.error("Only small problems can be solved: %s", _describe_failure(exit_code))


def _describe_failure(exit_code: int) -> str:
    failure = cache_root() / _FAILURE
    cause = f"see {failure}" if failure.exists() else f"the process ended with code {exit_code}"
    return f"the kernels could not be compiled ({cause})"


def _lock() -> BaseFileLock:
    from filelock import FileLock

    return FileLock(cache_root() / "compile.lock")


def _is_disabled() -> bool:
    import numba

    return bool(numba.config.DISABLE_JIT)
