"""Questions about jobs that are not one linear program, checked by solving those again."""

import copy

import pytest

from service.whatif import answering
from tests.service.formulation.support import at, result_of, small_job
from tests.service.whatif.asking import Asker, cost_of

SPREADS = {f"library/ingredients/{name}/sd": {"protein": 1} for name in ("corn", "wheat", "soy")}
SWITCHED = {"rations/b/ingredients/soy/min_if_used": 15}
STEPPED = {"rations/b/batch": {"size": 1, "step": 0.05}}
CURVED = SPREADS | {"rations/b/nutrients/protein/confidence": 0.9}
PROTEIN = {"ration": "b", "kind": "nutrients", "id": "protein", "side": "min"}
OFFER = {"id": "peas", "price": 200, "nutrients": {"protein": 24, "ca": 0}}


def how(answer):
    codes = [warning["code"] for warning in answer["warning_details"]]
    assert ("continuous_model" in codes) == (answer["model"] == "continuous")
    assert ("solved_at_points" in codes) == (answer["method"] == "points")
    assert answer["status"] == "complete"
    return answer["model"], answer["method"]


def offered(changes, price, item=OFFER):
    job = small_job(copy.deepcopy(changes))
    job["library"]["ingredients"].append(item | {"price": price})
    return job


@pytest.mark.parametrize("changes", [SWITCHED, STEPPED], ids=str)
def test_a_price_sweep_under_choices_is_exact_between_its_breakpoints(changes):
    answer = Asker(small_job(changes))("sweep", {"price": "wheat", "from": 150, "to": 300})
    assert how(answer) == ("job", "exact")
    assert answer["breakpoints"]
    for piece in answer["pieces"]:
        middle = (piece["from"] + piece["to"]) / 2
        expected = cost_of(small_job(changes | {"prices/wheat": middle}))
        assert (piece["cost_from"] + piece["cost_to"]) / 2 == pytest.approx(expected, rel=1e-8)
        assert piece["usage_from"] == piece["usage_to"] == pytest.approx(piece["slope"])


@pytest.mark.parametrize("changes", [SWITCHED, CURVED], ids=["switched", "curved"])
def test_a_limit_is_swept_at_points_up_to_where_it_fails(changes):
    answer = Asker(small_job(changes))("sweep", {"limit": PROTEIN, "from": 10, "to": 60})
    assert how(answer) == ("job", "points")
    *solved, failed = answer["pieces"]

    def cost_at(value):
        return cost_of(small_job(changes | {"rations/b/nutrients/protein/min": value}))

    assert failed["status"] == "infeasible"
    assert cost_at(failed["from"] + 1e-3) is None
    for piece in solved[:: len(solved) // 4 + 1]:
        assert piece["cost_to"] == pytest.approx(cost_at(piece["to"]), rel=1e-6)
        assert piece["usage_to"] >= piece["to"] - 1e-5


def test_a_ratio_is_swept_at_points():
    ratio = {"numerator": "protein", "denominator": "ca", "max": 30}
    question = {"limit": PROTEIN | {"kind": "ratios", "id": "r", "side": "max"}, "from": 5, "to": 9}
    answer = Asker(small_job({"rations/b/ratios/r": ratio}))("sweep", question)
    assert how(answer) == ("job", "points")
    expected = cost_of(small_job({"rations/b/ratios/r": ratio | {"max": 5}}))
    assert answer["pieces"][0]["cost_from"] == pytest.approx(expected)
    assert answer["pieces"][0]["usage_from"] == pytest.approx(5)


def test_without_a_proof_in_time_or_when_asked_the_choices_are_left_out(monkeypatch):
    question = {"price": "wheat", "from": 150, "to": 300}
    plain, ask = Asker(small_job())("sweep", question), Asker(small_job(SWITCHED))
    asked = ask("sweep", question | {"continuous": True})
    monkeypatch.setattr(answering, "_SHARE_FOR_ONE", 0.0)
    for answer in asked, ask("sweep", question):
        assert how(answer) == ("continuous", "exact")
        assert answer["breakpoints"] == pytest.approx(plain["breakpoints"])


def test_a_batch_without_steps_changes_nothing():
    ask = Asker(small_job({"rations/b/batch/size": 2}))
    assert how(ask("shadow_prices", {"limits": [PROTEIN]})) == ("job", "exact")


@pytest.mark.parametrize("limits", [{}, {"limits": {"min_if_used": 60}}], ids=str)
def test_an_offer_breaks_even_where_a_weighable_plan_first_gains(limits):
    item = OFFER | limits
    answer = Asker(small_job(SWITCHED))("worth", {"ingredient": item})
    assert how(answer) == ("job", "exact")
    base, even = cost_of(small_job(SWITCHED)), answer["break_even_price"]
    assert answer["quote"]["saving"] == pytest.approx(base - cost_of(offered(SWITCHED, 200, item)))
    assert cost_of(offered(SWITCHED, even + 0.01, item)) == pytest.approx(base, rel=1e-9)
    assert cost_of(offered(SWITCHED, even - 0.01, item)) < base - 1e-3


def test_with_steps_only_the_quote_is_weighable():
    answer = Asker(small_job(STEPPED))("worth", {"ingredient": OFFER})
    assert (how(answer), answer["quote"]["model"]) == (("continuous", "exact"), "job")
    assert answer["quote"]["cost"] == pytest.approx(cost_of(offered(STEPPED, 200)))


def test_shadow_prices_under_a_confidence_are_those_of_the_result():
    ask = Asker(small_job(CURVED))
    answer = ask("shadow_prices", {"limits": [PROTEIN]})
    assert how(answer) == ("job", "points")
    expected = at(ask.result, "rations/b/nutrients/protein/shadow_price")
    for way in "up", "down":
        assert at(answer, f"limits/0/{way}/shadow_price") == pytest.approx(expected, rel=1e-3)


def test_a_content_under_a_confidence_has_its_slope_and_its_cost_at_each_end():
    question = {"contents": [{"ingredient": "wheat", "nutrient": "protein"}]}
    answer = Asker(small_job(CURVED))("contents", question)
    assert how(answer) == ("job", "points")
    (found,) = answer["contents"]

    def cost_at(value):
        changes = CURVED | {"library/ingredients/wheat/nutrients/protein": value}
        return result_of(small_job(changes))["total_cost"]

    assert found["slope"] == pytest.approx((cost_at(12.01) - cost_at(11.99)) / 0.02, rel=1e-3)
    assert found["range"]["low"] < 11.9 < 12.1 < found["range"]["high"]
    for end, value in found["range"].items():
        assert found["cost"][end] == pytest.approx(cost_at(value), rel=1e-6)


@pytest.mark.parametrize("width", [1e-12, 1e-300])
@pytest.mark.parametrize(
    "swept",
    [
        {"limit": PROTEIN | {"id": "ca", "side": "max"}},
        {"limit": PROTEIN | {"id": "ca"}},
        {"limit": PROTEIN | {"kind": "ingredients", "id": "corn"}},
        {"stock": "wheat"},
        {"price": "corn"},
    ],
    ids=str,
)
def test_a_sweep_of_almost_no_width_at_0_is_one_piece(swept, width):
    changes = SWITCHED if "stock" in swept else {}
    question = swept | {"from": 0, "to": width}
    (piece,) = Asker(small_job(changes))("sweep", question)["pieces"]
    assert (piece["from"], piece["to"], piece["status"]) == (0, width, "optimal")
    assert piece["cost_from"] == pytest.approx(piece["cost_to"])


def test_a_scenario_that_misses_a_soft_limit_leads_with_the_sum():
    ask = Asker(small_job({"rations/b/nutrients/protein/penalty": 50}))
    answer = ask("scenarios", {"scenarios": [{"stocks": {"soy": {"max": 3}}}]})
    (short,) = answer["scenarios"]
    assert short["cost_change"] < 0 < short["overall_change"]
    assert short["overall_change"] == pytest.approx(short["cost_change"] + short["penalty_change"])
    assert short["overall_cost"] == pytest.approx(short["total_cost"] + short["penalty_cost"])
    assert answer["warning_details"][0]["code"] == "penalties_outweigh_saving"


def test_an_offer_with_a_partial_analysis_is_warned_of():
    ask = Asker(small_job())
    assert ask("worth", {"ingredient": OFFER})["warnings"] == []
    (warning,) = ask("worth", {"ingredient": OFFER | {"nutrients": {"ca": 0}}})["warning_details"]
    assert (warning["code"], warning["pointer"]) == ("partial_analysis", "/ingredient/nutrients")
    assert "'protein'" in warning["message"]
