import time

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from tests.harness.deployments import WAIT, faults
from tests.harness.processes import eventually
from tests.harness.receiver import NEW_SECRET, OLD_SECRET, SECRET


def test_an_ended_job_is_announced_with_a_signature(api, mill, receiver):
    body = mill | {"webhook": f"{receiver.url}?order=7", "reference": "7"}
    job = api.post("/v1/jobs", params=WAIT, json=body).json()
    (delivery,) = eventually(lambda: receiver.about(job["id"]))
    event = Webhook(SECRET).verify(delivery.body, delivery.headers)
    del job["result"]
    assert event == {"type": "job.succeeded", "timestamp": job["finished_at"], "data": job}
    assert delivery.path == "/hook?order=7"


def test_a_cancelled_job_is_announced(api, sleeper, receiver):
    job = sleeper(params={"webhook": receiver.url})
    api.post(f"{job.path}/cancel")
    assert b'"job.cancelled"' in eventually(lambda: receiver.about(job.id))[0].body


def test_failures_and_redirects_are_retried_at_the_same_address(api, receiver):
    receiver.statuses += [500, 307]
    job = api.post("/v1/naps", params={"webhook": receiver.url}, json={}).json()
    eventually(lambda: len(receiver.about(job["id"])) >= 3)
    time.sleep(0.5)
    deliveries = receiver.about(job["id"])
    assert [delivery.path for delivery in deliveries] == ["/hook"] * 3
    assert len({delivery.headers["webhook-id"] for delivery in deliveries}) == 1


def test_a_private_certificate_is_trusted_and_each_own_secret_signs(api, erp):
    job = api.post("/v1/naps", params={"webhook": erp.url}, json={}).json()
    (delivery,) = eventually(lambda: erp.about(job["id"]))
    for secret in OLD_SECRET, NEW_SECRET:
        assert Webhook(secret).verify(delivery.body, delivery.headers)["data"]["id"] == job["id"]
    with pytest.raises(WebhookVerificationError):
        Webhook(SECRET).verify(delivery.body, delivery.headers)


@pytest.mark.parametrize("deployment", ["sqlite"], indirect=True)
def test_any_other_certificate_is_refused(api, deployment, stranger):
    job = api.post("/v1/naps", params={"webhook": stranger.url}, json={}).json()

    def causes():
        tries = deployment.events("webhook retried")
        return [entry["cause"] for entry in tries if entry["subject_id"] == job["id"]]

    assert "CERTIFICATE_VERIFY_FAILED" in eventually(causes)[0]
    assert stranger.deliveries == []


def test_a_destination_that_hangs_holds_up_no_other(api, receiver, erp):
    def announce(url):
        return api.post("/v1/naps", params={"webhook": url} | WAIT, json={}).json()["id"]

    receiver.answering.clear()
    try:
        held = [announce(f"{receiver.url}?order={number}") for number in range(2)]
        eventually(lambda: receiver.about(held[0]))
        healthy = announce(erp.url)
        eventually(lambda: erp.about(healthy))
    finally:
        receiver.answering.set()
    eventually(lambda: all(map(receiver.about, held)))
    time.sleep(0.3)
    assert [len(receiver.about(job)) for job in held] == [1, 1]  # None had timed out.


@pytest.mark.parametrize("ending", ["s", "/../other", "#x", "?a=\n"])
def test_only_listed_destinations_are_accepted(api, mill, receiver, ending):
    url = receiver.url + ending
    assert "listed" in faults(api.post("/v1/jobs", json=mill | {"webhook": url}))["/webhook"]
    assert "listed" in faults(api.post("/v1/jobs", params={"webhook": url}, json=mill))["webhook"]
    assert api.get("/v1/jobs").json()["items"] == []


def test_none_is_listed_by_default(client, receiver):
    assert "listed" in faults(client.post("/v1/jobs", params={"webhook": receiver.url}))["webhook"]
