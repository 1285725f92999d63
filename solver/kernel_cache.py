"""Where compiled kernels are kept."""

from __future__ import annotations

import functools
import hashlib
import os
import sys
import tempfile
from pathlib import Path

import platformdirs

_PACKAGE = Path(__file__).parent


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
