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


def test_a_wait_is_found_in_any_of_several_prefer_headers(client):
    headers = [("Prefer", "handling=lenient"), ("Prefer", "wait=60"), ("Prefer", "return=minimal")]
    assert client.post("/v1/jobs", headers=headers, json=example_job()).status_code == 200


def test_an_ignored_parameter_is_named_in_a_header(client):
    reply = client.get("/v1/jobs", params={"stat": "failed", "limit": 1, "é\r\n,": 1})
    assert reply.status_code == 200
    assert reply.headers["x-ignored-parameters"] == "stat, %C3%A9%0D%0A%2C"


def test_no_documented_parameter_is_called_ignored(client):
    for path, operations in client.get("/openapi.json").json()["paths"].items():
        for method, operation in operations.items():
            query = {p["name"]: "1" for p in operation.get("parameters", ()) if p["in"] == "query"}
            assert "x-ignored-parameters" not in client.request(method, path, params=query).headers


@pytest.mark.parametrize("view", ["full", "compact"])
def test_a_result_warns_of_an_ignored_parameter(client, view):
    query = {"wait": 60, "view": view, "time_limit": 5}
    reply = client.post("/v1/jobs", params=query, json=example_job())
    result = reply.json()["result"]
    (warning,) = (each for each in result["warning_details"] if each["code"] == "ignored_parameter")
    assert warning["message"] in result["warnings"]
    assert warning["message"].endswith("ignores: 'time_limit'.")
    assert reply.headers["x-ignored-parameters"] == "time_limit"
