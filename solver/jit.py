"""How kernels are compiled, and where the compiled code is kept."""

from __future__ import annotations

import functools
import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import caching

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent
# Reordered sums let loops vectorise. No flag here assumes finite values: bounds are infinite.
_OPTIONS = {"fastmath": {"contract", "reassoc", "nsz"}, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk."""
    chosen = numba.config.CACHE_LOCATOR_CLASSES
    numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.{_SourceHashLocator.__name__}"
    try:
        compile_ = numba.njit(cache=True, nogil=True, no_cfunc_wrapper=True, **_OPTIONS)
        return cast(Function, compile_(function))
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = chosen


def step(function: Function) -> Function:
    """Compile a function that only kernels call. It cannot allocate, so it counts no references."""
    return _inner(function, _nrt=False)


def inlined(function: Function) -> Function:
    """A `step` so short that calling it would cost more than running it."""
    return _inner(function, _nrt=False, forceinline=True)


def allocating(function: Function) -> Function:
    """A `step` that makes arrays."""
    return _inner(function, _nrt=True)


def pasted(function: Function) -> Function:
    """A function that is copied into its callers before they compile.

    Unlike a `step` it may return part of an array, and what it calls is not optimised once more.
    """
    return cast(Function, numba.njit(inline="always")(function))


def built_by(typer: Any) -> Callable[[Function], Function]:
    """Inside kernels, the declaration that follows is replaced by `typer`'s instructions."""

    def replace(_declaration: Function) -> Function:
        return cast(Function, numba.extending.intrinsic(typer))

    return replace


def _inner(function: Function, **options: bool) -> Function:
    compile_ = numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **options, **_OPTIONS)
    dispatcher = compile_(function)
    # Left alone, Numba compiles a function again for each constant that it is called with.
    resolve = dispatcher.get_call_template
    dispatcher.get_call_template = lambda kinds, named: resolve(
        tuple(map(numba.types.unliteral, kinds)), named
    )
    return cast(Function, dispatcher)


@functools.cache
def cache_root() -> Path:
    """A writable folder that only this user can change: what it holds gets executed."""
    wanted = os.environ.get("MILLMIX_CACHE_DIR") or platformdirs.user_cache_dir("millmix")
    folder = Path(wanted) / "kernels"
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if _is_private(folder):
            return folder
    except OSError:
        pass
    # Child processes inherit the substitute, so they still compile only once.
    os.environ["MILLMIX_CACHE_DIR"] = tempfile.mkdtemp(prefix="millmix-")
    folder = Path(os.environ["MILLMIX_CACHE_DIR"]) / "kernels"
    folder.mkdir(mode=0o700)
    return folder


def _is_private(folder: Path) -> bool:
    if not os.access(folder, os.W_OK):
        return False
    if not hasattr(os, "getuid"):
        return True
    details = folder.stat()
    return details.st_uid == os.getuid() and not details.st_mode & 0o022


@functools.cache
def cache_folder(package: Path) -> Path:
    """The cache of the kernels in one folder, named after everything they are compiled from.

    Numba itself would miss an edit to a step that lives in another file than its kernel.
    """
    digest = hashlib.sha256(numba.__version__.encode())
    shared = [_PACKAGE / "jit.py", _PACKAGE / "solution.py", *(_PACKAGE / "core").glob("*.py")]
    for source in sorted({*package.glob("*.py"), *shared}):
        digest.update(source.read_bytes())
    return cache_root() / f"{package.name}-{digest.hexdigest()[:16]}"


class _SourceHashLocator(caching.UserProvidedCacheLocator):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any], source: str) -> None:
        super().__init__(function, source)
        self._folder = cache_folder(Path(source).parent)

    def get_cache_path(self) -> str:
        return str(self._folder)

    def get_source_stamp(self) -> str:
        return self._folder.name

    @classmethod
    def from_function(cls, function: Callable[..., Any], source: str) -> _SourceHashLocator:
        return cls(function, source)
