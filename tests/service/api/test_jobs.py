from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from service.formulation import example_job
from tests.harness.deployments import WAIT, faults, problem
from tests.harness.processes import eventually


def listed(api, **params):
    return [job["id"] for job in api.get("/v1/jobs", params=params).json()["items"]]


def test_a_waited_job_is_returned_as_it_is_stored(api, mill):
    reply = api.post("/v1/jobs", json=mill, headers={"Prefer": "respond-async, wait=600"})
    job = reply.json()
    assert (reply.status_code, job["state"], job["attempt"]) == (200, "succeeded", 1)
    assert job["status"] == job["result"]["status"] == "optimal"
    assert job["created_at"] <= job["started_at"] <= job["finished_at"]
    assert api.get(reply.headers["location"]).content == reply.content


def test_an_inline_library_gives_the_same_plan(api, mill):
    stored, inline = (api.post("/v1/jobs", params=WAIT, json=j) for j in (mill, example_job()))
    assert stored.json()["result"]["rations"] == inline.json()["result"]["rations"]


def test_a_job_not_waited_for_is_accepted_then_read(api, mill):
    reply = api.post("/v1/jobs", json=mill)
    assert (reply.status_code, reply.json()["result"]) == (202, None)
    assert api.get(reply.headers["location"], params=WAIT).json()["status"] == "optimal"


def test_a_wait_that_runs_out_gives_the_job_as_it_stands(api, sleeper):
    job = sleeper(params={"wait": 0.05})
    job.running()
    assert api.get(job.path, params={"wait": 0.05}).json()["state"] == "running"


def test_an_infeasible_job_has_succeeded(api, mill):
    mill["rations"][0]["nutrients"]["protein"] = {"min": 99}
    job = api.post("/v1/jobs", params=WAIT, json=mill).json()
    assert (job["state"], job["result"]["status"]) == ("succeeded", "infeasible")


def test_the_compact_view_and_gzip(api, mill):
    compact = api.post("/v1/jobs", params=WAIT | {"view": "compact"}, json=mill)
    full = api.get(compact.headers["location"])
    plain = api.get(compact.headers["location"], headers={"Accept-Encoding": "br, gzip;q=0"})
    assert b'"range"' in full.content
    assert b'"range"' not in compact.content
    used = [i["id"] for i in full.json()["result"]["rations"][0]["ingredients"] if i["amount"]]
    assert [i["id"] for i in compact.json()["result"]["rations"][0]["ingredients"]] == used
    assert full.headers["content-encoding"] == "gzip"
    assert "content-encoding" not in plain.headers
    assert plain.content == full.content


def test_lists_page_and_filter(api, mill, library):
    naps = [api.post("/v1/naps", params=WAIT, json={}).json()["id"] for _ in range(3)]
    body = mill | {"reference": "order 7/ä"}
    ration = api.post("/v1/jobs", params=WAIT, json=body).json()["id"]
    tagged = api.post("/v1/naps", params=WAIT | {"reference": "x"}, json={"then": "bug"}).json()
    first = api.get("/v1/jobs", params={"limit": 3}).json()
    second = api.get("/v1/jobs", params={"limit": 3, "cursor": first["next_cursor"]}).json()
    pages = [job["id"] for job in first["items"] + second["items"]]
    assert (pages, second["next_cursor"]) == ([tagged["id"], ration, *naps[::-1]], None)
    assert listed(api, reference="order 7/ä") == listed(api, kind="ration") == [ration]
    assert listed(api, status="optimal") == listed(api, library_id=library["id"]) == [ration]
    assert listed(api, state="failed") == listed(api, reference="x") == [tagged["id"]]


def test_cancelling_a_running_job_keeps_its_worker_warm(api, sleeper):
    job = sleeper()
    worker = job.running()
    with ThreadPoolExecutor() as threads:
        waiter = threads.submit(api.get, job.path, params=WAIT)
        assert api.post(f"{job.path}/cancel").json()["state"] == "cancelled"
        assert waiter.result(10).json()["state"] == "cancelled"
    assert api.post("/v1/naps", params=WAIT, json={}).json()["state"] == "succeeded"
    assert api.get(job.path).json()["result"] is None
    assert psutil.pid_exists(worker)


def test_a_cancelled_queued_job_never_runs(api, sleeper):
    blocker = sleeper()
    blocker.running()
    job = sleeper()
    api.post(f"{job.path}/cancel")
    blocker.wake()
    api.post("/v1/naps", params=WAIT, json={})
    assert api.get(job.path).json()["state"] == "cancelled"


def test_cancelling_an_ended_job_changes_nothing(api):
    done = api.post("/v1/naps", params=WAIT, json={})
    assert api.post(f"{done.headers['location']}/cancel").json() == done.json()


def test_deleting_stops_even_a_job_that_does_not_listen(api, sleeper):
    job = sleeper(deaf=True)
    worker = job.running()
    assert api.delete(job.path).status_code == 204
    eventually(lambda: not psutil.pid_exists(worker), 5)
    problem(api.get(job.path), 404)
    problem(api.delete(job.path), 404)


def test_a_time_limit_is_a_result(api, tmp_path):
    nap = {"folder": str(tmp_path), "time_limit": 0.05}
    assert api.post("/v1/naps", params=WAIT, json=nap).json()["status"] == "time_limit"


@pytest.mark.parametrize(
    ("then", "status", "detail"),
    [("bug", 500, "a fault in millmix"), ("not applicable", 409, "rank"), ("no answer", 500, "no")],
)
def test_a_failure_says_why_and_leaks_nothing(api, then, status, detail):
    reply = api.post("/v1/naps", params=WAIT, json={"then": then})
    job = reply.json()
    assert (reply.status_code, job["state"], job["error"]["status"]) == (200, "failed", status)
    assert detail in job["error"]["detail"]
    assert "private" not in reply.text


def test_a_fault_in_a_route_is_a_problem_that_names_its_request(api):
    reply = api.get("/v1/nightmare")
    assert reply.headers["x-request-id"] in problem(reply, 500)["detail"]
    assert "private" not in reply.text


def test_a_submission_is_counted_under_its_route(api, mill):
    assert api.post("/v1/jobs", params=WAIT, json=mill).status_code == 200
    assert '{method="POST",route="/v1/jobs",status="200"}' in api.get("/metrics").text


def test_bad_input_found_by_a_worker_is_a_422(api):
    reply = api.post("/v1/naps", params=WAIT, json={"then": "bad input"})
    assert faults(reply) == {"/line/3": "unreadable"}
    assert api.get(reply.headers["location"]).json()["state"] == "failed"


def test_long_jobs_do_not_starve_a_small_one(api, mill, sleeper):
    first = sleeper()
    first.running()
    second = sleeper()
    second.running()  # Its turn in the express lane.
    assert api.post("/v1/jobs", params=WAIT, json=mill).json()["status"] == "optimal"
    assert api.get(first.path).json()["state"] == "running"
    first.wake()
    second.wake()
    ended = [api.get(job.path, params=WAIT).json() for job in (first, second)]
    assert [(job["status"], job["attempt"]) for job in ended] == [("rested", 1)] * 2


def test_a_full_queue_refuses_only_its_own_workspace(api, new_client, sleeper, tmp_path):
    sleeper().running()
    nap = {"folder": str(tmp_path)}
    replies = [api.post("/v1/naps", json=nap) for _ in range(25)]
    other = new_client().post("/v1/naps", json={})
    (tmp_path / "wake").touch()
    assert {reply.status_code for reply in replies[:20]} == {other.status_code} == {202}
    assert "20 jobs queued" in problem(replies[-1], 429)["detail"]
    assert replies[-1].headers["retry-after"]


def test_a_retry_gets_the_same_job_even_when_it_is_no_longer_valid(api, library, mill):
    key = {"Idempotency-Key": "k"}
    first = api.post("/v1/jobs", json=mill, headers=key).json()
    api.delete(f"/v1/libraries/{library['id']}")
    retry = api.post("/v1/jobs", params=WAIT, json=mill, headers=key).json()
    assert (retry["id"], retry["status"]) == (first["id"], "optimal")


def test_concurrent_retries_make_one_job(api, mill):
    def post(_):
        return api.post("/v1/jobs", params=WAIT, json=mill, headers={"Idempotency-Key": "k"})

    with ThreadPoolExecutor(12) as threads:
        jobs = [reply.json() for reply in threads.map(post, range(12))]
    assert {(job["id"], job["status"]) for job in jobs} == {(*listed(api), "optimal")}


def test_a_key_serves_one_request_in_one_workspace(api, new_client):
    key = {"Idempotency-Key": "k"}
    first = api.post("/v1/naps", json={}, headers=key).json()
    other_body = api.post("/v1/naps", json={"deaf": True}, headers=key)
    other_query = api.post("/v1/naps?reference=r", json={}, headers=key)
    assert faults(other_body).keys() == faults(other_query).keys() == {"Idempotency-Key"}
    assert new_client().post("/v1/naps", json={}, headers=key).json()["id"] != first["id"]


def test_logs_tie_a_request_to_its_job(api, deployment):
    reply = api.post("/v1/naps", json={}, headers={"X-Request-Id": "erp-41"})
    assert reply.headers["x-request-id"] == "erp-41"
    lines = eventually(
        lambda: [line for line in deployment.events("request") if line["request_id"] == "erp-41"]
    )
    assert [line["job_id"] for line in lines] == [reply.json()["id"]]
    assert api.headers["authorization"].split("_")[-1] not in deployment.log.read_text()
