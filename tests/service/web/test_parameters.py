import pytest

from service.formulation import example_job
from tests.harness.deployments import faults


@pytest.mark.parametrize("wait", ["", "soon", "nan", "-1", "61"])
def test_a_bad_wait_is_named_on_reading_and_on_submitting(client, wait):
    assert faults(client.get("/v1/jobs/any", params={"wait": wait})).keys() == {"wait"}
    reply = client.post("/v1/jobs", params={"wait": wait}, json=example_job())
    assert faults(reply).keys() == {"wait"}


def test_all_bad_parameters_are_named_at_once(client):
    query = {"wait": 99, "view": "short", "reference": "a\0", "webhook": 2001 * "x"}
    reply = client.post("/v1/jobs", params=query, headers={"Idempotency-Key": ""}, json={})
    assert faults(reply).keys() == {*query, "Idempotency-Key"}


def test_the_parameter_wins_over_the_header(client):
    headers = {"Prefer": "wait=60"}
    reply = client.post("/v1/jobs", params={"wait": 0}, headers=headers, json=example_job())
    assert reply.status_code == 202


def test_every_route_that_makes_a_job_describes_them(client):
    shared = {"wait", "view", "Prefer", "reference", "webhook", "Idempotency-Key"}
    paths = client.get("/openapi.json").json()["paths"].values()
    posts = [path["post"] for path in paths if "202" in path.get("post", {}).get("responses", {})]
    assert len(posts) > 2
    for post in posts:
        assert shared <= {one["name"] for one in post["parameters"] if one.get("description")}
