"""The tables of mills, on both databases and without a server."""

import hashlib
from datetime import timedelta

import pytest
from sqlalchemy import select

from service.access.keys import find_caller
from service.database import tables
from service.database.engine import Database
from service.database.migrate import upgrade_schema
from service.ids import new_id, now
from service.libraries.records import Version
from service.libraries.store import MILLS
from service.settings import Settings


@pytest.fixture
def connection(database_url):
    database = Database(Settings(database_url=database_url))
    with database.transaction() as connection:
        yield connection
    database.close()


def test_a_key_from_before_releases_existed_may_release(connection):
    upgrade_schema(connection, "0002")
    digest = hashlib.sha256(b"secret").hexdigest()
    key = {"id": "k", "digest": digest, "workspace": "w", "read_only": False, "created_at": now()}
    connection.execute(tables.keys.insert(), key)
    upgrade_schema(connection)
    assert find_caller(connection, "secret").may_release is True


def test_a_deleted_mill_is_erased_unless_it_has_releases(connection):
    upgrade_schema(connection)
    released, unused = new_id(), new_id()
    for mill in released, unused:
        MILLS.add_version(connection, "w", None, Version(mill, 1, now(), None, b"{}"))
        MILLS.delete(connection, mill, 1)
    release = {"number": 1, "released_at": now(), "document": b"{}", "request": b""}
    connection.execute(tables.releases.insert(), release | {"mill_id": released})
    MILLS.purge_deleted(connection, now() + timedelta(minutes=1))
    assert connection.scalars(select(tables.mill_versions.c.mill_id)).all() == [released]
