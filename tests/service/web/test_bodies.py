import gzip
import json
import random

import pytest

from service.errors import InvalidError
from service.formulation import example_job
from service.settings import Settings
from service.web.bodies import read_json
from tests.harness.deployments import WAIT, faults, problem

EXAMPLE = json.dumps(example_job())


@pytest.mark.parametrize(
    ("old", "new", "place", "cause"),
    [
        ('"quantity": 120', '"quantity": NaN', "/rations/0/quantity", "finite"),
        ('"quantity": 120', '"quantity": -Infinity', "/rations/0/quantity", "finite"),
        ('"quantity": 120', '"quantity": 1e999', "/rations/0/quantity", "finite"),
        ('"quantity": 120', f'"quantity": {"9" * 5000}', "/rations/0/quantity", "finite"),
        ('"quantity": 120', '"quantity": -1', "/rations/0/quantity", "or equal to 0"),
        ('"quantity": 120', '"quantity": 1, "quantity": 2', "/rations/0/quantity", "duplicate"),
        ('"quantity": 120', '"quantty": 1', "/rations/0/quantty", "unknown field"),
        ('"quantity": 120', '"quantity": 120,', "", "line 1, column"),
        ('"starter"', r'"\ud800"', "", "not valid JSON"),
        ('"protein": {"min"', '"protien": {"min"', "/rations/0/nutrients/protien", "'protein'"),
        ('"id": "canola_meal"', '"id": "corn"', "/library/ingredients/", "duplicate"),
        ('"rations":', r'"reference": "\u0000", "rations":', "/reference", "NUL"),
    ],
    ids=lambda text: text[:30],
)
def test_bad_input_names_the_place_and_the_cause(client, old, new, place, cause):
    assert old in EXAMPLE
    found = faults(client.post("/v1/jobs", content=EXAMPLE.replace(old, new, 1)))
    assert any(at.startswith(place) and cause in why for at, why in found.items()), found


@pytest.mark.parametrize("body", [b"", b"[]", b"null", b"\xff\xfe{\0}\0", b'{"library": 3}'])
def test_a_body_that_is_no_job_is_a_422(client, body):
    assert faults(client.post("/v1/jobs", content=body))


def test_a_bad_parameter_is_named(client):
    assert "60" in faults(client.post("/v1/jobs?wait=61", content=EXAMPLE))["wait"]
    assert faults(client.get("/v1/jobs?cursor=x&state=done")).keys() == {"cursor", "state"}


def test_a_body_may_be_chunked_packed_and_marked(client):
    packed = gzip.compress(EXAMPLE.encode("utf-8-sig"))
    chunks = iter([packed[:99], packed[99:]])
    reply = client.post(
        "/v1/jobs", params=WAIT, content=chunks, headers={"Content-Encoding": "gzip"}
    )
    assert reply.json()["status"] == "optimal"


def test_a_broken_or_unknown_encoding_is_refused(client):
    cut = gzip.compress(EXAMPLE.encode())[:-9]
    for body, encoding, status in (cut, "gzip", 400), (b"x" * 9, "gzip", 400), (cut, "br", 415):
        reply = client.post("/v1/jobs", content=body, headers={"Content-Encoding": encoding})
        problem(reply, status)


def test_wrong_paths_and_methods_are_problems_too(client):
    problem(client.get("/v2"), 404)
    reply = client.put("/v1/jobs")
    problem(reply, 405)
    assert reply.headers["allow"] == "GET, POST"


def random_document(rng, depth):
    """JSON of exactly this depth, whose strings are full of JSON's own punctuation."""

    def text():
        return "".join(rng.choices('[]{}:,"\\a', k=rng.randrange(6)))

    if depth == 0:
        return text()
    items = [random_document(rng, d) for d in (depth - 1, rng.randrange(min(depth, 3)))]
    rng.shuffle(items)
    return items if rng.random() < 0.5 else {f"{text()}{i}": item for i, item in enumerate(items)}


def test_nesting_is_measured_exactly_whatever_the_strings_hold():
    rng, settings = random.Random(0), Settings(max_nesting=6)
    for _ in range(300):
        allowed = random_document(rng, 6)
        assert read_json(json.dumps(allowed).encode(), settings) == allowed
        with pytest.raises(InvalidError, match="nesting"):
            read_json(json.dumps(random_document(rng, 7)).encode(), settings)
