"""Short commits to SQLite made on the event loop, where the disk is quicker than a thread."""

from __future__ import annotations

import sqlite3
import time
from collections.abc import Callable

from sqlalchemy import Connection, Engine

from service.database.prepared import sqlite_driver

QUICK_SECONDS = 0.003
REST = 20
"""After a commit that was not quick, it rests this many times as long."""
TURNS = 50
"""One write in so many is left to the writer's thread, as only that one makes checkpoints."""


class LoopWriter:
    """It never waits for a lock, and a slow disk gets a twentieth of the loop's time at most."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._connection: Connection | None = None
        self._turn = 0
        self._resting_until = 0.0

    def try_write(self, work: Callable[[Connection], None]) -> bool:
        """Commit `work`, or do nothing and return False."""
        began, self._turn = time.monotonic(), (self._turn + 1) % TURNS
        if self._turn == 0 or began < self._resting_until:
            return False
        try:
            return self._write(work)
        except BaseException:
            self.close()
            raise
        finally:
            if (seconds := time.monotonic() - began) > QUICK_SECONDS:
                self._resting_until = time.monotonic() + REST * seconds

    def close(self) -> None:
        if self._connection:
            self._connection.close()
            self._connection = None

    def _write(self, work: Callable[[Connection], None]) -> bool:
        connection = self._connection or self._connect()
        driver = sqlite_driver(connection)
        try:
            driver.execute("BEGIN IMMEDIATE")
        except sqlite3.OperationalError:
            return False  # Mostly another writer. The thread will wait, or report the cause.
        work(connection)
        driver.commit()
        return True

    def _connect(self) -> Connection:
        self._connection = connection = self._engine.connect()
        connection.detach()  # Its settings must not reach the pool.
        connection.exec_driver_sql("PRAGMA busy_timeout = 0")
        connection.exec_driver_sql("PRAGMA wal_autocheckpoint = 0")
        return connection
