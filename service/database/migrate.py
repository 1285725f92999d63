"""Bring the schema up to date, one process at a time."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from filelock import FileLock
from sqlalchemy import Connection, exc, text

from service.database.engine import Database
from service.errors import SetupError
from service.settings import Settings

_MIGRATION_LOCK = int.from_bytes(b"millmix")
_PACKAGE = Path(__file__).parent.parent


def open_database(settings: Settings) -> Database:
    """The database, migrated. Raises `SetupError` with the cause if it cannot be used."""
    try:
        with ExitStack() as on_failure:
            database = Database(settings)
            on_failure.callback(database.close)
            with _alone(database) as connection:
                upgrade_schema(connection)
            on_failure.pop_all()
    except CommandError as error:
        raise SetupError(f"The database was written by a newer millmix: {error}") from error
    except (exc.DBAPIError, OSError) as error:
        raise SetupError(f"Cannot open the database: {getattr(error, 'orig', error)}") from error
    return database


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
            _upgrade_procrastinate(connection)
            yield connection
            connection.commit()


def upgrade_schema(connection: Connection, revision: str = "head") -> None:
    in_wheel = _PACKAGE / "_migrations"
    scripts = in_wheel if in_wheel.is_dir() else _PACKAGE.parent / "migrations"
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(scripts).replace("%", "%%"))
    command.upgrade(config, revision)


def _upgrade_procrastinate(connection: Connection) -> None:
    """Procrastinate ships SQL scripts but keeps no record of those applied, so we do."""
    from procrastinate.schema import SchemaManager

    def apply(sql: str, covers: list[Path]) -> None:
        connection.exec_driver_sql(sql.replace("%", "%%"))
        record = text("INSERT INTO procrastinate_scripts VALUES (:name)")
        connection.execute(record, [{"name": script.name} for script in covers])
        connection.commit()

    connection.exec_driver_sql(
        "CREATE TABLE IF NOT EXISTS procrastinate_scripts (name text PRIMARY KEY)"
    )
    applied = set(connection.scalars(text("SELECT name FROM procrastinate_scripts")))
    scripts = sorted(Path(SchemaManager.get_migrations_path()).glob("*.sql"))
    if not applied:
        apply(SchemaManager.get_schema(), scripts)
        return
    for script in scripts:
        if script.name not in applied:
            apply(script.read_text(encoding="utf-8"), [script])
