"""A copy of a SQLite database that is in use."""

from __future__ import annotations

import os
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from service.database.engine import database_url
from service.errors import SetupError
from service.ids import now
from service.settings import Settings


def back_up(settings: Settings, target: Path) -> Path:
    """Write `target`, or a dated file in it. An earlier file stays until the new one is whole.

    The database is neither made nor migrated, so a new release can back up an old one's.
    """
    url = database_url(settings)
    if url.drivername != "sqlite":
        raise SetupError("This backs up SQLite. For PostgreSQL, use pg_dump --format custom.")
    source = Path(url.database or "").resolve()
    if not source.is_file():
        raise SetupError(f"There is no database at {source}.")
    if target.is_dir():
        target /= f"millmix-{now():%Y%m%dT%H%M%S}Z.db"
    if not target.parent.is_dir():
        raise SetupError(f"There is no folder {target.parent}.")
    own_files = [Path(f"{source}{ending}") for ending in ("", "-wal", "-shm")]
    if target.resolve() in own_files or Path(f"{target}-wal").exists():
        raise SetupError(f"{target} is a database in use. Name another file.")
    with tempfile.TemporaryDirectory(prefix=".millmix-backup-", dir=target.parent) as folder:
        copy = Path(folder, target.name).resolve()
        copy.touch(0o600)
        try:
            _copy(source, copy, settings.database_timeout)
        except sqlite3.Error as error:
            raise SetupError(f"The backup failed, and {target} is as it was: {error}") from None
        _sync(copy)
        copy.replace(target)
    _sync(target.parent)
    return target


def _copy(source: Path, copy: Path, timeout: float) -> None:
    with closing(sqlite3.connect(source, timeout)) as live:
        live.execute("VACUUM INTO ?", [str(copy)])
    with closing(sqlite3.connect(copy)) as made:
        (verdict,) = made.execute("PRAGMA quick_check").fetchone()
    if verdict != "ok":
        raise sqlite3.DatabaseError(verdict)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
