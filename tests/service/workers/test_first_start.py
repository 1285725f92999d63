"""Jobs while the kernels compile. The tests hold the compile's lock, so that none starts."""

import asyncio

import pytest
from filelock import FileLock

from benchmarks.mills import Shape, generate
from service.formulation import example_job
from service.workers.runner import Attempt, Halt
from solver import compilation
from tests.harness.deployments import HASTY
from tests.harness.processes import eventually


@pytest.fixture
def compiling(tmp_path):
    cache = tmp_path / "cache"
    (cache / "kernels").mkdir(mode=0o700, parents=True)
    with FileLock(cache / "kernels" / "compile.lock"):
        yield cache


def test_a_small_job_is_answered_and_a_large_one_waits(compiling, start, run_job):
    server = start(cache_dir=compiling, workers=1).ready()
    client = server.client()

    large = generate(Shape(40, stocks=0)) | {"time_limit": 0.2}
    path = client.post("/v1/jobs", json=large).headers["location"]
    eventually(lambda: client.get(path).json()["state"] == "running")
    assert client.get(path, params={"wait": 1}).json()["state"] == "running"
    assert client.post(f"{path}/cancel").json()["state"] == "cancelled"

    result = client.post("/v1/jobs?wait=60", json=example_job()).json()["result"]
    assert result["total_cost"] == pytest.approx(
        run_job(example_job())["result"]["total_cost"], rel=1e-12
    )
    assert len(server.events("worker warm")) == 1
    assert not list(compiling.rglob("*.nbc"))


def test_an_unsafe_cache_is_named_once_in_the_log(start, tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    (unsafe := tmp_path / "cache" / "kernels").mkdir(parents=True)
    unsafe.chmod(0o777)
    log = start(cache_dir=unsafe.parent, **HASTY).ready().log.read_text()
    assert log.count(f"{unsafe} is passed over: other users can write to it") == 1


def test_the_watchdog_leaves_out_the_time_of_a_compile(monkeypatch):
    looks, halts = [True, True, False], []
    monkeypatch.setattr(compilation, "is_running", lambda: looks.pop(0))
    monkeypatch.setattr(Attempt, "stop", lambda self, why: halts.append((why, len(looks))))
    asyncio.run(Attempt(None, None, None, stored=True).stop_overrun(0.001))
    assert halts == [(Halt.OVERRAN, 0)]
