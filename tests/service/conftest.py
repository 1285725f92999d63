"""Each test that asks for `api`, `launch` or `database_url` runs on SQLite and on PostgreSQL."""

from contextlib import ExitStack, closing
from functools import partial

import pytest

from service.database.migrate import open_database
from service.formulation import example_job, example_library
from service.settings import Settings
from tests.harness.deployments import HASTY, NAPS, Sleeper, new_key
from tests.harness.processes import Process
from tests.harness.receiver import NEW_SECRET, OLD_SECRET, SECRET, Receiver


@pytest.fixture(scope="session")
def receiver():
    with Receiver() as listening:
        yield listening


@pytest.fixture(scope="session")
def erp(tmp_path_factory):
    """A receiver with a private certificate and secrets of its own."""
    with Receiver(tmp_path_factory.mktemp("erp")) as listening:
        yield listening


@pytest.fixture(scope="session")
def stranger(tmp_path_factory):
    """A listed receiver whose certificate nobody trusts."""
    with Receiver(tmp_path_factory.mktemp("stranger")) as listening:
        yield listening


@pytest.fixture(scope="session", params=["sqlite", "postgresql"])
def deployment(request, tmp_path_factory, receiver, erp, stranger):
    """One process on SQLite; on PostgreSQL, an API and a worker apart."""
    folder = tmp_path_factory.mktemp(request.param)
    apart = request.param == "postgresql"
    url = request.getfixturevalue("postgres").new_database() if apart else f"sqlite:///{folder}/db"
    settings = {
        "database_url": url,
        "extensions": NAPS,
        "require_keys": True,
        "max_queued_jobs": 20,
        "webhook_urls": f"{receiver.url} {erp.url} {stranger.url}",
        "webhook_secret": SECRET,
        "webhook_secrets": f"{erp.url} {NEW_SECRET} {OLD_SECRET}",
        "webhook_ca_file": erp.certificate,
        "webhook_retry_seconds": 0.05,
    }
    with ExitStack() as stack:
        server = stack.enter_context(Process(folder, workers=0 if apart else 1, **settings))
        worker = stack.enter_context(Process(folder, "worker", **settings)) if apart else server
        worker.ready()
        yield server


@pytest.fixture
def new_client(deployment):
    def make(workspace=None, read_only=False):
        key = new_key(deployment.settings["database_url"], workspace, read_only)
        return deployment.client(key.secret)

    return make


@pytest.fixture
def api(new_client):
    """A client in an empty workspace."""
    return new_client()


@pytest.fixture
def library(api):
    return api.post("/v1/libraries", json=example_library()).json()


@pytest.fixture
def mill(library):
    """A job against the stored `library`."""
    return example_job() | {"library": {"id": library["id"]}}


@pytest.fixture
def sleeper(api, tmp_path):
    made = []

    def make(**fields):
        made.append(Sleeper(api, tmp_path, **fields))
        return made[-1]

    yield make
    for job in made:
        job.wake()
        api.get(job.path, params={"wait": 30})


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path}/millmix.db"
    return request.getfixturevalue("postgres").new_database()


@pytest.fixture
def database(database_url):
    with closing(open_database(Settings(database_url=database_url))) as opened:
        yield opened


@pytest.fixture
def launch(start, database_url):
    """`start` on either database, with `HASTY` settings."""
    return partial(start, database_url=database_url, **HASTY)
