"""Releases and the formulas in production."""

import json
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import pytest

from service.formulation import example_job
from service.mills.release_schemas import FormulasPage, WholeRelease
from tests.harness.deployments import faults, new_key, problem
from tests.harness.processes import eventually
from tests.service.formulation.support import at
from tests.service.reports.support import read_csv

FEEDS = {"starter", "grower", "finisher", "layer"}


def codes(release):
    return [each["code"] for each in release["warning_details"]]


def mix_of(job, ration):
    items = at(job["result"], f"rations/{ration}/ingredients")
    return pytest.approx({item["id"]: item["value"] for item in items if item["value"]})


def test_a_release_outlives_its_job_its_library_and_its_mill(api, store):
    odd = "a/b\0\n ü"
    mill = store(api, rations=[*example_job()["rations"], {"id": odd}])
    job = mill.solve()
    release = mill.release(job, note="Week 1", by="Nutrition")
    for path in f"/v1/jobs/{job['id']}", mill.library, mill.path:
        assert api.delete(path).status_code == 204
    FormulasPage.model_validate(api.get(f"{mill.path}/formulas").json())
    formulas = mill.formulas()
    assert formulas.keys() == FEEDS | {odd}
    starter = formulas["starter"]
    assert (starter["version"], starter["job"], starter["note"]) == (1, job["id"], "Week 1")
    assert (starter["released_by_name"], len(starter["released_by"])) == ("Nutrition", 12)
    assert starter["mix"] == mix_of(job, "starter")
    protein = at(job["result"], "rations/starter/nutrients/protein/value")
    assert at(starter, "nutrients/protein/value") == pytest.approx(protein)
    history = api.get(f"{mill.path}/formulas/a%2Fb%00%0A%20%C3%BC/versions").json()
    assert formulas[odd].pop("in_mill") and history["items"] == [formulas[odd]]
    whole = api.get(f"{mill.path}/releases/1").json()
    WholeRelease.model_validate(whole)
    assert at(whole, "request/library/ingredients/corn/nutrients/protein") == 7.8
    assert api.get(f"{mill.path}/releases").json()["items"] == [release]


def test_releases_at_once_follow_one_another(api, store):
    mill = store(api)
    job = mill.solve()
    with ThreadPoolExecutor(8) as pool:
        made = list(
            pool.map(
                lambda own: mill.release(job, rations=[own, "layer"]), ["starter", "grower"] * 4
            )
        )
    assert sorted(release["number"] for release in made) == list(range(1, 9))
    versions = {name: formula["version"] for name, formula in mill.formulas().items()}
    assert versions == {"starter": 4, "grower": 4, "layer": 8}
    page = api.get(f"{mill.path}/formulas/layer/versions", params={"limit": 5}).json()
    rest = api.get(f"{mill.path}/formulas/layer/versions", params={"cursor": page["next_cursor"]})
    assert [item["release"] for item in page["items"] + rest.json()["items"]] == [*range(8, 0, -1)]


def test_the_right_to_release_and_the_webhook(deployment, store, receiver):
    url = deployment.settings["database_url"]
    full, planner = new_key(url, "rights"), new_key(url, "rights", may_release=False)
    mill = store(deployment.client(planner.secret), release_webhook=receiver.url)
    job = mill.solve()
    assert "may not release" in problem(mill.try_release(job), 403)["detail"]
    mill.client = deployment.client(full.secret)
    body, once = {"job": job["id"]}, {"Idempotency-Key": mill.id}
    first, retry = (
        mill.client.post(f"{mill.path}/releases", json=body, headers=once) for _ in "12"
    )
    assert first.json() == retry.json() and first.json()["released_by"] == full.id
    (delivery,) = eventually(lambda: receiver.about(first.json()["id"]))
    event = json.loads(delivery.body)
    assert (event["type"], event["data"]) == ("mill.released", first.json())


def test_what_cannot_be_released_is_refused_with_the_reason(client, store, run_job):
    mill = store()
    impossible = mill.solve(rations={"layer": {"nutrients": {"protein": {"min": 99}}}})
    job = mill.solve()
    sweep = run_job({"price": "corn", "from": 1, "to": 2}, f"/v1/jobs/{job['id']}/sweeps")
    for other, reason in (
        (impossible, "no valid plan"),
        (store().solve(), "another mill"),
        (run_job(mill.document), "no mill"),
        (sweep, "kind ration"),
    ):
        assert reason in problem(mill.try_release(other, force=True), 409)["detail"]
    assert "'layer'" in faults(mill.try_release(job, rations=["starter", "layr"]))["/rations/1"]
    assert "one of" in faults(mill.try_release())[""]
    problem(mill.try_release(release=1), 404)
    assert mill.formulas() == {}
    assert client.get(f"{mill.path}/formulas/layer/versions").json()["items"] == []
    problem(client.get(f"{mill.path}/formulas/layr/versions"), 404)


def test_a_job_on_what_has_since_changed_needs_force(store):
    mill = store()
    job = mill.solve()
    mill.patch_library(ingredients=[{"id": "corn", "nutrients": {"energy": 3000}}])
    assert "library has gone from version 1 to 2" in problem(mill.try_release(job), 409)["detail"]
    before = mill.formulas()
    dry = mill.try_release(job, rations=["grower"], force=True, dry_run=True)
    assert (dry.status_code, mill.formulas()) == (200, before)
    forced = mill.release(job, rations=["grower"], force=True)
    assert (dry.json()["number"], dry.json()["warnings"]) == (forced["number"], forced["warnings"])
    assert forced["forced"] and codes(forced) == ["forced", "formula_breaks_limits"]
    assert "the min of 'energy'" in forced["warnings"][1]
    job = mill.solve()
    mill.patch(name="Other")
    assert "mill has gone from version 1 to 2" in problem(mill.try_release(job), 409)["detail"]
    mill.patch(library={"version": 1})
    job = mill.solve()
    assert codes(job["result"])[-1] == "mill_library_pinned"
    assert not mill.release(job)["forced"]


def test_releasing_some_feeds_warns_if_a_stock_no_longer_holds(store):
    feeds = [
        {"id": name, "quantity": 100, "offer": ["corn", "wheat", "soybean_meal"]} for name in "ab"
    ]
    mill = store(rations=feeds, stocks={"wheat": {"max": 30}})

    def wheat_for(feed):
        return mill.solve(rations={feed: {"ingredients": {"wheat": {"min": 30}}}})

    assert mill.release(wheat_for("a"))["warnings"] == []
    job = wheat_for("b")
    (warning,) = mill.release(job, rations=["b"])["warnings"]
    assert "use 60 t of 'wheat', above the max of its stock, 30." in warning
    assert mill.release(job, rations=["a"])["warnings"] == []
    assert codes(mill.release(release=1, rations=["a"])) == ["stock_not_held"]


def test_going_back_and_asking_what_changed_or_was_made_on_a_day(client, store):
    mill = store()
    first = mill.solve()
    mill.release(first)
    mill.patch_library(ingredients=[{"id": "corn", "price": 300, "nutrients": {"protein": 6.8}}])
    between = datetime.now(UTC).isoformat()
    second = mill.solve()
    mill.release(second, rations=["grower", "layer"])
    client.delete(f"/v1/jobs/{first['id']}")
    assert mill.release(release=1, rations=["layer"], force=True)["restores"] == 1
    now = mill.formulas()
    assert (now["layer"]["version"], now["layer"]["mix"]) == (3, mix_of(first, "layer"))
    assert now["grower"]["mix"] == mix_of(second, "grower")
    assert [mill.formulas(since=n).keys() for n in (1, 2, 3)] == [
        {"grower", "layer"},
        {"layer"},
        set(),
    ]
    assert client.get(f"{mill.path}/formulas", params={"since": 3}).json()["release"] == 3
    (then,) = mill.formulas(at=between, ration="grower").values()
    assert (then["version"], then["analysed"]["library"]["version"]) == (1, 2)
    lost = at(then, "nutrients/protein/value") - at(then, "analysed/nutrients/protein/value")
    assert lost == pytest.approx(then["mix"]["corn"] / 100)
    assert mill.formulas(at="2020-01-01") == {}
    assert mill.formulas(at=now["layer"]["released_at"][:10])["layer"]["version"] == 3
    assert "at" in faults(client.get(f"{mill.path}/formulas", params={"at": "monday"}))


def test_batch_sheets_carry_item_codes_version_and_date(client, store):
    mill = store()
    problem(client.get(f"{mill.path}/batch-sheets.html"), 409)
    mill.release(mill.solve())
    mill.patch_library(prices={"corn": 300})
    job = mill.solve(rations={"layer": {"quantity": 0}})
    mill.release(job, rations=["layer"])
    client.delete(f"/v1/jobs/{job['id']}")
    formulas = mill.formulas()
    rows = read_csv(client.get(f"{mill.path}/batch-sheets.csv?batch_size=2").content)
    for name, formula in formulas.items():
        own = [row for row in rows if row["Ration id"] == name]
        weights = {row["Item code"]: float(row["Weight (kg)"]) / 20 for row in own}
        assert weights == pytest.approx(formula["mix"], abs=0.05)
        stamps = {(row["Version"], row["Released"][:10]) for row in own}
        assert stamps == {(str(formula["version"]), formula["released_at"][:10])}
    sheet = client.get(f"{mill.path}/batch-sheets.html?ration=layer").text
    assert "Item code" in sheet and ">soybean_meal<" in sheet and "starter" not in sheet
    assert "Full batches" not in sheet
    assert "ration" in faults(client.get(f"{mill.path}/batch-sheets.xlsx?ration=x"))
