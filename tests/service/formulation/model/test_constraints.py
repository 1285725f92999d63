"""Each kind of constraint at the edges of its contract."""

import pytest

from service.formulation import example_job
from tests.service.formulation.support import CORN, at, fixed, result_of, small_job


def test_fixed_inclusions_that_make_100_are_met_exactly():
    shares = {"corn": 33.3, "wheat": 33.3, "soy": 26.4, "lime": 7}
    made = at(result_of(small_job({"rations/b/ingredients": fixed(**shares)})), "rations/b")
    assert {item["id"]: item["value"] for item in made["ingredients"]} == shares
    assert {item["binding"] for item in made["ingredients"]} == {"both"}


def test_an_unpriced_ingredient_is_not_in_the_result():
    result = result_of(small_job({f"{CORN}/price": ...}))
    assert [item["id"] for item in result["ingredients"]] == ["wheat", "soy", "lime"]


def test_a_limit_that_is_merely_touched_binds_at_no_price():
    changes = {"rations/b/ingredients/soy": {"min": 100}, "rations/b/nutrients/protein/min": 48}
    made = at(result_of(small_job(changes | {"stocks/lime": {"min": 0}})), "rations/b")
    assert at(made, "nutrients/protein/binding") == at(made, "ingredients/soy/binding") == "min"
    assert at(made, "ingredients/corn/binding") == "min"


def test_an_ingredient_that_fills_the_mix_has_no_ceiling_to_bind():
    corn = at(result_of(small_job({"rations/b/nutrients": {}})), "rations/b/ingredients/corn")
    assert (corn["value"], corn["binding"], corn["shadow_price"]) == (100, None, 0)


def test_a_library_needs_no_nutrients():
    library = {"nutrients": [], "ingredients": [{"id": "x", "price": -3}]}
    assert result_of({"library": library, "rations": [{"id": "r"}]})["total_cost"] == -3


def test_a_diet_with_no_needs_is_empty():
    made = at(
        result_of(small_job({"rations/b/mode": "amounts", "rations/b/nutrients": {}})), "rations/b"
    )
    assert made["cost"] == 0


def test_a_minimum_that_no_ration_can_take_is_infeasible():
    offers = {"rations/a/offer": ["soy", "lime"], "rations/b/offer": ["soy"]}
    for demand in {"stocks/corn/min": 1}, {"supplies/corn": [{"id": "x", "price": 1, "min": 1}]}:
        assert result_of(small_job(offers | demand))["status"] == "infeasible"


def test_a_ratio_over_nothing_has_no_value():
    ratio = {"numerator": "protein", "denominator": "ca", "min": 2}
    assert (
        at(result_of(small_job({"rations/b/ratios/r": ratio})), "rations/b/ratios/r/value") is None
    )


def test_a_soft_minimum_leaves_the_librarys_maximum_hard():
    changes = {
        f"{CORN}/limits/max": 30,
        "prices/corn": 1,
        "rations/b/ingredients/corn": {"min": 5, "penalty": 0.01},
    }
    assert at(result_of(small_job(changes)), "rations/b/ingredients/corn/value") == 30


def test_a_confidence_can_bound_what_the_mean_does_not():
    limit = {"min": 0, "confidence": 0.99}
    changes = {
        "rations/b/mode": "amounts",
        "rations/b/offer": ["corn"],
        "rations/b/nutrients/protein": limit,
    }
    changes |= {f"{CORN}/price": -1, "rations/b/ingredients/corn/min": 0}
    assert result_of(small_job(changes))["status"] == "unbounded"
    assert result_of(small_job(changes | {f"{CORN}/sd/protein": 5}))["status"] == "optimal"


def test_a_contract_is_used_up_before_the_spot_market():
    lots = [
        {"id": "contract", "price": 350, "max": 2},
        {"id": "spot", "price": 420, "after": "contract"},
    ]
    result = result_of(small_job({"supplies/soy": lots}))
    contract, spot = at(result, "supplies/soy/lots")
    assert (contract["value"], contract["binding"]) == (2, "max")
    assert (contract["worth"], contract["shadow_price"]) == pytest.approx((420, -70))
    assert contract["value"] + spot["value"] == pytest.approx(at(result, "ingredients/soy/amount"))


def test_the_current_mix_is_priced_and_measured():
    changes = {
        "rations/a/current/mix": {"corn": 78, "soy": 20, "wheat": 2},
        "rations/a/offer": ["corn", "soy", "lime"],
        "rations/a/ingredients/soy/min_if_used": 25,
    }
    made = at(result_of(small_job(changes)), "rations/a")
    assert made["current"]["unit_cost"] == pytest.approx(0.78 * 200 + 0.2 * 400 + 0.02 * 210)
    assert made["current"]["saving"] == pytest.approx(
        10 * made["current"]["unit_cost"] - made["cost"]
    )
    assert {(b["kind"], b["id"], b["side"]) for b in made["current"]["broken"]} == {
        ("ingredients", "wheat", "max"),
        ("nutrients", "protein", "min"),
        ("nutrients", "ca", "min"),
        ("min_if_used", "soy", "min"),
    }


def test_an_optimum_posted_back_breaks_nothing_and_saves_nothing():
    job = example_job()
    for ration, made in zip(job["rations"], result_of(job)["rations"], strict=True):
        ration["current"] = {"mix": {item["id"]: item["value"] for item in made["ingredients"]}}
    result = result_of(job)
    assert result["saving"] == pytest.approx(0, abs=1e-6)
    assert all(made["current"]["broken"] == [] for made in result["rations"])


@pytest.mark.parametrize("field", ["max_change", "max_total_change"])
def test_a_change_limit_has_the_slope_of_the_cost(field):
    def result_at(most):
        current = {"mix": {"corn": 60, "wheat": 5, "soy": 35}, field: most}
        return result_of(small_job({"rations/b/current": current}))

    result = result_at(6)
    current = at(result, "rations/b/current")
    limits = current["changes"] if field == "max_change" else [current["total_change"]]
    slope = -30 * sum(abs(limit["shadow_price"]) for limit in limits)
    assert result_at(6.1)["total_cost"] - result["total_cost"] == pytest.approx(0.1 * slope)
    assert slope < 0
