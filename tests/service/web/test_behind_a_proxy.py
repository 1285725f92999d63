"""Under a path prefix behind nginx, for pages of its own and of other origins."""

import json
import sys

import httpx
import pytest
from playwright.sync_api import expect

from millmix import Client
from service.formulation import example_job, example_library
from tests.harness.deployments import WAIT, new_key, problem
from tests.harness.processes import Process, eventually
from tests.harness.proxy import nginx

PREFIX = "/feed/millmix"
ERP = "https://erp.example"
PROXY = "127.0.0.1"


@pytest.fixture(scope="module")
def behind(tmp_path_factory):
    folder = tmp_path_factory.mktemp("behind")
    settings = {"root_path": f"{PREFIX}/", "trusted_proxies": PROXY, "allowed_origins": ERP}
    with Process(
        folder, database_url=f"sqlite:///{folder}/db", require_keys=True, **settings
    ) as up:
        yield up.ready()


@pytest.fixture(scope="module")
def key(behind):
    return new_key(behind.settings["database_url"]).secret


@pytest.fixture(scope="module")
def site(behind, tmp_path_factory):
    forwarding = "proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for;"
    location = f"location {PREFIX}/ {{ proxy_pass {behind.url}/; {forwarding} }}"
    with nginx(tmp_path_factory.mktemp("nginx"), location) as url:
        yield url


@pytest.fixture(params=["the prefix cut off", "the prefix left on"])
def outside(request, behind, site, key):
    """A client of the whole site. A proxy that leaves the prefix on is as no proxy."""
    url = site if "cut" in request.param else behind.url
    with httpx.Client(base_url=url, trust_env=False, timeout=90) as client:
        problem(client.get(f"{PREFIX}/v1/jobs"), 401)
        client.headers["Authorization"] = f"Bearer {key}"
        yield client


def test_every_location_leads_back_through_the_proxy(outside):
    job = outside.post(f"{PREFIX}/v1/jobs", params=WAIT, json=example_job())
    assert job.headers["location"] == f"{PREFIX}/v1/jobs/{job.json()['id']}"
    assert outside.get(job.headers["location"]).json() == job.json()
    report = outside.get(f"{job.headers['location']}/report.html").raise_for_status().text
    assert 'href="/' not in report and 'src="/' not in report
    retry = {"Idempotency-Key": "one for both ways in"}
    for _ in range(2):
        library = outside.post(f"{PREFIX}/v1/libraries", json=example_library(), headers=retry)
        assert outside.get(library.headers["location"]).json() == library.json()
    assert outside.get(f"{PREFIX}/").headers["location"] == f"{PREFIX}/docs"
    assert outside.get(f"{PREFIX}/openapi.json").json()["servers"] == [{"url": PREFIX}]


def test_the_python_client_takes_the_prefix_in_its_address(site, key):
    with Client(f"{site}{PREFIX}", key) as mill:
        assert mill.solve(example_job()).status == "optimal"


def test_the_prefilled_job_solves_in_swagger_ui_with_no_internet(browser, site, key):
    page, requested = browser.new_page(extra_http_headers={"Authorization": f"Bearer {key}"}), []
    page.on("request", lambda request: requested.append(request.url))
    page.goto(f"{site}{PREFIX}/")
    expect(page.get_by_role("button", name="Authorize").first).to_be_visible(timeout=30_000)
    page.locator("#operations-Jobs-submit_ration_job .opblock-summary-control").click()
    with page.expect_response(lambda reply: "/v1/jobs" in reply.url) as reply:
        page.get_by_role("button", name="Execute").click()
    assert json.loads(reply.value.body())["result"]["status"] == "optimal"
    expect(page.locator(".live-responses-table")).to_contain_text("total_cost", timeout=30_000)
    assert [url for url in requested if not url.startswith((site + PREFIX, "data:", "blob:"))] == []


def logged_address(server, url, forwarded_for, source=PROXY):
    with httpx.Client(transport=httpx.HTTPTransport(local_address=source)) as client:
        reply = client.get(f"{url}/v1/jobs", headers={"X-Forwarded-For": forwarded_for})
    sent = reply.headers["x-request-id"]
    lines = eventually(lambda: [e for e in server.events("request") if e["request_id"] == sent])
    return lines[0]["client"]


@pytest.mark.skipif(sys.platform != "linux", reason="needs a second loopback address")
def test_only_a_trusted_proxy_may_name_the_client(behind, site, server):
    made_up, caller = "203.0.113.9", "127.0.0.2"
    assert logged_address(behind, site + PREFIX, made_up, caller) == caller
    assert logged_address(behind, behind.url, made_up, caller) == caller
    assert logged_address(server, server.url, made_up) == PROXY


def test_a_listed_origin_may_call_and_read_the_reply(outside, client):
    path = f"{PREFIX}/v1/libraries"
    asking = {
        "Access-Control-Request-Method": "PATCH",
        "Access-Control-Request-Headers": "authorization, if-match",
    }
    del outside.headers["Authorization"]
    allowed = outside.options(path, headers=asking | {"Origin": ERP}).raise_for_status().headers
    assert allowed["access-control-allow-origin"] == ERP
    assert allowed["access-control-allow-headers"] == "authorization, if-match"
    assert "PATCH" in allowed["access-control-allow-methods"]
    refusal = outside.get(path, headers={"Origin": ERP}).headers
    assert refusal["access-control-allow-origin"] == ERP
    assert refusal["access-control-expose-headers"] == "*"
    for method in "OPTIONS", "GET":
        foreign = outside.request(method, path, headers=asking | {"Origin": f"{ERP}.org"})
        assert "access-control-allow-origin" not in foreign.headers
    unlisted = client.options("/v1/jobs", headers=asking | {"Origin": ERP})
    assert "MILLMIX_ALLOWED_ORIGINS" in problem(unlisted, 403)["detail"]


@pytest.mark.parametrize("path", ["/healthz", "/readyz", "/v1/libraries"])
def test_head_is_get_without_the_body(outside, path):
    head, get = outside.head(PREFIX + path), outside.get(PREFIX + path)
    assert (head.status_code, head.content) == (200, b"")
    assert head.headers["content-length"] == get.headers["content-length"]
