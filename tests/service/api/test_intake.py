"""A ration job is checked, and its library pinned, before a worker sees it."""

import json

import pytest

from tests.harness.deployments import WAIT, problem
from tests.harness.processes import Process
from tests.service.formulation.inputs.test_validation import REFUSALS
from tests.service.formulation.support import small_job


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """With one worker, a worker that is not given back stops everything."""
    with Process(tmp_path_factory.mktemp("intake"), workers=1) as process:
        yield process.ready()
        assert not process.events("worker died") + process.events("job met a fault")
        assert len(process.events("worker warm")) == 1


@pytest.fixture
def client(server):
    return server.client()


def cost(client, job):
    return client.post("/v1/jobs", params=WAIT, json=job).json()["result"]["total_cost"]


def on_stored_library(client):
    stored = client.post("/v1/libraries", json=small_job()["library"])
    job = small_job({"library": {"id": stored.json()["id"]}})
    assert cost(client, job) == cost(client, job) == cost(client, small_job())
    return job, stored.headers["location"]


def test_a_refused_job_is_not_stored_and_leaves_the_worker_well(client):
    expected = cost(client, small_job())
    for changes, place, _ in REFUSALS:
        newest = client.get("/v1/jobs", params={"limit": 1}).json()["items"]
        body = json.dumps(small_job(changes))
        errors = problem(client.post("/v1/jobs", params=WAIT, content=body), 422)["errors"]
        assert f"/{place}" in [error["pointer"] for error in errors]
        assert client.get("/v1/jobs", params={"limit": 1}).json()["items"] == newest
        assert cost(client, small_job()) == expected


@pytest.mark.parametrize(
    "body",
    [
        "[]",
        "3",
        '{"library": "id"}',
        '{"library": ["id"]}',
        '{"library": {"id": []}, "rations": 1}',
        '{"library": {}, "time_limit": "soon"}',
        '{"library": {}, "time_limit": [1]}',
        '{"library": {"nutrients": [], "ingredients": [{"id": "a"}]}, "rations": [{"id": "r"}]}',
    ],
)
def test_a_body_of_any_shape_is_refused_as_if_nobody_waited(client, body):
    waited = problem(client.post("/v1/jobs", params=WAIT, content=body), 422)
    assert waited == problem(client.post("/v1/jobs", content=body), 422)


def test_a_repeated_key_is_refused(client):
    body = json.dumps(small_job()).replace('"quantity": 10', '"quantity": 1, "quantity": 10')
    errors = problem(client.post("/v1/jobs", params=WAIT, content=body), 422)["errors"]
    assert errors == [{"pointer": "/rations/0/quantity", "detail": "duplicate key"}]


def test_a_library_changed_by_another_process_is_used_at_once(server, client, tmp_path):
    job, location = on_stored_library(client)
    dearer = small_job({"library/ingredients/soy/price": 500})
    with Process(tmp_path, workers=0, data_dir=server.settings["data_dir"]) as other:
        assert other.client().put(location, json=dearer["library"]).status_code == 200
    reply = client.post("/v1/jobs", params=WAIT, json=job).json()
    assert (reply["library"]["version"], reply["attempt"]) == (2, 1)
    assert reply["result"]["total_cost"] == cost(client, dearer) > cost(client, small_job())


def test_a_deleted_library_is_gone_at_once(client):
    job, location = on_stored_library(client)
    client.delete(location)
    problem(client.post("/v1/jobs", params=WAIT, json=job), 404)


def test_a_worker_follows_jobs_from_one_library_to_another(client):
    first, location = on_stored_library(client)
    dearer = small_job({"library/ingredients/soy/price": 500})
    client.put(location, json=dearer["library"])
    pinned = first | {"library": first["library"] | {"version": 1}}
    old, new = cost(client, small_job()), cost(client, dearer)
    jobs = [pinned, pinned, first, first, pinned, dearer, pinned]
    assert [cost(client, job) for job in jobs] == [old, old, new, new, old, new, old]
