"""Past a limit the refusal is clear, and the server survives it in 1 GB."""

import resource
import sys
import zlib

import pytest

from service.formulation import example_job
from tests.harness.deployments import faults, problem
from tests.harness.processes import Process

MEGABYTE = 2**20


@pytest.fixture(scope="module")
def capped(tmp_path_factory):
    with Process(tmp_path_factory.mktemp("capped"), workers=0) as server:
        client = server.client()
        if sys.platform == "linux":
            resource.prlimit(server.popen.pid, resource.RLIMIT_AS, (2**30, 2**30))
        yield client


def sized_job(rations=1, ingredients=1, nutrients=1):
    def items(count, **fields):
        return [{"id": str(number), **fields} for number in range(count)]

    library = {"ingredients": items(ingredients, price=1), "nutrients": items(nutrients)}
    return {"library": library, "rations": items(rations)}


def test_a_large_body_is_refused_however_it_comes(capped):
    megabyte = b" " * MEGABYTE
    packer = zlib.compressobj(1, wbits=31)
    bomb = b"".join(packer.compress(megabyte) for _ in range(40)) + packer.flush()
    for options in (
        {"content": megabyte * 33},
        {"content": (megabyte for _ in range(33))},
        {"content": bomb, "headers": {"Content-Encoding": "gzip"}},
    ):
        assert "33554432 bytes" in problem(capped.post("/v1/jobs", **options), 413)["detail"]


@pytest.mark.parametrize(
    ("item", "limit"), [(b"{},", "objects"), (b"0,", "values"), (b'",",', "values")]
)
def test_millions_of_tiny_values_are_refused_unparsed(capped, item, limit):
    body = b"[" + item * (31 * MEGABYTE // len(item)) + b"0]"
    assert limit in problem(capped.post("/v1/jobs", content=body), 413)["detail"]


@pytest.mark.parametrize(
    ("frame", "item"),
    [
        (b"{%b}", b'"%x":0'),
        (b'{"rations": [{"id": "a"}, {"offer": [%b]}]}', b"%d"),
        (b'{"library": {"ingredients": [{"nutrients": {%b}}]}}', b'"%x":""'),
    ],
)
def test_a_flood_of_faults_is_summed_up(capped, frame, item):
    body = frame % b",".join(item % number for number in range(1_990_000))
    assert "hundreds of faults" in faults(capped.post("/v1/jobs", content=body))[""]


@pytest.mark.parametrize("depth", [33, 10 * MEGABYTE])
def test_deep_nesting_is_refused(capped, depth):
    body = b"[" * depth + b"]" * depth
    assert "limit of 32" in faults(capped.post("/v1/jobs", content=body))[""]


@pytest.mark.parametrize(
    ("sizes", "place", "limit"),
    [
        ((5001, 1, 1), "/rations", "limit of 5000"),
        ((1, 2001, 1), "/library/ingredients", "limit of 2000"),
        ((1, 1, 501), "/library/nutrients", "limit of 500"),
        ((26, 2000, 500), "/rations", "rations x ingredients x nutrients"),
        ((5000, 2000, 0), "/rations", "rations x (ingredients + nutrients)"),
    ],
)
def test_sizes_are_limited(capped, sizes, place, limit):
    assert limit in faults(capped.post("/v1/jobs", json=sized_job(*sizes)))[place]


def test_sizes_at_the_limit_are_accepted(capped):
    for sizes in (5000, 60, 30), (25, 2000, 500):
        assert capped.post("/v1/jobs", json=sized_job(*sizes)).status_code == 202


def test_a_stored_library_counts_too(capped):
    job = sized_job(26, 2000, 500)
    stored = capped.post("/v1/libraries", json=job["library"])
    job["library"] = {"id": stored.json()["id"]}
    assert "x nutrients" in faults(capped.post("/v1/jobs", json=job))["/rations"]
    one_more = capped.patch(stored.headers["location"], json={"ingredients": [{"id": "more"}]})
    assert "limit of 2000" in faults(one_more)["/ingredients"]


def test_limits_can_be_set(start):
    server = start(
        workers=0,
        max_rations=2,
        max_requests_per_second=3,
        allowed_hosts="mill.test",
        allowed_origins="https://erp.test",
    )
    client = server.client()
    assert "limit of 2" in faults(client.post("/v1/jobs", json=example_job()))["/rations"]
    assert client.get("/v1/jobs", headers={"Host": "mill.test:80"}).is_success
    assert client.get("/healthz", headers={"Origin": "https://erp.test"}).is_success
    refused = [r for r in (client.get("/v1/jobs") for _ in range(20)) if r.status_code != 200]
    assert "3 requests a second" in problem(refused[0], 429)["detail"]
    assert refused[0].headers["retry-after"] == "1"
    assert client.get("/healthz").is_success
