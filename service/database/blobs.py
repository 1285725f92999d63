"""Long binary values, read with little more memory than they take."""

from __future__ import annotations

import io
import sqlite3

from sqlalchemy import Column, ColumnElement, Connection, column, func, select

SLICE_BYTES = 15 * 2**20
"""libpq holds a value twice in hex, and keeps its buffer for the life of the connection."""


def read_blob(
    connection: Connection, blob: Column[bytes], row: ColumnElement[bool]
) -> bytes | None:
    """None if it is null, or there is no such row."""
    if connection.dialect.name == "sqlite":
        return connection.scalar(select(blob).where(row))
    whole = io.BytesIO()
    while (part := read_slice(connection, blob, row, whole.tell(), SLICE_BYTES)) is not None:
        if whole.write(part) < SLICE_BYTES:
            return whole.getvalue()
    return None


def read_slice(
    connection: Connection, blob: Column[bytes], row: ColumnElement[bool], start: int, length: int
) -> bytes | None:
    driver = connection.connection.driver_connection
    if not isinstance(driver, sqlite3.Connection):
        part = func.substr(blob, start + 1, length, type_=blob.type)
        return connection.scalar(select(part).where(row))
    # SQLite's `substr` would load it all. Outside a transaction the number could pass to a new row.
    connection.exec_driver_sql("BEGIN")
    if (number := connection.scalar(select(column("rowid")).where(row))) is None:
        return None
    with driver.blobopen(blob.table.name, blob.name, number, readonly=True) as opened:
        opened.seek(start)
        return opened.read(length)
