from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import timedelta

from service.database import receipts, tables
from service.database.migrate import open_database
from service.formulation import example_library
from service.ids import now
from service.settings import Settings
from tests.harness.deployments import WAIT, faults, problem

KEY = {"Idempotency-Key": "monday"}


def libraries(api):
    return [(item["id"], item["version"]) for item in api.get("/v1/libraries").json()["items"]]


def test_twins_make_one_library_and_get_one_reply(api, new_client):
    def create(client):
        return client.post("/v1/libraries", json=example_library(), headers=KEY)

    with ThreadPoolExecutor(6) as threads:
        replies = list(threads.map(create, [api] * 6))
    assert len({(r.status_code, r.headers["location"], r.content) for r in replies}) == 1
    assert sum("idempotent-replayed" in reply.headers for reply in replies) == 5
    assert libraries(api) == [(replies[0].json()["id"], 1)]
    assert create(new_client()).json()["id"] != replies[0].json()["id"]
    other = api.post("/v1/libraries", json=example_library() | {"name": "other"}, headers=KEY)
    assert "different request" in faults(other)["Idempotency-Key"]


def test_a_retry_doubles_no_upload_version_or_premix(api, library, mill):
    path = f"/v1/libraries/{library['id']}"
    job = api.post("/v1/jobs", json=mill, params=WAIT).json()["id"]
    sheet = "Ingredient,Price (USD/t),Protein (%)\nCorn,210,7.8\nSoy,420,46"
    requests = [
        ("POST", "/v1/libraries/import", {"files": {"file": ("a.csv", sheet)}}),
        ("PATCH", path, {"json": {"prices": {"corn": 1}}}),
        ("PUT", path, {"json": example_library()}),
        ("POST", f"{path}/premixes", {"json": {"job": job, "ration": "starter"}}),
    ]
    for number, (method, route, body) in enumerate(requests):
        headers = {"Idempotency-Key": str(number), "If-Match": str(number)}
        first, retry = (api.request(method, route, headers=headers, **body) for _ in range(2))
        assert first.is_success, first.text
        assert (retry.status_code, retry.content) == (first.status_code, first.content)
    assert [version for _, version in libraries(api)] == [1, 4]


def test_a_refusal_leaves_the_key_free(api):
    problem(api.post("/v1/libraries", json={}, headers=KEY), 422)
    long = api.post("/v1/libraries", json=example_library(), headers={"Idempotency-Key": "k" * 256})
    assert faults(long).keys() == {"Idempotency-Key"}
    assert api.post("/v1/libraries", json=example_library(), headers=KEY).status_code == 201


def test_a_lost_reply_is_owned_up_to_until_the_receipt_expires(api, deployment):
    def create():
        return api.post("/v1/libraries", json=example_library(), headers={"Idempotency-Key": "x"})

    def age(by):
        with database.transaction() as connection:
            lose = tables.receipts.update().filter_by(key="x")
            connection.execute(lose.values(status=None, created_at=now() - by))
            receipts.delete_expired(connection)

    create()
    url = deployment.settings["database_url"]
    with closing(open_database(Settings(database_url=url))) as database:
        age(timedelta(days=6))
        assert "was carried out" in problem(create(), 409)["detail"]
        age(timedelta(days=8))
    assert (create().status_code, len(libraries(api))) == (201, 2)
