"""A ration with a quantity of 0."""

import pytest

from tests.service.formulation.support import at, result_of, small_job

IDLE = {"rations/b/quantity": 0, "rations/b/offer": ["corn", "soy"]}
LOTS = [{"id": "contract", "price": 300, "max": 1}, {"id": "spot", "price": 450}]


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"stocks/soy/max": 2.9, "prices/wheat": 260},
        {"stocks/corn/min": 2},
        {"supplies/soy": LOTS},
        {"supplies/soy": LOTS, "rations/b/nutrients/protein/penalty": 1},
        {"rations/b/ingredients/soy/min_if_used": 30},
    ],
)
def test_it_costs_the_plan_nothing_and_is_priced_as_its_first_unit_would_be(changes):
    result = result_of(small_job(IDLE | changes))
    job = small_job(IDLE | changes)
    alone = result_of(job | {"rations": job["rations"][:1]})
    some = result_of(small_job(IDLE | changes | {"rations/b/quantity": 0.01}))
    assert result["total_cost"] == pytest.approx(alone["total_cost"])
    assert result.get("penalty_cost", 0) == 0
    ration = at(result, "rations/b")
    assert ration["unit_cost"] == pytest.approx((some["total_cost"] - alone["total_cost"]) / 0.01)
    assert ration["cost"] == sum(item["amount"] for item in ration["ingredients"]) == 0


def test_a_job_may_make_nothing():
    result = result_of(small_job(IDLE | {"rations/a/quantity": 0, "supplies/soy": LOTS}))
    assert (result["total_cost"], at(result, "rations/b/unit_cost")) == (0, pytest.approx(220))


def test_its_mix_shows_in_every_view_and_questions_are_answered(client, run_job):
    job = run_job(small_job(IDLE | {"rations/a/offer": ["wheat", "soy", "lime"]}))
    route = f"/v1/jobs/{job['id']}"
    compact = client.get(route, params={"view": "compact"}).json()
    assert at(compact, "result/rations/b/ingredients/soy/value") == pytest.approx(20)
    for report in "report.xlsx", "report.html?batch_sheets=only", "model.mps":
        assert client.get(f"{route}/{report}").status_code == 200
    assert "corn" in client.get(f"{route}/report.html?ration=b").text
    scenarios = run_job({"scenarios": [{"prices": {"soy": 500}}]}, f"{route}/scenarios")
    assert at(scenarios["result"]["scenarios"][0], "rations/b/unit_cost") == pytest.approx(260)
    offer = {"ingredient": {"id": "peas", "price": 200, "nutrients": {"protein": 22, "ca": 0}}}
    assert run_job(offer, f"{route}/worth")["result"]["quote"]["saving"] > 0
