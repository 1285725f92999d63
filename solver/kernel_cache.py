"""Where compiled kernels are kept."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import logging
import os
import sys
import tempfile
from pathlib import Path

import platformdirs

_PACKAGE = Path(__file__).parent

_log = logging.getLogger(__name__)


@functools.cache
def cache_root() -> Path:
    """A writable folder that only this user can change: what it holds gets executed."""
    wanted = os.environ.get("MILLMIX_CACHE_DIR") or platformdirs.user_cache_dir("millmix")
    folder = Path(wanted) / "kernels"
    if objection := _objection_to(folder):
        substitute = _substitute()
        _log.warning(
            "The kernel cache %s is passed over: %s. Kernels are compiled anew into %s. "
            "Set MILLMIX_CACHE_DIR to a lasting folder that only this user can write.",
            *(folder, objection, substitute),
        )
        os.environ["MILLMIX_CACHE_DIR"] = str(substitute)  # Child processes need no second warning.
        folder = substitute / "kernels"
        folder.mkdir(mode=0o700, exist_ok=True)
    return folder


def _substitute() -> Path:
    """The same for all of this user's processes where it can be, so that they compile once."""
    user = os.getuid() if hasattr(os, "getuid") else "cache"
    usual = Path(tempfile.gettempdir(), f"millmix-{user}")
    with contextlib.suppress(OSError):
        usual.mkdir(mode=0o700, exist_ok=True)
        if not _objection_in(usual.lstat()) and not _objection_to(usual / "kernels"):
            return usual
    return Path(tempfile.mkdtemp(prefix="millmix-"))


def _objection_to(folder: Path) -> str | None:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        return _objection_in(folder.stat()) if os.access(folder, os.W_OK) else "it is read-only"
    except OSError as error:
        return f"it cannot be made ({error.strerror})"


def _objection_in(details: os.stat_result) -> str | None:
    if not hasattr(os, "getuid"):
        return None
    if details.st_uid != os.getuid():
        return "another user owns it"
    return "other users can write to it" if details.st_mode & 0o022 else None


@functools.cache
def cache_folder(package: Path) -> Path:
    """The cache of the kernels in one folder, named after everything they are compiled from.

    Numba itself would miss an edit to a step that lives in another file than its kernel, and
    would not tell code with checked indices from code without.
    """
    import numba
    from llvmlite.binding import get_host_cpu_name
    from numba.core.codegen import get_host_cpu_features

    compiler = numba.__version__, sys.version_info[:2], bool(numba.config.BOUNDSCHECK)
    digest = hashlib.sha256(repr((compiler, get_host_cpu_name(), get_host_cpu_features())).encode())
    shared = [_PACKAGE / "jit.py", _PACKAGE / "solution.py", *(_PACKAGE / "core").glob("*.py")]
    for source in [*sorted(shared), *sorted(package.glob("*.py"))]:
        digest.update(source.read_bytes())
    return cache_root() / f"{package.name}-{digest.hexdigest()[:16]}"
