"""Bring the schema up to date, one process at a time. A current schema is only read."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import NamedTuple

import structlog
from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.util import CommandError
from filelock import FileLock
from sqlalchemy import Connection, exc, inspect, text

from service.database.engine import Database
from service.errors import SetupError
from service.settings import Settings

_MIGRATION_LOCK = int.from_bytes(b"millmix")
_PACKAGE = Path(__file__).parent.parent
_INSUFFICIENT_PRIVILEGE = "42501"

log = structlog.get_logger()


class Migration(NamedTuple):
    before: str | None
    after: str | None
    """The revisions of our own tables."""
    applied: list[str]
    waiting: list[str]
    """Procrastinate's scripts. Those that wait would break processes of its earlier version."""


def open_database(settings: Settings) -> Database:
    """The database, migrated. Raises `SetupError` with the cause if it cannot be used."""
    with _explained(), ExitStack() as on_failure:
        database = Database(settings)
        on_failure.callback(database.close)
        if waiting := _migrate(database, post=False).waiting:
            log.warning("migration unfinished", remedy="millmix migrate --post", scripts=waiting)
        on_failure.pop_all()
    return database


def migrate(settings: Settings, post: bool) -> Migration:
    with _explained(), closing(Database(settings)) as database:
        return _migrate(database, post)


def upgrade_schema(connection: Connection, revision: str = "head") -> None:
    in_wheel = _PACKAGE / "_migrations"
    scripts = in_wheel if in_wheel.is_dir() else _PACKAGE.parent / "migrations"
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(scripts).replace("%", "%%"))
    command.upgrade(config, revision)


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except CommandError as error:
        raise SetupError(f"The database was written by a newer millmix: {error}") from error
    except (exc.DBAPIError, exc.ArgumentError, OSError) as error:
        cause = getattr(error, "orig", error)
        if getattr(cause, "sqlstate", None) == _INSUFFICIENT_PRIVILEGE:
            raise SetupError(
                f"This role cannot read or migrate the schema: {str(cause).splitlines()[0]}. "
                "Run 'millmix migrate' as the database's owner, and grant this role its tables."
            ) from error
        raise SetupError(f"Cannot open the database: {cause}") from error


def _migrate(database: Database, post: bool) -> Migration:
    with _alone(database) as connection:
        scripts = ([], []) if database.file else _upgrade_procrastinate(connection, post)
        before = MigrationContext.configure(connection).get_current_revision()
        upgrade_schema(connection)
        after = MigrationContext.configure(connection).get_current_revision()
    return Migration(before, after, *scripts)


@contextmanager
def _alone(database: Database) -> Iterator[Connection]:
    with database.engine.connect() as connection:
        if database.file:
            with FileLock(f"{database.file}.migration.lock"):
                connection.exec_driver_sql("PRAGMA journal_mode = WAL")
                connection.exec_driver_sql("BEGIN IMMEDIATE")
                yield connection
                connection.commit()
        else:
            connection.detach()  # Closing it then lets go of the lock, whatever happens.
            connection.exec_driver_sql("SET lock_timeout = 0")
            connection.exec_driver_sql(f"SELECT pg_advisory_lock({_MIGRATION_LOCK})")
            yield connection
            connection.commit()


def _upgrade_procrastinate(connection: Connection, post: bool) -> tuple[list[str], list[str]]:
    """The scripts applied, and those that wait. Procrastinate keeps no record of them, so we do."""
    from procrastinate.schema import SchemaManager

    def apply(sql: str, covers: list[Path]) -> None:
        connection.exec_driver_sql(sql.replace("%", "%%"))
        record = text("INSERT INTO procrastinate_scripts VALUES (:name)")
        connection.execute(record, [{"name": script.name} for script in covers])
        connection.commit()

    if not inspect(connection).has_table("procrastinate_scripts"):
        connection.exec_driver_sql("CREATE TABLE procrastinate_scripts (name text PRIMARY KEY)")
    recorded = set(connection.scalars(text("SELECT name FROM procrastinate_scripts")))
    scripts = sorted(Path(SchemaManager.get_migrations_path()).glob("*.sql"))
    if not recorded:
        apply(SchemaManager.get_schema(), scripts)
        return [], []
    due = [script for script in scripts if script.name not in recorded]
    waiting: list[str] = []
    # Only the last ones can wait: a later version's `pre` scripts build on all before them.
    while not post and due and due[-1].name.split("_")[2] == "post":
        waiting.insert(0, due.pop().name)
    for script in due:
        apply(script.read_text(encoding="utf-8"), [script])
    return [script.name for script in due], waiting
