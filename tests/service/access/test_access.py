import json
import re

import pytest

from tests.harness.deployments import WAIT, problem
from tests.harness.processes import millmix


def operations(client):
    """Every route under /v1, with the example of its body."""
    for path, methods in client.get("/openapi.json").json()["paths"].items():
        for method, operation in methods.items():
            media = operation.get("requestBody", {}).get("content", {}).get("application/json", {})
            if path.startswith("/v1/"):
                yield method.upper(), path, media.get("example")


def test_every_route_needs_a_key(deployment):
    nobody, impostor = deployment.client(), deployment.client("mmx_unknown")
    for method, path, _ in operations(nobody):
        for client in nobody, impostor:
            reply = client.request(method, path)
            problem(reply, 401)
            assert reply.headers["www-authenticate"] == "Bearer"
    assert nobody.get("/readyz").status_code == nobody.get("/docs").status_code == 200


def test_another_workspace_is_404_on_every_route(api, new_client, library, mill):
    job = api.post("/v1/jobs", params=WAIT, json=mill).json()
    stranger = new_client()
    for method, path, example in operations(api):
        if "{" in path:
            own = library if path.startswith("/v1/libraries") else job
            url = re.sub(r"{\w+}", own["id"], path)
            if "job" in (example or {}):
                example["job"] = job["id"]
            reply = stranger.request(method, url, json=example)
            assert reply.status_code == 404, (method, path, reply.text)
    problem(stranger.post("/v1/jobs", json=mill), 404)
    for listing in "/v1/jobs", "/v1/libraries":
        assert stranger.get(listing).json()["items"] == []
    assert api.get(f"/v1/jobs/{job['id']}").json() == job
    assert api.get(f"/v1/libraries/{library['id']}").json() == library


def test_a_read_only_key_only_reads(new_client):
    job = new_client("shared").post("/v1/naps", json={})
    reader = new_client("shared", read_only=True)
    assert reader.get(job.headers["location"]).status_code == 200
    for method, path, _ in operations(reader):
        if method != "GET":
            problem(reader.request(method, path), 403)


def test_keys_are_created_listed_and_revoked_by_command(deployment):
    database = "--database-url", deployment.settings["database_url"]
    secret = deployment.create_key("mill a", "--name", "ERP")
    holder = deployment.client(secret)
    assert holder.get("/v1/jobs").status_code == 200
    listing = millmix("keys", "list", "--workspace", "mill a", "--json", *database).stdout
    (key,) = json.loads(listing)
    assert (key["name"], key["read_only"]) == ("ERP", False)
    assert secret.split("_")[-1] not in listing
    assert millmix("keys", "revoke", key["id"], *database).returncode == 0
    problem(holder.get("/v1/jobs"), 401)


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "mill.example"},
        {"Host": "localhost.example"},
        {"Host": "mill.example@localhost"},
        {"Origin": "https://mill.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
)
def test_keyless_mode_refuses_foreign_hosts_and_origins(client, headers):
    problem(client.get("/v1/jobs", headers=headers), 403)


@pytest.mark.parametrize("host", ["localhost:8000", "127.0.0.1", "[::1]:80"])
def test_keyless_mode_accepts_its_own_pages(client, host):
    assert client.get("/v1/jobs", headers={"Host": host, "Origin": f"http://{host}"}).is_success
