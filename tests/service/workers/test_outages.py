"""Faults that a server must outlive. One on each database meets them all, one after another."""

import os
import resource
import signal
import sys
from contextlib import closing

import pytest
from sqlalchemy import text

from service.database.engine import Database
from service.formulation import example_job
from service.settings import Settings
from tests.harness.deployments import HASTY, WAIT, Sleeper, ending, new_key, problem
from tests.harness.processes import Process, eventually


@pytest.fixture(scope="module")
def survivors():
    """By database, started when first asked for."""
    started = {}
    yield started
    for server in started.values():
        server.kill()


@pytest.fixture(params=["sqlite", "postgresql"])
def survivor(request, survivors, tmp_path_factory):
    if request.param not in survivors:
        folder = tmp_path_factory.mktemp(request.param)
        url = f"sqlite:///{folder}/db"
        if request.param == "postgresql":
            url = request.getfixturevalue("postgres").new_database()
        survivors[request.param] = Process(folder, database_url=url, workers=2, **HASTY)
    return survivors[request.param]


@pytest.fixture
def client(survivor):
    """In an empty workspace, with both workers warm."""
    client = survivor.client(new_key(survivor.settings["database_url"]).secret)
    eventually(lambda: client.get("/readyz").is_success, 90)
    return client


only_postgres = pytest.mark.parametrize("survivor", ["postgresql"], indirect=True)
only_sqlite = pytest.mark.parametrize("survivor", ["sqlite"], indirect=True)


def assert_outage(reply):
    problem(reply, 503)
    assert int(reply.headers["retry-after"]) > 0


def test_a_killed_child_is_replaced_until_the_third_attempt(client, tmp_path):
    job = Sleeper(client, tmp_path)
    os.kill(job.running(), signal.SIGKILL)
    job.running(attempt=2)
    job.wake()
    assert ending(client, job.path) == ("succeeded", "rested", 2)
    killer = client.post("/v1/naps", params=WAIT, json={"then": "die"}).json()
    assert (killer["state"], killer["attempt"]) == ("failed", 3)
    assert "3 attempts" in killer["error"]["detail"]


@only_postgres
def test_a_restart_of_postgresql_is_a_503_and_no_more(client, postgres, tmp_path):
    job = Sleeper(client, tmp_path)
    job.running()
    (other := Sleeper(client, tmp_path)).running()  # So that the next has to queue.
    queued = client.post("/v1/jobs", json=example_job()).headers["location"]
    postgres.stop()
    try:
        other.wake()
        job.wake()  # It ends with nowhere to put its result.
        for path in "/readyz", job.path:
            assert_outage(client.get(path))
        assert_outage(client.post("/v1/naps", json={}))
        assert client.get("/healthz").status_code == client.get("/metrics").status_code == 200
    finally:
        postgres.start()
    assert ending(client, job.path) == ("succeeded", "rested", 1)
    assert ending(client, queued) == ("succeeded", "optimal", 1)
    assert client.post("/v1/naps", params=WAIT, json={}).json()["status"] == "rested"


def test_a_locked_database_is_a_503_and_delays_results(survivor, client, tmp_path):
    job = Sleeper(client, tmp_path)
    job.running()
    database = Database(Settings(database_url=survivor.settings["database_url"]))
    with closing(database), database.transaction() as connection:
        if not database.file:
            connection.execute(text("LOCK TABLE jobs IN EXCLUSIVE MODE"))
        assert_outage(client.post("/v1/naps", params=WAIT, json={}))
        job.wake()
        assert_outage(client.post("/v1/naps", json={}))
        assert client.get(job.path).json()["state"] == "running"
    assert ending(client, job.path) == ("succeeded", "rested", 1)
    assert len(client.get("/v1/jobs").json()["items"]) == 1


@only_sqlite
@pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit")
def test_a_full_disk_under_sqlite_is_a_503_until_there_is_room(survivor, client, tmp_path):
    job = Sleeper(client, tmp_path)
    job.running()
    _, ceiling = room = resource.prlimit(survivor.popen.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(survivor.popen.pid, resource.RLIMIT_FSIZE, (1, ceiling))
    job.wake()
    assert_outage(client.post("/v1/jobs", json=example_job()))
    assert client.get(job.path, params={"wait": 0.3}).json()["state"] == "running"
    resource.prlimit(survivor.popen.pid, resource.RLIMIT_FSIZE, room)
    assert ending(client, job.path) == ("succeeded", "rested", 1)
    assert client.post("/v1/jobs", params=WAIT, json=example_job()).json()["status"] == "optimal"


@only_postgres
def test_a_full_disk_under_postgresql_stores_neither_job_nor_ticket(survivor, client, postgres):
    url = survivor.settings["database_url"]
    postgres.execute(
        url,
        "CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql"
        " AS 'BEGIN RAISE disk_full; END';"
        "CREATE TRIGGER no_room BEFORE INSERT ON procrastinate_jobs EXECUTE FUNCTION no_room()",
    )
    reply = client.post("/v1/naps", json={})
    postgres.execute(url, "DROP FUNCTION no_room CASCADE")
    assert_outage(reply)
    assert client.get("/v1/jobs").json()["items"] == []
