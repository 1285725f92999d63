import gzip
from contextlib import closing
from urllib.parse import quote

import orjson
import pytest
from sqlalchemy import func, select

from benchmarks.mills import Shape, generate
from service.database.migrate import open_database
from service.database.tables import jobs, results
from service.formulation import compact_result, example_job
from service.settings import Settings
from tests.harness.deployments import WAIT, problem

ODD_ID = "a/b?c %2F ração"


@pytest.fixture(scope="module")
def large_mill():
    """Its result is sent in many parts, compressed or not."""
    mill = generate(Shape(rations=330, ingredients=150, nutrients=6, stocks=1))
    mill["rations"][200]["id"] = ODD_ID
    return mill


def stored(deployment, query):
    settings = Settings(database_url=deployment.settings["database_url"])
    with closing(open_database(settings)) as database, database.connection() as connection:
        return connection.scalars(query).all()


def on_the_wire(api, path, encoding):
    with api.stream("GET", path, headers={"Accept-Encoding": encoding}) as reply:
        body = b"".join(reply.iter_raw())
    assert int(reply.headers["content-length"]) == len(body)
    assert reply.headers.get("content-encoding", "identity") == encoding
    return body


def test_a_large_result_is_stored_small_and_read_whole_or_in_part(api, deployment, large_mill):
    posted = api.post("/v1/jobs", params=WAIT, json=large_mill)
    path, job = posted.headers["location"], orjson.loads(posted.content)
    plain, packed = (on_the_wire(api, path, encoding) for encoding in ("identity", "gzip"))
    assert gzip.decompress(packed) == plain == posted.content
    (pieces,) = stored(deployment, select(results.c.pieces).filter_by(job_id=job["id"]))
    (request,) = stored(deployment, select(func.length(jobs.c.request)).filter_by(id=job["id"]))
    assert pieces in packed
    assert 2**21 < len(pieces) < 0.3 * len(plain) - request

    compact = orjson.loads(api.get(path, params={"view": "compact"}).content)
    assert compact == job | {"result": compact_result(job["result"])}
    for view, shown in ("full", job), ("compact", compact):
        for ration in (shown["result"]["rations"][at] for at in (0, 200, -1)):
            reply = api.get(f"{path}/rations/{quote(ration['id'], safe='')}", params={"view": view})
            assert reply.json() == ration

    api.delete(path)
    assert stored(deployment, select(results.c.view).filter_by(job_id=job["id"])) == []
    problem(api.get(path, params={"view": "compact"}), 404)


def test_a_ration_that_cannot_be_read_says_why(api, new_client, sleeper):
    path = api.post("/v1/jobs", params=WAIT, json=example_job()).headers["location"]
    assert "no ration 'calf'" in problem(api.get(f"{path}/rations/calf"), 404)["detail"]
    problem(new_client().get(f"{path}/rations/starter"), 404)
    assert "not nap" in problem(api.get(f"{sleeper().path}/rations/starter"), 409)["detail"]
