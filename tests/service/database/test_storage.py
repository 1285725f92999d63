import sqlite3
import subprocess
import sys
from contextlib import closing
from datetime import timedelta

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import Text, event, func, select, text

from service.database import tables
from service.database.migrate import open_database
from service.errors import SetupError
from service.formulation import example_job, example_library
from service.ids import first_id_at, now
from service.jobs import store
from service.settings import Settings
from service.workers import claims
from tests.harness.deployments import WAIT
from tests.harness.processes import ROOT, environment, eventually


@pytest.fixture
def database(database_url):
    with closing(open_database(Settings(database_url=database_url))) as opened:
        yield opened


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


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_routine_queries_never_scan_the_history_of_jobs(database):
    plans = []

    @event.listens_for(database.engine, "before_cursor_execute")
    def explain(_, cursor, statement, parameters, *__):
        plans.extend(
            row[3] for row in cursor.execute(f"EXPLAIN QUERY PLAN {statement}", parameters)
        )

    with database.connection() as connection:
        claims.oldest_queued(connection, 10)
        claims.smallest_queued(connection, now())
        claims.running(connection)
        store.check_depth(connection, "mill", 10)
        store.count_unfinished(connection)
    assert [
        plan for plan in plans if " jobs " in f"{plan} " and "jobs_unfinished" not in plan
    ] == []


def test_a_newer_releases_database_is_refused(database, database_url):
    with database.transaction() as connection:
        connection.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(SetupError, match="newer millmix"):
        open_database(Settings(database_url=database_url))


def test_retention_deletes_only_what_ended_long_ago(launch, database):
    first = launch(workers=0)
    client = first.client()
    old, recent, waiting = (client.post("/v1/naps", json={}).json()["id"] for _ in range(3))
    used, unused = (client.post("/v1/libraries", json=example_library()).json() for _ in range(2))
    pinning = client.post("/v1/jobs", json=example_job() | {"library": {"id": used["id"]}}).json()
    for job in old, recent:
        client.post(f"/v1/jobs/{job}/cancel")
    long_ago = now() - timedelta(days=31)
    with database.transaction() as connection:
        connection.execute(tables.jobs.update().filter_by(id=old).values(finished_at=long_ago))
        aged = first_id_at(long_ago) + func.substr(tables.jobs.c.id, 15, type_=Text)
        connection.execute(tables.jobs.update().values(id=aged))
        connection.execute(tables.libraries.update().values(deleted_at=long_ago))
    client = launch(workers=0, retention_days=30).client()

    def stored_versions(library):
        with database.connection() as connection:
            count = select(func.count()).select_from(tables.library_versions)
            return connection.scalar(count.filter_by(library_id=library["id"]))

    eventually(lambda: stored_versions(unused) == 0)
    assert stored_versions(used) == 1
    kept = {job["id"][14:] for job in client.get("/v1/jobs").json()["items"]}
    assert kept == {job[14:] for job in (recent, waiting, pinning["id"])}


def test_a_live_backup_restores_with_its_queue(launch, database_url, request, tmp_path):
    client = launch(workers=0).client()
    library = client.post("/v1/libraries", json=example_library()).json()
    queued = client.post("/v1/jobs", json=example_job() | {"library": {"id": library["id"]}})
    if database_url.startswith("sqlite"):
        restored = f"sqlite:///{tmp_path}/backup.db"
        with closing(sqlite3.connect(tmp_path / "millmix.db")) as live:
            live.execute("VACUUM INTO ?", [str(tmp_path / "backup.db")])
    else:
        postgres, dump = request.getfixturevalue("postgres"), tmp_path / "dump"
        restored = postgres.new_database()
        subprocess.run([postgres.program("pg_dump"), "-Fc", "-f", dump, database_url], check=True)
        subprocess.run([postgres.program("pg_restore"), "-d", restored, dump], check=True)
    client = launch(database_url=restored).client()
    assert client.get(f"/v1/libraries/{library['id']}").json() == library
    assert client.get(queued.headers["location"], params=WAIT).json()["status"] == "optimal"
