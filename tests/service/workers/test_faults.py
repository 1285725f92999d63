"""Servers that are killed, frozen and stopped. Each acknowledged job must end once, and rightly."""

import signal
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from service.database.engine import Database
from service.formulation import example_job
from service.settings import Settings
from tests.harness.deployments import WAIT, Sleeper, ending
from tests.harness.processes import eventually

only_postgres = pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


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
