import asyncio
from datetime import timedelta

import pytest
from sqlalchemy import Text, event, func, select

from service.database import tables
from service.formulation import example_job, example_library
from service.ids import first_id_at, now
from service.jobs import store
from service.server import running_core
from service.settings import Settings
from service.workers import claims
from tests.harness.processes import eventually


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


def test_retention_deletes_only_what_ended_long_ago(launch, database, database_url):
    client = launch(workers=0).client()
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

    def stored_versions(library):
        with database.connection() as connection:
            count = select(func.count()).select_from(tables.library_versions)
            return connection.scalar(count.filter_by(library_id=library["id"]))

    async def start_another_process():
        settings = Settings(database_url=database_url, workers=0, retention_days=30)
        async with running_core(settings):
            await asyncio.to_thread(eventually, lambda: stored_versions(unused) == 0)

    asyncio.run(start_another_process())
    assert stored_versions(used) == 1
    kept = {job["id"][14:] for job in client.get("/v1/jobs").json()["items"]}
    assert kept == {job[14:] for job in (recent, waiting, pinning["id"])}
