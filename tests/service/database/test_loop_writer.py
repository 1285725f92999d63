"""Commits on the event loop: durable, whole, and never a wait for anyone else."""

import asyncio
import sqlite3
import threading
from contextlib import closing
from types import SimpleNamespace

import pytest

from service.database import loop_writer
from service.database.engine import Database
from service.settings import Settings


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(loop_writer, "time", clock)
    return clock


@pytest.fixture
def database(tmp_path, clock):
    with closing(Database(Settings(data_dir=tmp_path))) as database:
        with database.connection() as connection:
            connection.exec_driver_sql("PRAGMA journal_mode = WAL")
            connection.exec_driver_sql("CREATE TABLE notes (note)")
        yield database


async def jot(database, note, then=lambda connection: None):
    """Whether it was written on the loop."""
    threads = []

    def work(connection):
        threads.append(threading.current_thread())
        connection.exec_driver_sql("INSERT INTO notes VALUES (?)", (note,))
        then(connection)

    await database.jot(work)
    return threads == [threading.current_thread()]


def notes(database):
    with closing(sqlite3.connect(database.file)) as other:
        return [note for (note,) in other.execute("SELECT note FROM notes")]


def test_a_note_is_committed_with_a_full_sync(database):
    syncs = []

    def ask(connection):
        syncs.append(connection.exec_driver_sql("PRAGMA synchronous").scalar())

    assert asyncio.run(jot(database, "a", ask))
    assert (notes(database), syncs) == (["a"], [2])


def test_work_that_fails_leaves_nothing_and_no_lock(database):
    with pytest.raises(ZeroDivisionError):
        asyncio.run(jot(database, "a", lambda _: 1 / 0))
    assert asyncio.run(jot(database, "b"))
    assert notes(database) == ["b"]


def test_the_loop_goes_on_while_another_writer_has_the_lock(database):
    async def write_behind(other):
        other.execute("BEGIN IMMEDIATE")
        asyncio.get_running_loop().call_soon(other.commit)
        return await jot(database, "a")

    with closing(sqlite3.connect(database.file, isolation_level=None)) as other:
        assert not asyncio.run(write_behind(other))
    assert notes(database) == ["a"]


def test_a_slow_disk_is_left_to_the_thread_for_a_while(database, clock):
    assert asyncio.run(jot(database, "slow", lambda _: setattr(clock, "now", 1.0)))
    clock.now += loop_writer.REST - 1
    assert not asyncio.run(jot(database, "resting"))
    clock.now += 1
    assert asyncio.run(jot(database, "rested"))


def test_the_write_ahead_log_stays_short(database):
    async def write_many():
        return [await jot(database, b"x" * 100_000) for _ in range(6 * loop_writer.TURNS)]

    assert asyncio.run(write_many()).count(False) == 6
    assert database.file.with_suffix(".db-wal").stat().st_size < 2 * loop_writer.TURNS * 100_000
