"""Fixtures that every area shares: one real server for the whole run."""

import pytest

from tests.harness.processes import ROOT, Process


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """`millmix serve` on SQLite, keyless and warm. Others' jobs and libraries are in it too."""
    with Process(tmp_path_factory.mktemp("server")) as process:
        yield process.ready()


@pytest.fixture(scope="session")
def base_url(server):
    return server.url


@pytest.fixture(scope="session")
def client(server):
    """An httpx client with `base_url` set."""
    return server.client()


@pytest.fixture(scope="session")
def run_job(client):
    """Post to a route that makes a job, wait, and give the job, which must have succeeded."""

    def run(body, route="/v1/jobs"):
        reply = client.post(route, json=body, headers={"Prefer": "wait=60"})
        assert reply.status_code == 200, reply.text
        assert reply.json()["state"] == "succeeded", reply.json()["error"]
        return reply.json()

    return run


@pytest.fixture
def start(tmp_path):
    """Start processes of your own, as in `start(workers=0, max_rations=3).client()`."""
    started = []

    def start(command="serve", **settings):
        started.append(Process(tmp_path, command, **settings))
        return started[-1]

    yield start
    for process in started:
        process.kill()


@pytest.fixture(scope="session")
def postgres():
    from tests.harness.postgres import Postgres  # Slow to import, and most runs need none.

    with Postgres() as private:
        yield private


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    from tests.harness.chromium import find_chromium

    with sync_playwright() as playwright:
        if (path := find_chromium(playwright)) is None:
            pytest.skip("no Chromium: run 'playwright install chromium'")
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture(scope="session")
def shared():
    """The folder of reference cases and data beside the checkout, where there is one."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("the reference data in ../shared is absent")
    return folder
