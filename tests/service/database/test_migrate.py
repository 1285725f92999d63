import re
import secrets
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import quote

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from click.testing import CliRunner
from procrastinate.schema import SchemaManager
from sqlalchemy import inspect, make_url, text

from service.cli import main
from service.database import tables
from service.database.migrate import open_database
from service.errors import SetupError
from service.formulation import example_job
from service.settings import Settings
from tests.harness.deployments import WAIT
from tests.harness.processes import ROOT, environment

only_postgres = pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)


def migrate(database_url, *options):
    return CliRunner().invoke(main, ["migrate", "--database-url", database_url, *options])


def test_the_tables_match_the_migrated_schema(database):
    def is_ours(name, kind, _):
        return kind != "table" or not name.startswith("procrastinate_")

    with database.connection() as connection:
        context = MigrationContext.configure(connection, opts={"include_name": is_ours})
        assert compare_metadata(context, tables.metadata) == []


def test_processes_that_start_together_migrate_once(database_url):
    script = (
        "from service.database.migrate import *; import procrastinate, psycopg;"
        "print(flush=True); input(); open_database(Settings()).close()"
    )
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    settings = environment(database_url=database_url)
    racers = [
        subprocess.Popen([sys.executable, "-c", script], cwd=ROOT, env=settings, **pipes)
        for _ in range(2)
    ]
    for racer in racers:
        racer.stdout.readline()
    for racer in racers:
        racer.stdin.write(b"\n")
        racer.stdin.flush()
    assert [(racer.communicate()[1], racer.returncode) for racer in racers] == [(b"", 0)] * 2


def test_a_newer_releases_database_is_refused(database, database_url):
    with database.transaction() as connection:
        connection.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(SetupError, match="newer millmix"):
        open_database(Settings(database_url=database_url))


def test_the_command_says_what_it_did(database_url):
    assert migrate(database_url).output.startswith("Migrated from revision none to ")
    assert migrate(database_url).output.startswith("The database is up to date")


@only_postgres
def test_a_role_without_create_serves_from_the_second_of_two_hosts(
    database_url, postgres, start, tmp_path
):
    role, owners = f"role_{secrets.token_hex(4)}", make_url(database_url)
    down, up = (quote(str(folder), safe="") for folder in (tmp_path, owners.query["host"]))
    url = f"postgresql://{role}@{down}:5432,{up}:5432/{owners.database}"
    postgres.execute(database_url, f"CREATE ROLE {role} LOGIN")
    refused = migrate(url)
    assert refused.exit_code == 1
    assert "Run 'millmix migrate' as the database's owner" in refused.output

    manual = (ROOT / "docs/operations.md").read_text()
    (grants,) = re.findall(r"```sql\n(.*?)```", manual, re.DOTALL)
    assert migrate(database_url).exit_code == 0
    postgres.execute(database_url, grants.replace("millmix_service", role))
    server = start(database_url=url).ready()
    assert server.client().post("/v1/jobs", params=WAIT, json=example_job()).json()["attempt"] == 1
    assert server.terminate() == 0
    assert '"level":"error"' not in server.log.read_text()


@only_postgres
def test_the_newest_post_scripts_wait_to_be_asked_for(
    database, database_url, tmp_path, monkeypatch
):
    def made():
        with database.connection() as connection:
            return {name for name in inspect(connection).get_table_names() if "_of_" in name}

    folder = Path(shutil.copytree(SchemaManager.get_migrations_path(), tmp_path / "scripts"))
    monkeypatch.setattr(SchemaManager, "get_migrations_path", lambda: folder)
    for version in 98, 99:
        for serial, stage in ("01", "pre"), ("50", "post"):
            script = folder / f"{version}.00.00_{serial}_{stage}_change.sql"
            script.write_text(f"CREATE TABLE {stage}_of_{version} ()")
    open_database(Settings(database_url=database_url)).close()
    assert "'millmix migrate --post' for 99.00.00_50_post" in migrate(database_url).output
    assert made() == {"pre_of_98", "post_of_98", "pre_of_99"}
    assert "up to date" in migrate(database_url, "--post").output
    assert "post_of_99" in made()
