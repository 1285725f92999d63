from concurrent.futures import ThreadPoolExecutor

import pytest

from service.formulation import example_library
from tests.harness.deployments import WAIT, faults, problem


def path_of(library):
    return f"/v1/libraries/{library['id']}"


def by_id(items):
    return {item["id"]: item for item in items}


def test_a_library_reads_back_as_stored(api):
    created = api.post("/v1/libraries", json=example_library())
    assert (created.status_code, created.headers["etag"]) == (201, '"1"')
    read = api.get(created.headers["location"]).json()
    assert read == created.json()
    for sent, stored in zip(example_library()["ingredients"], read["ingredients"], strict=True):
        assert (stored["id"], stored["nutrients"]) == (sent["id"], sent["nutrients"])


def test_each_change_is_a_version_that_records_its_key(api, library):
    patched = api.patch(path_of(library), json={"prices": {"corn": 1.5}}).json()
    replaced = api.put(path_of(library), json=library | {"name": "renamed"}).json()
    assert (patched["version"], replaced["version"]) == (2, 3)
    assert by_id(patched["ingredients"])["corn"]["price"] == 1.5
    assert api.get(path_of(library), params={"version": 1}).json() == library
    assert api.get("/v1/libraries").json()["items"][0]["name"] == "renamed"
    history = api.get(f"{path_of(library)}/versions").json()["items"]
    key_id = api.headers["authorization"].split("_")[1]
    assert [(v["version"], v["created_by"]) for v in history] == [(n, key_id) for n in (3, 2, 1)]
    problem(api.get(path_of(library), params={"version": 4}), 404)


def test_a_stale_if_match_changes_nothing(api, library):
    assert api.patch(path_of(library), json={}, headers={"If-Match": '"1"'}).status_code == 200
    for method, body in ("PUT", library), ("PATCH", {}), ("DELETE", None):
        problem(api.request(method, path_of(library), json=body, headers={"If-Match": '"1"'}), 412)
    assert api.get(path_of(library)).json()["version"] == 2


def test_concurrent_patches_all_count(api, library):
    ids = [ingredient["id"] for ingredient in library["ingredients"]][:6]
    with ThreadPoolExecutor(6) as threads:
        list(threads.map(lambda id: api.patch(path_of(library), json={"prices": {id: 7}}), ids))
    newest = api.get(path_of(library)).json()
    assert newest["version"] == 7
    assert [by_id(newest["ingredients"])[id]["price"] for id in ids] == [7] * 6


def test_a_patch_merges_adds_and_removes(api, library):
    patch = {
        "ingredients": [
            {"id": "corn", "nutrients": {"protein": 9, "lysine": None, "zinc": 20}},
            {"id": "rye", "price": 170},
        ],
        "nutrients": [{"id": "zinc", "unit": "mg/kg"}],
        "prices": {"canola_meal": None},
        "remove": {"ingredients": ["limestone"], "nutrients": ["fibre"]},
    }
    old = by_id(library["ingredients"])["corn"]
    new = by_id(api.patch(path_of(library), json=patch).json()["ingredients"])
    kept = {id: value for id, value in old["nutrients"].items() if id not in ("lysine", "fibre")}
    assert new["corn"] == old | {"nutrients": kept | {"protein": 9, "zinc": 20}}
    assert (new["rye"]["price"], new["canola_meal"]["price"]) == (170, None)
    assert "limestone" not in new


@pytest.mark.parametrize(
    ("patch", "place", "cause"),
    [
        ({"prices": {"cron": 1}}, "/prices/cron", "did you mean 'corn'"),
        ({"remove": {"nutrients": ["x"]}}, "/remove/nutrients/0", "unknown nutrient"),
        ({"ingredients": [{"id": "rye", "prise": 1}]}, "/ingredients/0/prise", "unknown field"),
        ({"ingredients": [{"id": "a", "sd": {"x": 1}}]}, "/ingredients/0/sd/x", "unknown nutrient"),
        ({"ingredients": [{"id": "a"}, {"id": "a"}]}, "/ingredients/1/id", "duplicate"),
    ],
)
def test_a_bad_patch_points_into_the_patch(api, library, patch, place, cause):
    assert cause in faults(api.patch(path_of(library), json=patch))[place]


def test_a_job_keeps_its_version_through_change_and_deletion(api, library, mill, sleeper):
    cost = api.post("/v1/jobs", params=WAIT, json=mill).json()["result"]["total_cost"]
    blocker = sleeper()
    blocker.running()
    queued = api.post("/v1/jobs", json=mill).headers["location"]
    api.patch(path_of(library), json={"prices": {"corn": 900}})
    assert api.delete(path_of(library)).status_code == 204
    blocker.wake()
    job = api.get(queued, params=WAIT).json()
    assert job["library"] == {"id": library["id"], "version": 1}
    assert job["result"]["total_cost"] == cost
    problem(api.get(path_of(library)), 404)
    assert api.get("/v1/libraries").json()["items"] == []
    assert "no such library" in problem(api.post("/v1/jobs", json=mill), 404)["detail"]


def test_any_text_is_a_name(api):
    name = "'; DROP TABLE jobs; -- \0 玉米 %s"
    created = api.post("/v1/libraries", json=example_library() | {"name": name})
    assert api.get(created.headers["location"]).json()["name"] == name
    problem(api.get("/v1/libraries/%00"), 404)
