"""Scenarios of random mills, against HiGHS on the same job written out in full."""

import copy
import random

import pytest

from solver import Stop
from tests.service.formulation.mills import FEATURES, formulator_mill
from tests.service.formulation.reference import solve_reference
from tests.service.formulation.support import at, small_job
from tests.service.whatif.asking import Asker
from tests.service.whatif.editing import limits_of, with_values


def scenarios_of(job, chance):
    """Pairs of changes and the job that they should make."""
    items, lots = job["library"]["ingredients"], job.get("supplies", {})
    item, ration = chance.choice(items), chance.choice(job["rations"])
    for _ in range(2):
        prices = {each["id"]: chance.uniform(50, 900) for each in items if each["id"] not in lots}
        yield {"prices": prices}, job | {"prices": prices}

    dearer = copy.deepcopy(job)
    for holder in dearer.get("supplies", {}).get(item["id"]) or [
        at(dearer, f"library/ingredients/{item['id']}")
    ]:
        holder["price"] *= 0.5
    yield {"price_factors": {item["id"]: 0.5}}, dearer

    richer = copy.deepcopy(job)
    richer["library"]["ingredients"][items.index(item)]["nutrients"] = item["nutrients"] | {"n0": 9}
    at(richer, f"rations/{ration['id']}")["quantity"] = 3
    yield {"contents": {item["id"]: {"n0": 9}}, "rations": {ration["id"]: {"quantity": 3}}}, richer

    yield {"stocks": dict.fromkeys(job["stocks"])}, job | {"stocks": {}}
    if item["id"] not in job["stocks"]:
        stock = {item["id"]: {"max": 1}}
        yield {"stocks": stock}, job | {"stocks": job["stocks"] | stock}
    if others := [each for each in job["rations"] if each is not ration]:
        yield {"rations": {ration["id"]: None}}, job | {"rations": others}

    names = [name for name in limits_of(job) if chance.random() < 0.3 and name[1] != "changes"]
    lifted = [
        dict(zip(("ration", "kind", "id", "side"), name, strict=True), to=None) for name in names
    ]
    yield {"limits": lifted}, with_values(job, dict.fromkeys(names))


def check_scenarios(job):
    changes, jobs = zip(*scenarios_of(job, random.Random(len(str(job)))), strict=True)
    ask = Asker(job | {"diagnose": False})
    quick, full = (ask("scenarios", {"scenarios": changes, "compare": on}) for on in (False, True))
    for changed, entry, compared in zip(jobs, quick["scenarios"], full["scenarios"], strict=True):
        answer = solve_reference(changed)
        assert entry["status"] == compared["status"] == answer.status
        if answer.status == "optimal":
            total = entry["total_cost"] + entry["penalty_cost"]
            assert total == pytest.approx(answer.cost, rel=2e-6, abs=1e-6)
            assert compared["comparison"]["total_cost"]["after"] == pytest.approx(
                entry["total_cost"]
            )
            for field, figure in ("rations", "unit_cost"), ("purchases", "amount"):
                one, other = (
                    {e["id"]: e[figure] for e in each[field]} for each in (entry, compared)
                )
                assert one == pytest.approx(other)
    return True


@pytest.mark.parametrize("seed", range(2 * len(FEATURES)))
def test_against_highs(seed):
    check_scenarios(formulator_mill(seed))


def test_a_weighable_job_is_searched_again():
    job = small_job({"rations/a/ingredients/corn/min_if_used": 70})
    (entry,) = Asker(job)("scenarios", {"scenarios": [{"prices": {"corn": 180}}]})["scenarios"]
    assert entry["total_cost"] == pytest.approx(
        solve_reference(job | {"prices": {"corn": 180}}).cost
    )


def test_changes_that_alter_nothing_take_no_pivots_even_in_another_layout():
    ask = Asker(small_job({"stocks/wheat/max": 12}))
    idle = [
        {},
        {"stocks": {"corn": {"max": 99}}},
        {"rations": {"b": {"nutrients": {"ca": {"max": 9}}}}},
    ]
    result = ask("scenarios", {"scenarios": idle})
    assert result["engine"]["iterations"] == 0
    assert [entry["cost_change"] for entry in result["scenarios"]] == pytest.approx(
        [0] * 3, abs=1e-9
    )


def test_an_infeasible_scenario_says_why():
    result = Asker(small_job())("scenarios", {"scenarios": [{"stocks": {"soy": {"max": 1}}}]})
    (entry,) = result["scenarios"]
    assert (entry["status"], entry["cost_change"]) == ("infeasible", None)
    assert "soy" in entry["explanation"]


def test_scenarios_that_run_out_of_time_say_so():
    result = Asker(small_job())("scenarios", {"scenarios": [{}]}, Stop(0))
    assert (result["status"], result["scenarios"]) == ("time_limit", [])
