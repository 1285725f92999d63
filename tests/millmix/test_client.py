import uuid

import httpx
import pytest

import millmix
import service.client
from millmix import (
    AccessError,
    ApiError,
    Client,
    ConflictError,
    InvalidError,
    JobError,
    NotFoundError,
    UnreachableError,
    WaitTimeoutError,
    connection,
)
from service.formulation import example_job, example_library


@pytest.fixture
def api(base_url):
    with Client(base_url) as client:
        yield client


@pytest.fixture
def pauses(monkeypatch):
    paused = []
    monkeypatch.setattr(connection.time, "sleep", paused.append)
    return paused


def test_service_client_exports_the_very_same_things():
    assert service.client.__all__ == millmix.__all__
    for name in millmix.__all__:
        assert getattr(service.client, name) is getattr(millmix, name)


def test_a_jobs_life(api):
    reference = str(uuid.uuid4())
    job = api.solve(example_job(), reference=reference)
    assert (job.status, len(job.result["rations"])) == ("optimal", 4)
    (listed,) = api.jobs(reference=reference)
    assert api.wait(listed).result == job.result
    api.delete_job(job)
    with pytest.raises(NotFoundError):
        api.job(job.id)


def test_bad_input_says_where(api):
    job = example_job()
    job["rations"][0]["nutrients"]["protien"] = {"min": 1}
    with pytest.raises(InvalidError) as caught:
        api.solve(job)
    assert caught.value.errors[0]["pointer"] == "/rations/0/nutrients/protien"


def test_a_librarys_life(api, tmp_path):
    id = api.create_library(example_library())["id"]
    assert api.patch_library(id, {"prices": {"corn": 1}}, if_version=1)["version"] == 2
    with pytest.raises(ConflictError):
        api.replace_library(id, example_library(), if_version=1)
    (tmp_path / "prices.csv").write_text("Name,USD/t\ncorn,220")
    assert api.import_prices(id, tmp_path / "prices.csv")["changes"][0]["new"] == 220
    rations = api.read_specifications(id, b"Ration,CP\nA,20", plain="max")["rations"]
    assert rations == [{"id": "A", "nutrients": {"protein": {"max": 20}}}]
    copy = api.import_library(api.export_library(id, "csv", version=1), dry_run=True)
    assert copy["ingredients"] == api.library(id, 1)["ingredients"]
    api.delete_library(id)
    assert id not in [library["id"] for library in api.libraries()]


def test_waiting_cancelling_and_pages(start):
    server = start(workers=0)
    with Client(server.url, "a-key") as stranger, pytest.raises(AccessError, match="unknown"):
        stranger.job("0")
    with Client(server.url) as api:
        with pytest.raises(WaitTimeoutError) as waiting:
            api.solve(example_job(), timeout=0.05)
        api.cancel(waiting.value.job)
        with pytest.raises(JobError, match="cancelled"):
            api.wait(waiting.value.job.id)
        small = {"variables": [{"id": "x"}]}
        ids = [api.submit_lp(small).id for _ in range(51)]
        assert sorted(job.id for job in api.jobs(state="queued")) == sorted(ids)


class LosingReplies(httpx.HTTPTransport):
    """Delivers every request, and loses the first replies."""

    def __init__(self, losses):
        super().__init__()
        self.losses, self.sent = losses, 0

    def handle_request(self, request):
        reply = super().handle_request(request)
        self.sent += 1
        if self.sent <= self.losses:
            reply.close()
            raise httpx.ReadError("connection reset")
        return reply


def test_a_lost_reply_makes_no_second_job(base_url, api, pauses):
    reference = str(uuid.uuid4())
    with Client(base_url, transport=LosingReplies(2)) as flaky:
        job = flaky.solve(example_job(), reference=reference)
    assert len(pauses) >= 2
    assert [listed.id for listed in api.jobs(reference=reference)] == [job.id]


def test_what_could_happen_twice_is_not_retried(base_url):
    transport = LosingReplies(1)
    with Client(base_url, transport=transport) as flaky, pytest.raises(UnreachableError):
        flaky.create_library(example_library())
    assert transport.sent == 1


def answering(*replies):
    remaining = iter(replies)
    transport = httpx.MockTransport(lambda _: next(remaining))
    return Client("http://localhost", retries=2, transport=transport)


def test_retry_after_is_obeyed_and_retries_end(pauses):
    busy = httpx.Response(429, headers={"Retry-After": "3"}, json={"detail": "slow down"})
    assert answering(busy, httpx.Response(200, json={"id": "a"})).create_library({}) == {"id": "a"}
    assert pauses == [3]
    with pytest.raises(ApiError, match="502: Bad Gateway"):
        answering(*[httpx.Response(502, html="<h1>proxy</h1>")] * 3).library("a")
    with pytest.raises(ApiError, match="not JSON"):
        answering(httpx.Response(200, html="<h1>sign in</h1>")).library("a")


def test_an_id_stays_inside_its_path(api):
    with pytest.raises(NotFoundError):
        api.library("../jobs?x=")
    with pytest.raises(ValueError, match="not an id"):
        api.delete_job("..")
