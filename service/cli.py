"""The `millmix` command. The server is imported only by the commands that run it."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from service.terminal.commands import COMMANDS
from service.terminal.exits import require_posix
from service.version import VERSION

if TYPE_CHECKING:
    from sqlalchemy import Connection

    from service.settings import Settings

_workers_option = click.option(
    "--workers", type=int, help="Solver processes.  [default: one a core, at most 4]"
)


def _database_options(command: Callable[..., None]) -> Callable[..., None]:
    folder = click.option(
        "--data-dir", metavar="DIR", help="Holds the SQLite database.  [default: millmix-data]"
    )
    url = click.option("--database-url", metavar="URL", help="postgresql://..., in its place.")
    return folder(url(command))


def _label(_: click.Context, __: click.Parameter, text: str | None) -> str | None:
    if text is not None and not (text.strip() and text.isprintable() and len(text) <= 200):
        raise click.BadParameter("must be 1 to 200 printable characters")
    return text


@click.group(commands=COMMANDS, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION, prog_name="millmix")
def main() -> None:
    """Least-cost feed rations for a whole mill.

    Every option of the service is also a variable: --data-dir is MILLMIX_DATA_DIR.
    """


@main.command()
@click.option("--host", help="Any but a loopback address requires keys.  [default: 127.0.0.1]")
@click.option("--port", type=int, help="0 picks a free one.  [default: 8000]")
@_database_options
@_workers_option
@click.option("--require-keys", is_flag=True, default=None, help="On loopback too.")
@click.option("--root-path", metavar="/PREFIX", help="The path that a proxy serves it under.")
@click.option("--demo", is_flag=True, default=None, help="Solve an example mill once ready.")
def serve(**options: Any) -> None:
    """Serve the API and solve jobs. With --workers 0, serve the API alone."""
    require_posix()
    from service import server

    settings = _settings(options)
    with _explained():
        if settings.demo:
            from service.terminal.demo import show_demo

            server.serve(settings, show_demo)
        else:
            server.serve(settings)


@main.command()
@_database_options
@_workers_option
def worker(**options: Any) -> None:
    """Solve the jobs in a shared database, with no API."""
    require_posix()
    from service import server

    settings = _settings(options)
    if settings.workers == 0:
        raise click.UsageError("A worker needs --workers of 1 or more.")
    with _explained():
        server.work(settings)


@main.command()
@click.option("--post", is_flag=True, help="Also run what had to wait for old processes to stop.")
@_database_options
def migrate(post: bool, **options: Any) -> None:
    """Bring the database up to date, so that the service's own role need not be able to."""
    from service.database import migrate

    with _explained():
        done = migrate.migrate(_settings(options), post)
    for script in done.applied:
        click.echo(f"Applied {script}.")
    if done.before != done.after:
        click.echo(f"Migrated from revision {done.before or 'none'} to {done.after}.")
    if done.waiting:
        click.echo(
            "Once no process of the earlier release is left, run 'millmix migrate --post' for "
            f"{', '.join(done.waiting)}."
        )
    else:
        click.echo(f"The database is up to date, at revision {done.after}.")


@main.command()
@click.argument("target", type=click.Path(path_type=Path))
@_database_options
def backup(target: Path, **options: Any) -> None:
    """Copy the SQLite database, even while it is in use, and print the copy's path.

    TARGET is a file, which is replaced once the copy is whole, or a folder for dated files.
    """
    require_posix()
    from service.database.backup import back_up

    with _explained():
        click.echo(back_up(_settings(options), target))


@main.group()
def keys() -> None:
    """Create, list and revoke API keys."""


@keys.command("create")
@click.option(
    "--workspace",
    required=True,
    envvar="MILLMIX_WORKSPACE",
    callback=_label,
    help="The libraries and jobs it opens. Work done without keys is in 'default'.",
)
@click.option("--name", envvar="MILLMIX_NAME", callback=_label, help="Who or what will hold it.")
@click.option("--read-only", is_flag=True, envvar="MILLMIX_READ_ONLY", help="Allow only GET.")
@click.option(
    "--no-release",
    is_flag=True,
    envvar="MILLMIX_NO_RELEASE",
    help="Allow all but releasing formulas.",
)
@_database_options
def create(
    workspace: str, name: str | None, read_only: bool, no_release: bool, **options: Any
) -> None:
    """Create a key and print it, on the last line. It cannot be shown again."""
    from service.access.keys import create_key

    with _transaction(options) as connection:
        key = create_key(connection, workspace, name, read_only, not no_release)
    click.echo(f"Key {key.id} for workspace {workspace}. Keep it now: it is not stored.", err=True)
    click.echo(key.secret)


@keys.command("list")
@click.option("--workspace", help="Only this one's.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@_database_options
def list_(workspace: str | None, as_json: bool, **options: Any) -> None:
    """List keys, revoked ones included."""
    from service.access.keys import list_keys

    with _transaction(options) as connection:
        rows = list_keys(connection, workspace)
    if as_json:
        click.echo(json.dumps([dict(row) for row in rows], default=lambda at: at.isoformat()))
        return
    click.echo(f"{'id':14}{'access':11}{'created':12}workspace (name)")
    for row in rows:
        writing = "full" if row["may_release"] else "no-release"
        access = "revoked" if row["revoked_at"] else "read-only" if row["read_only"] else writing
        holder = row["workspace"] + (f" ({row['name']})" if row["name"] else "")
        click.echo(f"{row['id']:14}{access:11}{row['created_at']:%Y-%m-%d}  {holder}")


@keys.command()
@click.argument("key_id")
@_database_options
def revoke(key_id: str, **options: Any) -> None:
    """Revoke a key by its id. Every process refuses it from the next request."""
    from service.access.keys import revoke_key

    with _transaction(options) as connection:
        if not revoke_key(connection, key_id):
            raise click.ClickException("There is no key with that id: see 'millmix keys list'.")
    click.echo(f"Key {key_id} is revoked.")


def _settings(options: dict[str, Any]) -> Settings:
    from pydantic import ValidationError

    from service.settings import Settings

    try:
        return Settings(**{name: value for name, value in options.items() if value is not None})
    except ValidationError as error:
        faults = (": ".join([*map(str, fault["loc"]), fault["msg"]]) for fault in error.errors())
        raise click.UsageError("; ".join(faults)) from None


@contextmanager
def _explained() -> Iterator[None]:
    from service.errors import ServiceError, SetupError

    try:
        yield
    except (SetupError, ServiceError, OSError) as error:
        raise click.ClickException(str(error)) from None


@contextmanager
def _transaction(options: dict[str, Any]) -> Iterator[Connection]:
    from service.database.migrate import open_database
    from service.logs import configure_logs

    settings = _settings(options)
    configure_logs(settings)
    with _explained():
        database = open_database(settings)
        try:
            with database.transaction() as connection:
                yield connection
        finally:
            database.close()
