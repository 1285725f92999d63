"""Child processes: how each is started, and one call made in a process of its own.

Native code that runs out of memory aborts its process, a thread cannot be stopped, and a busy one
keeps the interpreter's lock from other requests. None of that may happen to the server.
"""

import asyncio
import contextlib
import os
import pickle
import signal
import sys
from asyncio.subprocess import PIPE, Process
from collections.abc import Callable, Mapping
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

T = TypeVar("T")

_ROOT = Path(__file__).resolve().parents[1]
_OUT_OF_MEMORY = b"MemoryError", b"memory allocation", b"Not enough memory"
"""As Python, Rust and orjson say it."""
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


class Allowance(NamedTuple):
    memory_bytes: int
    cpu_seconds: int
    wall_seconds: float


class CrashError(Exception):
    """A signal ended the child."""


async def start_child(
    module: str, *arguments: str, defaults: Mapping[str, str] | None = None, **options: Any
) -> Process:
    """Run `module` on this process's import path. `defaults` are environment variables."""
    path = sorted([*sys.path, str(_ROOT)], key=_shadows_millmix)
    variables = {**(defaults or {}), **os.environ, **_ONE_THREAD}
    return await asyncio.create_subprocess_exec(
        *(sys.executable, "-P", "-m", module, *arguments),  # -P: not from the working folder.
        env=variables | {"PYTHONPATH": os.pathsep.join(path)},
        **options,
    )


def _shadows_millmix(folder: str) -> bool:
    """Whether it holds a `service` or `solver` of somebody else's."""
    found = (PathFinder.find_spec(name, [folder]) for name in ("service", "solver"))
    return any(found) and Path(folder).resolve() != _ROOT


async def isolated(
    function: Callable[..., T],
    *arguments: Any,
    refusal: type[Exception],
    allowance: Allowance | None = None,
) -> T:
    """`function(*arguments)` in a child. The call, its result and a `refusal` travel by pickle.

    A child that passes its allowance raises `MemoryError` or `TimeoutError` here.
    """
    call = pickle.dumps(allowance and tuple(allowance)) + pickle.dumps(
        (function, arguments, refusal)
    )
    child = await start_child(__name__, stdin=PIPE, stdout=PIPE, stderr=PIPE)
    try:
        async with asyncio.timeout(allowance.wall_seconds if allowance else None):
            reply, complaints = await child.communicate(call)
    finally:
        if child.returncode is None:
            with contextlib.suppress(ProcessLookupError):
                child.kill()
            await child.wait()
    if any(words in complaints for words in _OUT_OF_MEMORY):
        raise MemoryError
    if child.returncode == -signal.SIGKILL:  # From a limit on CPU time, or the system's on memory.
        raise TimeoutError if allowance else MemoryError
    if code := child.returncode:
        last_words = complaints.decode(errors="replace")[-2000:]
        raise (CrashError if code < 0 else RuntimeError)(f"a child ended with {code}: {last_words}")
    outcome: T = pickle.loads(reply)
    if isinstance(outcome, refusal):
        raise outcome
    return outcome


def _keep_within(allowance: Allowance) -> None:
    import resource

    for limit, value in (
        (resource.RLIMIT_AS, allowance.memory_bytes),
        (resource.RLIMIT_CPU, allowance.cpu_seconds),
        (resource.RLIMIT_CORE, 0),
    ):
        # Refused where the limit is lower already, and for memory on macOS.
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(limit, (value, value))


def _answer_call() -> None:
    if allowance := pickle.load(sys.stdin.buffer):
        _keep_within(Allowance(*allowance))
    function, arguments, refusal = pickle.load(sys.stdin.buffer)
    try:
        outcome = function(*arguments)
    except refusal as error:
        outcome = error
    pickle.dump(outcome, sys.stdout.buffer)


if __name__ == "__main__":
    _answer_call()
