"""Storing, patching and solving a mill."""

import json

import pytest

from service.formulation import Library, example_job, example_library
from service.formulation.inputs.library_arrays import arrays_of
from service.formulation.results.schemas import RationJobResult
from tests.harness.deployments import faults, problem
from tests.service.formulation.support import at
from tests.service.terminal.test_manual import blocks

BROILER = {"nutrients": {"protein": {"min": 19, "max": 23}, "energy": {"min": 3000}}}
TEMPLATED = {
    "templates": {"broiler": BROILER},
    "rations": [
        {"id": "a", "quantity": 50, "extends": "broiler"},
        {"id": "b", "quantity": 50, "extends": "broiler", "nutrients": {"protein": {"min": 21}}},
    ],
    "stocks": {},
}
POOR_CORN = {"ingredients": [{"id": "corn", "nutrients": {"energy": 3250}}]}


def limits(job, ration, nutrient="protein"):
    limit = at(job["result"], f"rations/{ration}/nutrients/{nutrient}")
    return limit["min"], limit["max"]


def test_a_mill_is_versioned_like_a_library(api, store, new_client):
    mill = store(api)
    read = api.get(mill.path)
    assert (read.headers["etag"], read.json()["rations"]) == ('"1"', mill.document["rations"])
    assert api.put(mill.path, json=read.json() | {"name": "B"}).json()["version"] == 2
    problem(api.patch(mill.path, json={"name": "C"}, headers={"If-Match": '"1"'}), 412)
    assert api.get(mill.path, params={"version": 1}).json() == read.json()
    assert [item["name"] for item in api.get("/v1/mills").json()["items"]] == ["B"]
    assert [item["version"] for item in api.get(f"{mill.path}/versions").json()["items"]] == [2, 1]
    problem(new_client().get(mill.path), 404)
    problem(new_client().get(f"{mill.path}/formulas"), 404)
    assert api.delete(mill.path).status_code == 204
    problem(api.get(mill.path), 404)
    problem(api.get(f"{mill.path}/formulas"), 404)


def test_a_mill_is_checked_as_a_job(client, store):
    document = store().document
    assert "import" in faults(client.post("/v1/mills", json=example_job()))["/library"]
    bad = {"stocks": {"weat": {"max": 1}}}
    assert "'wheat'" in faults(client.post("/v1/mills", json=document | bad))["/stocks/weat"]
    bad = {"release_webhook": "https://erp.example/hook"}
    assert "listed" in faults(client.post("/v1/mills", json=document | bad))["/release_webhook"]


def test_a_job_follows_the_newest_library_unless_the_mill_names_a_version(client, store, run_job):
    mill = store()
    first = mill.solve()
    assert first["mill"] == {"id": mill.id, "version": 1}
    assert first["result"]["total_cost"] == run_job(example_job())["result"]["total_cost"]
    mill.patch_library(prices={"corn": 250})
    assert mill.solve()["library"]["version"] == 2
    mill.patch(library={"version": 1})
    assert mill.solve()["result"]["total_cost"] == first["result"]["total_cost"]
    assert len(client.get("/v1/jobs", params={"mill_id": mill.id}).json()["items"]) == 3


def test_one_change_to_a_template_reaches_every_feed(store):
    mill = store(**TEMPLATED)
    mill.patch(templates={"broiler": {"nutrients": {"protein": {"max": 22}}}})
    job = mill.solve()
    assert (limits(job, "a"), limits(job, "b")) == ((19, 22), (21, 22))


def test_a_null_in_a_patch_lifts_what_is_inherited_and_it_stays_lifted(store):
    mill = store(**TEMPLATED)
    mill.patch(rations=[{"id": "a", "nutrients": {"protein": None}}])
    mill.patch(
        rations=[
            {"id": "a", "nutrients": {"protein": {"min": 17}}},
            {"id": "c", "extends": "broiler", "nutrients": {"protein": {"max": None}}},
        ],
        remove={"rations": ["b"]},
    )
    job = mill.solve()
    assert [ration["id"] for ration in job["result"]["rations"]] == ["a", "c"]
    assert (limits(job, "a"), limits(job, "c")) == ((17, None), (19, None))
    alone = mill.patch(rations=[{"id": "c", "extends": None}])["rations"][1]
    assert alone == {"id": "c", "nutrients": {"protein": {}}}


def test_faults_point_into_the_patch(client, store):
    mill = store(**TEMPLATED)

    def refused(**patch):
        return faults(client.patch(mill.path, json=patch))

    assert list(refused(rations=[{"id": "b", "quantity": -1}])) == ["/rations/0/quantity"]
    assert list(refused(stoks={})) == ["/stoks"]
    tighter = {"broiler": {"nutrients": {"protein": {"max": 20}}}}
    assert "ration 'b' would be invalid" in refused(templates=tighter)[""]
    assert "unknown template" in refused(templates={"broiler": None})[""]


def test_a_revision_adds_a_feed_and_leaves_the_mill_as_it_is(client, store, run_job):
    mill = store(**TEMPLATED)
    added = {"add_rations": [{"id": "c", "quantity": 5, "extends": "broiler"}]}
    job = mill.solve(**added, prices={"corn": 150})
    assert limits(job, "c") == (19, 23)
    plain = mill.solve()
    revised = run_job(added | {"prices": {"corn": 150}}, f"/v1/jobs/{plain['id']}/revisions")
    assert revised["result"]["total_cost"] == pytest.approx(job["result"]["total_cost"])
    assert revised["mill"] == job["mill"]
    scenarios = run_job({"scenarios": [added]}, f"/v1/jobs/{plain['id']}/scenarios")["result"]
    unit_cost = at(plain["result"], "rations/a/unit_cost")
    assert scenarios["scenarios"][0]["cost_change"] == pytest.approx(5 * unit_cost)
    for route in f"{mill.path}/jobs", f"/v1/jobs/{plain['id']}/revisions":
        for bad, place in ({"id": "a"}, "id"), ({"id": "c", "offer": ["x"]}, "offer/0"):
            refused = faults(client.post(route, json={"add_rations": [bad]}))
            assert list(refused) == [f"/add_rations/0/{place}"]


def test_a_request_can_be_posted_again(client, store, run_job):
    mill = store()
    mill.release(mill.solve())
    job = mill.solve(prices={"corn": 230})
    sweep = {"price": "corn", "from": 200, "to": 220}
    asked = run_job(sweep, f"/v1/jobs/{job['id']}/sweeps")
    assert client.get(f"/v1/jobs/{asked['id']}/request").json() == sweep
    for change in (
        lambda: mill.patch_library(prices={"wheat": 1}),
        lambda: client.delete(mill.library),
    ):
        change()
        again = run_job(client.get(f"/v1/jobs/{job['id']}/request").json())["result"]
        assert (again["total_cost"], again["saving"]) == pytest.approx(
            (job["result"]["total_cost"], job["result"]["saving"])
        )
    assert "deleted" in problem(client.post(f"{mill.path}/jobs"), 409)["detail"]


def test_the_worklist_has_broken_feeds_first_and_then_the_largest_savings(client, store):
    mill = store()
    first = mill.solve()
    assert {entry["saving"] for entry in first["result"]["worklist"]} == {None}
    mill.release(first, rations=["starter", "grower", "finisher"])
    mill.patch_library(prices={"canola_meal": 120, "soybean_meal": 500})
    mill.patch(rations=[{"id": "starter", "nutrients": {"protein": {"min": 24}}}])
    job = mill.solve()
    result, compact = job["result"], client.get(f"/v1/jobs/{job['id']}?view=compact").json()
    RationJobResult.model_validate(result, extra="forbid")
    assert compact["result"]["worklist"] == result["worklist"]
    broken, more, less, new = result["worklist"]
    assert (broken["id"], new["id"], new["formula_version"]) == ("starter", "layer", None)
    assert [(each["id"], each["side"]) for each in broken["broken"]] == [("protein", "min")]
    assert more["saving"] >= less["saving"] and not more["broken"]
    prices = {item["id"]: item["price"] for item in result["ingredients"]}
    old = mill.formulas()[more["id"]]["mix"]
    assert more["current_unit_cost"] == pytest.approx(sum(prices[k] * old[k] / 100 for k in old))
    mix = {item["id"]: item["value"] for item in at(result, f"rations/{more['id']}/ingredients")}
    assert more["total_change"] == pytest.approx(sum(abs(mix[k] - old.get(k, 0)) for k in mix))


def test_one_setting_caps_every_formula_but_where_a_ration_has_its_own(store):
    mill = store(max_total_change=1)
    mill.patch(rations=[{"id": "layer", "current": {"max_total_change": 3}}])
    mill.release(mill.solve())
    mill.patch_library(prices={"corn": 400})

    def moves(**revision):
        worklist = mill.solve(**revision)["result"]["worklist"]
        return {entry["id"]: round(entry["total_change"], 6) for entry in worklist}

    assert max(moves()[name] for name in ("starter", "grower", "finisher")) == 1
    assert moves()["layer"] == 3
    assert max(moves(max_total_change=None).values()) > 3


def test_an_infeasible_mill_still_says_which_formulas_are_broken(store):
    mill = store(max_change=0)
    mill.release(mill.solve())
    mill.patch_library(**POOR_CORN)
    result = mill.solve()["result"]
    assert result["status"] == "infeasible"
    first = result["worklist"][0]
    assert (first["broken"][0]["id"], first["unit_cost"]) == ("energy", None)
    assert first["current_unit_cost"] == pytest.approx(mill.formulas()[first["id"]]["unit_cost"])


def test_a_formula_whose_ingredient_is_gone_does_not_stop_the_mill(client, store):
    mill = store()
    mill.release(mill.solve())
    mill.patch_library(remove={"ingredients": ["dl_methionine"]})
    mill.patch(templates={}, rations=[{"id": "layer", "nutrients": {"met_cys": None}}])
    result = mill.solve()["result"]
    assert "'dl_methionine'" in result["worklist"][0]["unusable"]
    assert "formula_unusable" in {each["code"] for each in result["warning_details"]}
    mill.patch_library(remove={"ingredients": ["barley"]})
    assert "/stocks/barley" in problem(client.post(f"{mill.path}/jobs"), 409)["detail"]


def test_a_price_of_the_mill_that_hides_the_librarys_is_warned_of(store):
    details = store(prices={"corn": 190}).solve()["result"]["warning_details"]
    assert [each["code"] for each in details] == ["mill_price_wins"]


@pytest.mark.parametrize("basis", ["as_fed", "dry_matter"])
@pytest.mark.parametrize("mode", ["percent", "amounts"])
def test_a_formula_is_as_fed_and_comes_back_on_the_rations_own_terms(store, basis, mode):
    ration = {"id": "x", "quantity": 7, "basis": basis, "mode": mode, **BROILER}
    mill = store(rations=[ration], stocks={}, ingredients=example_library() | {"mass_unit": "kg"})
    if mode == "amounts":
        mill.patch_library(ingredients=[{"id": "premix", "limits": None}])
    job = mill.solve()
    mill.release(job)
    formula, (solved,) = mill.formulas()["x"], job["result"]["rations"]
    amounts = {item["id"]: item["amount"] for item in solved["ingredients"] if item["amount"]}
    mass = sum(amounts.values())
    assert formula["mix"] == pytest.approx({k: 100 * part / mass for k, part in amounts.items()})
    assert formula["unit_cost"] == pytest.approx(solved["cost"] / mass)
    (entry,) = mill.solve()["result"]["worklist"]
    assert (entry["total_change"], entry["saving"]) == pytest.approx((0, 0), abs=1e-9)
    assert entry["broken"] == []


def test_the_manuals_examples(client, store):
    patch, templated, ingredients, analyses = (json.loads(b) for _, b in blocks("mills.md", "json"))
    assert limits(store(**templated, stocks={}).solve(), "starter") == (22, None)
    mill = store()
    assert [each["id"] for each in mill.patch(**patch)["rations"]][-1] == "prestarter"
    assert client.post(f"{mill.library}/analyses", json=analyses).json()["version"] == 2
    library = Library(nutrients=[{"id": "protein"}, {"id": "lysine"}], **ingredients)
    lysine = [item.nutrients["lysine"] for item in arrays_of(library).entries]
    assert lysine == pytest.approx([0.24, 0.21])
