"""A worker that cannot start says why, once, to everyone who would wait for it."""

import json
from unittest.mock import Mock

import uvloop
from filelock import FileLock

from service.formulation import example_job
from service.workers import pool
from tests.harness.deployments import WAIT, problem
from tests.harness.processes import eventually, millmix

BROKEN = "tests.harness.broken"
CAUSE = "A worker cannot start: ImportError: libfeed.so is missing"


def test_a_server_is_unready_says_why_and_keeps_its_jobs(start):
    server = start(extensions=BROKEN, demo=True)
    client = server.client()
    accepted = client.post("/v1/jobs", params=WAIT, json=example_job())
    assert (accepted.status_code, accepted.json()["state"]) == (202, "queued")
    assert problem(client.get("/readyz"), 503)["detail"] == CAUSE
    path = accepted.headers["location"]
    assert problem(client.get(path, params=WAIT), 503)["detail"] == CAUSE
    assert client.get(path).json()["state"] == "queued"
    eventually(lambda: f"The example cannot be solved. {CAUSE}" in server.log.read_text())
    (logged,) = server.events("worker cannot start")
    assert "broken/kinds.py" in logged["exception"]
    assert server.children() == []
    assert server.terminate() == 0

    mended = start(data_dir=server.settings["data_dir"]).ready()
    assert mended.client().get(path, params=WAIT).json()["status"] == "optimal"


def test_a_compile_that_fails_in_the_background_fails_readiness(start, tmp_path):
    kernels = tmp_path / "cache" / "kernels"
    kernels.mkdir(mode=0o700, parents=True)
    report = kernels / "compile-failure.txt"
    report.write_text("An earlier run's failure")
    with FileLock(kernels / "compile.lock"):  # No real compile starts.
        server = start(cache_dir=kernels.parent)
        client = server.client()
        report.write_text("Traceback (most recent call last):\nTypingError: no such step\n")
        server.await_events("kernels cannot be compiled")
        detail = problem(client.get("/readyz"), 503)["detail"]
        assert server.terminate() == 0
    assert detail == "The kernels cannot be compiled: TypingError: no such step"


def test_the_worker_command_ends_with_the_cause(tmp_path):
    done = millmix("worker", "--workers", 1, "--data-dir", tmp_path, extensions=BROKEN)
    assert (done.returncode, done.stderr.splitlines()[-1]) == (1, f"Error: {CAUSE}")


def test_a_local_solve_ends_with_the_cause(tmp_path):
    (tmp_path / "job.json").write_text(json.dumps(example_job()))
    done = millmix("solve", tmp_path / "job.json", extensions=BROKEN)
    assert done.returncode == 6
    assert CAUSE in done.stderr.splitlines()[-1]


def test_an_extension_that_is_absent_stops_the_server(tmp_path):
    done = millmix("serve", "--port", 0, "--data-dir", tmp_path, workers=0, extensions="absent")
    assert done.returncode == 1
    assert "Error: The extension absent cannot be loaded. ModuleNotFoundError" in done.stderr


def test_a_worker_that_dies_in_silence_gets_a_few_tries(monkeypatch):
    monkeypatch.setenv("BREAKAGE", "crash")
    monkeypatch.setattr(pool, "MOST_STARTS", 2)
    monkeypatch.setattr(pool, "log", log := Mock())

    async def failure():
        workers = pool.Pool(1, [BROKEN])
        workers.start()
        await workers.failed.wait()
        assert workers.abandoned
        return workers.failure

    assert "exit code 7" in uvloop.run(failure())
    assert (log.warning.call_count, log.error.call_count) == (2, 1)
