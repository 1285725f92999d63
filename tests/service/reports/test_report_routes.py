import re

import psutil
import pytest

from service.formulation import example_job, example_library
from service.lp.schemas import EXAMPLE
from service.reports.background import LARGE_RESULT
from tests.service.reports.mills import many_rations
from tests.service.reports.support import FORMATS, Page, read_csv, read_workbook


@pytest.fixture(scope="module")
def job(run_job):
    return run_job(example_job() | {"name": 'Sémaine 51"\r\nSet-Cookie: a=b/../玉米'})


@pytest.fixture(scope="module")
def large(run_job):
    return run_job(many_rations(140))


def test_the_page_is_served_under_a_strict_policy(client, job):
    reply = client.get(f"/v1/jobs/{job['id']}/report.html")
    assert reply.headers["Content-Type"] == "text/html; charset=utf-8"
    policy = reply.headers["Content-Security-Policy"]
    assert policy.startswith("default-src 'none'; style-src 'sha256-")
    report = Page(reply.text)
    assert policy in [meta.attributes.get("content") for meta in report.all("meta")]
    assert job["id"] in report.header.text


@pytest.mark.parametrize("format", ["xlsx", "csv"])
def test_a_jobs_name_cannot_break_the_file_name(client, job, format):
    reply = client.get(f"/v1/jobs/{job['id']}/report.{format}")
    assert re.fullmatch(
        rf'attachment; filename="[\w-]+-report\.{format}"', reply.headers["Content-Disposition"]
    )
    assert "Set-Cookie" not in reply.headers


def test_parameters_reach_the_report(client, job):
    query = {"table": "batches", "batch_size": 2.5, "ration": ["layer", "starter"]}
    rows = read_csv(client.get(f"/v1/jobs/{job['id']}/report.csv", params=query).content)
    assert {row["Ration"] for row in rows} == {"layer", "starter"}
    assert rows[-1]["Running total (kg)"] == "2500.0"


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("table=prises", "purchases"),
        ("ration=duck", "duck"),
        ("batch_size=0", "greater"),
        ("batch_size=nan", "batch_size"),
        ("batch_sheets=yes", "only"),
        ("batchsize=2", "batchsize"),
    ],
)
def test_a_bad_parameter_is_named(client, job, query, cause):
    reply = client.get(f"/v1/jobs/{job['id']}/report.csv?{query}")
    assert reply.status_code == 422
    assert reply.json()["errors"][0]["parameter"] == query.partition("=")[0]
    assert cause in reply.json()["detail"]


@pytest.mark.parametrize("size", [1e-12, 1e15])
def test_any_batch_size_that_is_accepted_renders(client, job, size):
    assert client.get(f"/v1/jobs/{job['id']}/report.html", params={"batch_size": size}).is_success


def test_a_job_without_a_result_has_no_report(client):
    failed = client.post("/v1/lp?wait=60&method=explicit", json=EXAMPLE).json()
    for format in FORMATS:
        reply = client.get(f"/v1/jobs/{failed['id']}/report.{format}")
        assert (reply.status_code, "failed" in reply.json()["detail"]) == (409, True)
        assert client.get(f"/v1/jobs/missing/report.{format}").status_code == 404


def test_a_report_keeps_the_library_version_of_its_job(client, run_job):
    library = example_library()
    stored = client.post("/v1/libraries", json=library).json()
    job = run_job(example_job() | {"library": {"id": stored["id"]}})
    library["ingredients"][0]["name"] = "Maize"
    assert client.put(f"/v1/libraries/{stored['id']}", json=library).is_success
    assert client.delete(f"/v1/libraries/{stored['id']}").is_success
    book = read_workbook(client.get(f"/v1/jobs/{job['id']}/report.xlsx").content)
    assert "Corn" in [row[1] for row in book["Purchases"].values]
    assert ("Library version", "1", None) in list(book["Summary"].values)


def test_an_lp_posted_as_mps_has_a_report(client, job):
    model = client.get(f"/v1/jobs/{job['id']}/model.mps").content
    headers = {"Content-Type": "application/x-mps"}
    lp = client.post("/v1/lp?wait=60", content=model, headers=headers).json()
    header = Page(client.get(f"/v1/jobs/{lp['id']}/report.html").text).header
    assert f"{job['result']['total_cost']:,.1f}" in header.text


def test_a_large_report_is_rendered_outside_the_api_process(server, client, large):
    path = f"/v1/jobs/{large['id']}"
    assert len(client.get(path).content) > LARGE_RESULT
    api = psutil.Process(server.popen.pid)
    before = api.cpu_times()
    book = read_workbook(client.get(f"{path}/report.xlsx?batch_sheets=only").content)
    assert len({row[0] for row in book["Batches"].values}) == 141
    after = api.cpu_times()
    assert after.children_user - before.children_user > after.user - before.user
    refusal = client.get(f"{path}/report.html?ration=duck")
    assert (refusal.status_code, refusal.json()["errors"][0]["parameter"]) == (422, "ration")
