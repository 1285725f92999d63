"""Saving a solved ration as an ingredient, over HTTP."""

import pytest

from service.formulation import Library
from service.formulation.premix import expand
from tests.service.formulation.support import at, small_job


@pytest.fixture
def save(client, run_job):
    """Solves a job, stores a library (its own, or one with `target` changes) and saves ration a."""

    def save(changes=None, target=None, headers=None, **fields):
        job = run_job(small_job(changes))
        stored = small_job(changes if target is None else target)["library"]
        library = client.post("/v1/libraries", json=stored).json()
        body = {"job": job["id"], "ration": "a"} | fields
        route = f"/v1/libraries/{library['id']}/premixes"
        return job["result"], client.post(route, json=body, headers=headers)

    return save


@pytest.mark.parametrize("library_basis", ["as_fed", "dry_matter"])
@pytest.mark.parametrize("basis", ["as_fed", "dry_matter"])
def test_a_ration_of_the_premix_alone_equals_the_ration(save, run_job, basis, library_basis):
    changes = {"rations/a/basis": basis, "library/basis": library_basis}
    changes |= {
        "library/ingredients/soy/sd/protein": 2,
        "rations/a/nutrients/protein/confidence": 0.9,
    }
    result, reply = save(changes)
    assert (reply.status_code, reply.json()["version"]) == (201, 2)
    ration = {
        "id": "again",
        "basis": basis,
        "offer": ["a"],
        "nutrients": {"protein": {"confidence": 0.9}},
    }
    (again,) = run_job({"library": {"id": reply.json()["id"]}, "rations": [ration]})["result"][
        "rations"
    ]
    for path in (
        "unit_cost",
        "nutrients/protein/value",
        "nutrients/protein/sd",
        "nutrients/ca/value",
    ):
        assert at(again, path) == pytest.approx(at(result, f"rations/a/{path}"))
    assert sum(at(reply.json(), "ingredients/a/components").values()) == pytest.approx(100)


@pytest.mark.parametrize(
    ("arguments", "pointer"),
    [
        ({"ration": "c"}, "/ration"),
        ({"limits": {"min": 2, "max": 1}}, "/limits"),
        ({"id": "soy", "replace": True}, "/id"),
        ({"target": {"library/nutrients/ca/unit": "g/kg"}}, "/job"),
        ({"target": {"library/nutrients": [{"id": "protein"}, {"id": "ca"}, {"id": "p"}]}}, "/job"),
    ],
)
def test_a_premix_that_would_mislead_is_refused(save, arguments, pointer):
    _, reply = save(**arguments)
    assert reply.status_code == 422
    assert reply.json()["errors"][0]["pointer"] == pointer


def test_an_ingredient_is_overwritten_only_on_request(save):
    without_corn = {"rations/a/offer": ["soy", "wheat", "lime"]}
    assert save(without_corn, id="corn")[1].status_code == 409
    _, reply = save(without_corn, id="corn", replace=True)
    assert "components" in reply.json()["ingredients"][0]


def test_an_unknown_job_one_without_mixes_and_a_stale_version_are_refused(save):
    assert save(job="0" * 32)[1].status_code == 404
    assert save({"rations/a/nutrients/protein/min": 90})[1].status_code == 409
    assert save(headers={"If-Match": '"7"'})[1].status_code == 412


def test_nested_premixes_expand_to_their_components():
    ingredients = [
        {"id": "base", "components": {"vitamins": 10, "salt": 90}},
        {"id": "vitamins", "components": {"a": 20, "salt": 80}},
    ]
    library = Library.model_validate({"nutrients": [], "ingredients": ingredients})
    expanded = expand(library, {"base": 100, "vitamins": 10, "corn": 5})
    assert expanded == pytest.approx({"corn": 5, "salt": 106, "a": 4})


def test_a_live_premix_is_saved_as_its_recipe_and_follows_prices(save, run_job):
    _, reply = save({"rations/a/quantity": 0}, live=True, mixing_cost=8)
    saved = at(reply.json(), "ingredients/a")
    assert saved.get("price") is None and sum(saved["recipe"].values()) == pytest.approx(100)
    prices = dict.fromkeys(saved["recipe"], 100)
    job = {"library": {"id": reply.json()["id"]}, "rations": [{"id": "x", "offer": ["a"]}]}
    assert run_job(job | {"prices": prices})["result"]["total_cost"] == pytest.approx(108)


@pytest.mark.parametrize("live", [False, True])
def test_a_snapshot_keeps_the_premix_that_it_was_made_with(client, run_job, live):
    library = client.post("/v1/libraries", json=small_job()["library"]).json()

    def save(name, part, share, **fields):
        ration = {"id": name, "offer": ["corn", part], "ingredients": {part: {"min": share}}}
        job = run_job({"library": {"id": library["id"]}, "rations": [ration]})
        premix = {"job": job["id"], "ration": name, "replace": True} | fields
        return client.post(f"/v1/libraries/{library['id']}/premixes", json=premix).json()

    save("inner", "lime", 5, live=live)
    assert "inner" in at(save("outer", "inner", 20), "ingredients/outer/components")
    stored = save("inner", "lime", 50, live=live)
    revised = Library.model_validate({key: stored[key] for key in ("nutrients", "ingredients")})
    assert expand(revised, {"outer": 100}) == pytest.approx({"corn": 99, "lime": 1})


def test_a_snapshot_whose_parts_no_longer_give_its_contents_is_not_expanded():
    library = small_job()["library"]
    library["ingredients"] += [
        {"id": "inner", "components": {"lime": 50, "corn": 50}, "nutrients": {"ca": 19}},
        {"id": "outer", "components": {"inner": 20, "corn": 80}, "nutrients": {"ca": 0.38}},
    ]
    expanded = expand(Library.model_validate(library), {"outer": 100, "inner": 2})
    assert expanded == pytest.approx({"outer": 100, "lime": 1, "corn": 1})
