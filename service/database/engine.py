"""Transactions for async code, and one meaning for "the database is not there"."""

from __future__ import annotations

import asyncio
import re
import sqlite3
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Concatenate, ParamSpec, TypeVar

import structlog
from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, make_url
from sqlalchemy.engine.interfaces import DBAPIConnection

from service.errors import SetupError, UnavailableError
from service.settings import Settings

P = ParamSpec("P")
T = TypeVar("T")

THREADS = 6
_AFTER_SCHEME = re.compile(r"postgres(?:ql)?(?:\+\w+)?(://.*)")
_SEVERAL_HOSTS = re.compile(r"://([^@/]*@)?[^@/?]*,[^@/?]*([/?]|$)|[?&]host=[^&]*,")
_OUTAGES = (exc.OperationalError, exc.InterfaceError, exc.InternalError, exc.TimeoutError)

RIDER: ContextVar[Callable[[Connection], None] | None] = ContextVar("rider", default=None)
"""A step that begins each `Database.write` of the request in hand, in the same transaction."""

log = structlog.get_logger()


class Database:
    """Runs functions of a `Connection` off the event loop; an outage is `UnavailableError`."""

    def __init__(self, settings: Settings) -> None:
        self.url = database_url(settings)
        self.file = Path(self.url.database or "") if self.url.drivername == "sqlite" else None
        self._timeout = settings.database_timeout
        self._readers = ThreadPoolExecutor(THREADS, "database")
        if self.file:
            self.file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            self.engine = _sqlite_engine(self.url, self._timeout)
            # SQLite has one writer, and those who find it busy sleep. A queue is quicker.
            self._writers = ThreadPoolExecutor(1, "database-writer")
        else:
            self.engine = _postgres_engine(self.url, self._timeout)
            self._writers = self._readers

    def read(
        self, work: Callable[Concatenate[Connection, P], T], *args: P.args, **kwargs: P.kwargs
    ) -> asyncio.Future[T]:
        return self._start(self._readers, self.connection, lambda c: work(c, *args, **kwargs))

    def write(
        self, work: Callable[Concatenate[Connection, P], T], *args: P.args, **kwargs: P.kwargs
    ) -> asyncio.Future[T]:
        """Run `work` in a transaction of its own, which is on disk when the future is done."""
        rider = RIDER.get()

        def run(connection: Connection) -> T:
            if rider:
                rider(connection)
            return work(connection, *args, **kwargs)

        return self._start(self._writers, self.transaction, run)

    async def peek(
        self, work: Callable[Concatenate[Connection, P], T], *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """`read` for one short indexed row, which SQLite gives faster than a thread wakes.

        Its write-ahead log means that such a read waits for no writer.
        """
        if not self.file:
            return await self.read(work, *args, **kwargs)
        with self.connection() as connection:
            return work(connection, *args, **kwargs)

    @contextmanager
    def connection(self) -> Iterator[Connection]:
        try:
            with self.engine.connect() as connection:
                yield connection
        except _OUTAGES as error:
            log.warning("database unavailable", cause=str(getattr(error, "orig", error)))
            raise UnavailableError("The database is not available. Try again shortly.") from error

    @contextmanager
    def transaction(self) -> Iterator[Connection]:
        with self.connection() as connection:
            if self.file:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection
            connection.commit()

    def close(self) -> None:
        self._readers.shutdown()
        self._writers.shutdown()
        self.engine.dispose()

    def _start(
        self,
        threads: ThreadPoolExecutor,
        connect: Callable[[], AbstractContextManager[Connection]],
        work: Callable[[Connection], T],
    ) -> asyncio.Future[T]:
        deadline = time.monotonic() + self._timeout

        def run() -> T:
            # Otherwise each caller would sit through the timeouts of all before it.
            if time.monotonic() > deadline:
                raise UnavailableError("The database is busy. Try again shortly.")
            with connect() as connection:
                return work(connection)

        return asyncio.get_running_loop().run_in_executor(threads, run)


def database_url(settings: Settings) -> URL:
    if settings.database_url is None:
        return URL.create("sqlite", database=str(settings.data_dir.resolve() / "millmix.db"))
    rest = _AFTER_SCHEME.fullmatch(settings.database_url)
    if rest and _SEVERAL_HOSTS.search(rest[1]):
        return _as_libpq_reads(f"postgresql{rest[1]}")
    try:
        url = make_url(settings.database_url)
    except (exc.ArgumentError, ValueError):
        raise SetupError("The database URL cannot be read as a URL.") from None
    if url.get_backend_name() in ("postgresql", "postgres"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return url.set(drivername="sqlite")
    raise SetupError("The database URL must be postgresql://... or sqlite:///FILE.")


def _as_libpq_reads(url: str) -> URL:
    """SQLAlchemy takes several hosts only in its query, with a port for each."""
    from psycopg import ProgrammingError
    from psycopg.conninfo import conninfo_to_dict

    try:
        given = {name: str(value) for name, value in conninfo_to_dict(url).items()}
    except ProgrammingError:
        raise SetupError("The database URL cannot be read as a URL.") from None
    hosts, ports = given.get("host", "").split(","), given.get("port", "").split(",")
    if len(ports) == 1:
        ports *= len(hosts)
    if len(ports) != len(hosts) or not all(port.isdecimal() for port in ports if port):
        raise SetupError("The database URL needs one port number for all its hosts, or one each.")
    if len(hosts) > 1:  # Or a standby that is listed first would refuse every job.
        given = {"target_session_attrs": "read-write", **given, "port": ",".join(ports)}
    return URL.create("postgresql+psycopg", password=given.pop("password", None), query=given)


def _sqlite_engine(url: URL, timeout: float) -> Engine:
    options = {"timeout": timeout, "isolation_level": None}
    engine = create_engine(url, connect_args=options, pool_size=THREADS + 2, hide_parameters=True)

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute(f"PRAGMA journal_size_limit = {64 * 2**20}")

    return engine


def _postgres_engine(url: URL, timeout: float) -> Engine:
    engine = create_engine(
        url,
        connect_args={k: v for k, v in network_options(timeout).items() if k not in url.query},
        pool_size=THREADS,
        pool_pre_ping=True,
        hide_parameters=True,
    )

    @event.listens_for(engine, "connect")
    def configure(connection: DBAPIConnection, _: object) -> None:
        connection.cursor().execute(f"SET lock_timeout = {round(timeout * 1000)}")
        connection.commit()

    return engine


def network_options(timeout: float) -> dict[str, int]:
    """libpq options under which a server that has vanished is noticed in seconds."""
    return {
        "connect_timeout": max(2, round(timeout)),
        "keepalives_idle": 10,
        "keepalives_interval": 5,
        "keepalives_count": 3,
        "tcp_user_timeout": 25_000,
    }
