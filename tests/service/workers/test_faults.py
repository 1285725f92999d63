"""Real processes, killed and cut off. Every acknowledged job must end once, and rightly."""

import os
import resource
import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from sqlalchemy import text

from service.database.engine import Database
from service.formulation import example_job
from service.settings import Settings
from tests.harness.deployments import WAIT, Sleeper, problem
from tests.harness.processes import eventually

only_postgres = pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)
only_sqlite = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)


def ending(client, path):
    job = client.get(path, params=WAIT).json()
    return job["state"], job["status"], job["attempt"]


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def assert_outage(reply):
    problem(reply, 503)
    assert int(reply.headers["retry-after"]) > 0


def test_a_killed_server_leaves_no_child_and_loses_no_job(launch, tmp_path):
    first = launch().ready()
    running = Sleeper(first.client(), tmp_path, deaf=True)
    running.running()
    queued = first.client().post("/v1/jobs", json=example_job()).headers["location"]
    children = first.children()
    first.kill()
    eventually(lambda: all(is_gone(child.pid) for child in children), 5)
    running.wake()
    client = launch().client()
    assert ending(client, running.path) == ("succeeded", "rested", 2)
    assert ending(client, queued)[:2] == ("succeeded", "optimal")


def test_a_killed_child_is_replaced_until_the_third_attempt(launch, tmp_path):
    client = launch(workers=2).ready().client()
    job = Sleeper(client, tmp_path)
    os.kill(job.running(), signal.SIGKILL)
    job.running(attempt=2)
    job.wake()
    assert ending(client, job.path) == ("succeeded", "rested", 2)
    killer = client.post("/v1/naps", params=WAIT, json={"then": "die"}).json()
    assert (killer["state"], killer["attempt"]) == ("failed", 3)
    assert "3 attempts" in killer["error"]["detail"]


def test_a_frozen_workers_job_moves_on_and_its_late_result_is_refused(launch, tmp_path):
    frozen = launch().ready()
    job = Sleeper(frozen.client(), tmp_path)
    job.running()
    other = launch().ready()
    client = other.client()
    assert client.get(job.path).json()["attempt"] == 1  # The heartbeat keeps it.
    freeze_between_transactions(frozen, frozen.settings["database_url"])
    job.running(attempt=2)
    job.wake()
    stored = client.get(job.path, params=WAIT).json()
    assert (stored["status"], stored["attempt"]) == ("rested", 2)
    frozen.popen.send_signal(signal.SIGCONT)
    assert frozen.terminate() == 0
    assert client.get(job.path).json() == stored
    assert (len(frozen.events("job ended")), len(other.events("job ended"))) == (0, 1)


def freeze_between_transactions(process, database_url):
    """Frozen in mid-heartbeat it would hold SQLite's one lock, and so stop everyone."""
    database = Database(Settings(database_url=database_url))
    with database.transaction():
        process.popen.send_signal(signal.SIGSTOP)
        eventually(lambda: psutil.Process(process.popen.pid).status() == psutil.STATUS_STOPPED)
    database.close()


@only_postgres
def test_jobs_outlive_a_killed_worker_and_a_killed_api(launch, tmp_path):
    server, worker = launch(workers=0), launch("worker").ready()
    job = Sleeper(server.client(), tmp_path)
    child = job.running()
    worker.kill()
    server.kill()
    eventually(lambda: is_gone(child), 5)
    job.wake()
    assert ending(launch().client(), job.path) == ("succeeded", "rested", 2)


def test_sigterm_finishes_what_it_can_and_hands_back_the_rest(launch, tmp_path):
    server = launch(workers=2, drain_seconds=1.5).ready()
    client = server.client()
    short, long = Sleeper(client, tmp_path), Sleeper(client, tmp_path)
    children = short.running(), long.running()
    with ThreadPoolExecutor() as threads:
        waiters = [threads.submit(ending, server.client(), job.path) for job in (short, long)]
        eventually(lambda: connections(server) >= 3)
        client.get("/readyz")
        exit_code = threads.submit(server.terminate)
        eventually(lambda: server.events("draining"))
        short.wake()
        assert [w.result() for w in waiters] == [("succeeded", "rested", 1), ("queued", None, 0)]
        assert exit_code.result() == 0
    assert all(map(is_gone, children))
    long.wake()
    assert ending(launch().client(), long.path) == ("succeeded", "rested", 1)


def connections(server):
    sockets = psutil.Process(server.popen.pid).net_connections("tcp")
    return sum(socket.status == psutil.CONN_ESTABLISHED for socket in sockets)


@only_postgres
def test_a_restart_of_postgresql_is_a_503_and_no_more(launch, postgres, tmp_path):
    client = launch().ready().client()
    job = Sleeper(client, tmp_path)
    job.running()
    queued = client.post("/v1/jobs", json=example_job()).headers["location"]
    postgres.stop()
    try:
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


def test_a_locked_database_is_a_503_and_delays_results(launch, database_url, tmp_path):
    client = launch(workers=2).ready().client()
    job = Sleeper(client, tmp_path)
    job.running()
    database = Database(Settings(database_url=database_url))
    with database.transaction() as connection:
        if not database.file:
            connection.execute(text("LOCK TABLE jobs IN EXCLUSIVE MODE"))
        assert_outage(client.post("/v1/naps", params=WAIT, json={}))
        job.wake()
        assert_outage(client.post("/v1/naps", json={}))
        assert client.get(job.path).json()["state"] == "running"
    database.close()
    assert ending(client, job.path) == ("succeeded", "rested", 1)
    assert len(client.get("/v1/jobs").json()["items"]) == 1


@only_sqlite
@pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit")
def test_a_full_disk_under_sqlite_is_a_503_until_there_is_room(launch, tmp_path):
    server = launch().ready()
    client = server.client()
    job = Sleeper(client, tmp_path)
    job.running()
    _, ceiling = room = resource.prlimit(server.popen.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(server.popen.pid, resource.RLIMIT_FSIZE, (1, ceiling))
    job.wake()
    assert_outage(client.post("/v1/jobs", json=example_job()))
    assert client.get(job.path, params={"wait": 0.3}).json()["state"] == "running"
    resource.prlimit(server.popen.pid, resource.RLIMIT_FSIZE, room)
    assert ending(client, job.path) == ("succeeded", "rested", 1)
    assert client.post("/v1/jobs", params=WAIT, json=example_job()).json()["status"] == "optimal"


@only_postgres
def test_a_full_disk_under_postgresql_stores_neither_job_nor_ticket(launch, database_url):
    client = launch(workers=0).client()
    database = Database(Settings(database_url=database_url))
    with database.transaction() as connection:
        connection.exec_driver_sql(
            "CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql"
            " AS 'BEGIN RAISE disk_full; END';"
            "CREATE TRIGGER no_room BEFORE INSERT ON procrastinate_jobs EXECUTE FUNCTION no_room()"
        )
    database.close()
    assert_outage(client.post("/v1/naps", json={}))
    assert client.get("/v1/jobs").json()["items"] == []
