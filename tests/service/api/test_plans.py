"""Plans over HTTP."""

import json

import highspy
import pytest
from pytest import approx

from tests.service.formulation.plans.small import COST, small_plan
from tests.service.formulation.support import at


def test_a_plan_is_read_whole_or_in_pieces(client, run_job):
    job = run_job(small_plan({"periods/feb/id": "2027/02"}), "/v1/plans")
    assert (job["kind"], job["result"]["total_cost"]) == ("plan", approx(COST))
    period, path = job["result"]["periods"][1], f"/v1/jobs/{job['id']}/periods"
    assert client.get(f"{path}/2027/02").json() == period
    assert client.get(f"{path}/2027/02/rations/feed").json() == period["rations"][0]
    assert "range" not in client.get(f"{path}/jan?view=compact").text
    assert client.get(f"{path}/may").status_code == 404


def test_the_exported_model_has_the_same_optimum_and_names_by_period(client, run_job, tmp_path):
    changes = {"storage/0/opening": 1, "storage/0/closing": 2, "periods/jan/purchases/soy/max": 3}
    job = run_job(small_plan(changes), "/v1/plans")
    (file := tmp_path / "plan.mps").write_bytes(
        client.get(f"/v1/jobs/{job['id']}/model.mps").content
    )
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 1)
    highs.readModel(str(file))
    highs.run()
    assert highs.getObjectiveValue() == approx(job["result"]["total_cost"])
    names = {*highs.getLp().col_names_, *highs.getLp().row_names_}
    assert {"feb/feed/soy", "jan/bought/soy", "jan/storage/soy", "jan/purchases/soy"} < names


def test_relaxations_are_sent_back_as_a_revision(run_job):
    plan = small_plan({"rations/feed/nutrients/protein/min": 50, "periods/feb/stocks/soy/max": 9})
    job = run_job(plan, "/v1/plans")
    changes = {"limits": job["result"]["relaxations"]}
    revised = run_job(changes, f"/v1/jobs/{job['id']}/revisions")
    assert revised["kind"] == "plan"
    assert revised["result"]["total_cost"] == approx(job["result"]["relaxed"]["total_cost"])
    compared = run_job({"with": revised["id"]}, f"/v1/jobs/{job['id']}/comparisons")
    assert at(compared["result"], "periods/feb/cost/before") is None


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"periods": [{"id": str(k)} for k in range(401)]}, "periods: 401"),
        (
            {
                "periods": [{"id": str(k)} for k in range(400)],
                "storage": [{"ingredient": "soy", "plant": str(k)} for k in range(51)],
            },
            "20400 is above the limit of 20000",
        ),
        (
            {
                "periods": [{"id": str(k)} for k in range(400)],
                "rations": [{"id": str(k)} for k in range(501)],
            },
            "periods x rations",
        ),
    ],
)
def test_a_plan_too_large_is_refused(client, changes, words):
    reply = client.post("/v1/plans", json=small_plan(changes))
    assert reply.status_code == 422
    assert words in reply.json()["errors"][0]["detail"]


def test_the_shared_plans_reach_their_optima_by_our_own_method(run_job, shared):
    optima = json.loads((shared / "plans" / "optima.json").read_text())
    bodies = {"plan-3": json.loads((shared / "plans" / "plan-3.json").read_text())}
    for name in "three-months", "mill-wide-total":
        case = json.loads((shared / "cases" / "planning" / f"{name}.json").read_text())
        bodies[name], optima[name] = case["body"], case["expect"]["total_cost"]
    for name, body in bodies.items():
        result = run_job(body, "/v1/plans" if "periods" in body else "/v1/jobs")["result"]
        assert result["total_cost"] == approx(optima[name], rel=1e-8), name
        assert result["engine"]["method"] == "dual"
