"""The few statements that every small job runs."""

from __future__ import annotations

import sqlite3
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection, Dialect, Insert, Select, exc
from sqlalchemy.sql.compiler import SQLCompiler


class _Compiled(NamedTuple):
    text: str
    parameters: list[tuple[str, Callable[[Any], Any] | None]]
    """In order: each one's name, and how to make its value fit for the driver."""


class Prepared:
    """On SQLite it is compiled once and goes straight to the driver.

    There SQLAlchemy would take several times as long as the statement. Columns come back as the
    driver gives them, so select only text and whole numbers.
    """

    def __init__(self, statement: Insert | Select[*tuple[Any, ...]]) -> None:
        self._statement = statement
        self._compiled: _Compiled | None = None

    def run(self, connection: Connection, values: Mapping[str, Any]) -> Sequence[Any] | None:
        """The first row, if any. An inserted column that `values` leaves out is null."""
        if connection.dialect.name != "sqlite":
            result = connection.execute(self._statement, values)
            return result.first() if result.returns_rows else None
        text, parameters = self._compiled = self._compiled or self._compile(connection.dialect)
        bound = [
            value if (value := values.get(name)) is None or convert is None else convert(value)
            for name, convert in parameters
        ]
        try:
            rows = sqlite_driver(connection).execute(text, bound).fetchall()
        except sqlite3.Error as error:
            raise exc.DBAPIError.instance(text, None, error, sqlite3.Error) from error
        return rows[0] if rows else None

    def _compile(self, dialect: Dialect) -> _Compiled:
        compiled = self._statement.compile(dialect=dialect)
        assert isinstance(compiled, SQLCompiler) and compiled.positiontup is not None
        types = {name: compiled.binds[name].type for name in compiled.positiontup}
        return _Compiled(
            compiled.string,
            [
                (name, types[name].dialect_impl(dialect).bind_processor(dialect))
                for name in compiled.positiontup
            ],
        )


def sqlite_driver(connection: Connection) -> sqlite3.Connection:
    driver: object = connection.connection.dbapi_connection
    assert isinstance(driver, sqlite3.Connection)
    return driver
