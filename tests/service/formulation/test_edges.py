"""Warnings, and results at the edges of the contract."""

import numpy as np
import pytest

from service.formulation import build_model, example_job, solve_job
from service.formulation.integer.rounding import round_ration
from service.formulation.model.constraints.weighable import Pins
from solver import Stop
from tests.service.formulation.reference import solve_reference
from tests.service.formulation.support import at, parse, result_of, small_job, solved

CORN = "library/ingredients/corn"


def warnings_of(changes):
    return " ".join(result_of(small_job(changes))["warnings"])


def fixed(**shares):
    return {name: {"min": share, "max": share} for name, share in shares.items()}


def test_the_example_mill_solves_without_warnings():
    result = result_of(example_job())
    assert (result["status"], result["warnings"]) == ("optimal", [])


@pytest.mark.parametrize(("corn", "total"), [(59.99, "99.99%"), (60.01, "100.01%")])
def test_fixed_inclusions_that_miss_100_are_infeasible_and_say_so(corn, total):
    changes = {
        "rations/b/offer": ["corn", "soy"],
        "rations/b/ingredients": fixed(corn=corn, soy=40),
    }
    result = result_of(small_job(changes))
    assert (result["status"], result["rations"], result["total_cost"]) == ("infeasible", [], None)
    assert f"Ration 'b': its fixed inclusions sum to {total}" in result["warnings"][0]


def test_fixed_inclusions_that_make_100_are_met_exactly():
    shares = {"corn": 33.3, "wheat": 33.3, "soy": 26.4, "lime": 7}
    made = at(result_of(small_job({"rations/b/ingredients": fixed(**shares)})), "rations/b")
    assert {item["id"]: item["value"] for item in made["ingredients"]} == shares
    assert {item["binding"] for item in made["ingredients"]} == {"both"}


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({f"{CORN}/price": ...}, "'corn' has no price and is left out"),
        ({f"{CORN}/dry_matter": 0, "rations/a/basis": "dry_matter"}, "'corn' has no dry matter"),
        ({f"{CORN}/dry_matter": 0.88}, "Dry matter of 'corn': percents are expected"),
        ({"rations/a/nutrients/protein/min": 0.2}, "Limits on 'protein' in 'a': percents"),
        (
            {"rations/a/ingredients": {"corn": {"max": 0.7}, "soy": {"max": 0.4}}},
            "Inclusion limits in 'a'",
        ),
        (
            {f"{CORN}/limits/max": 70, "rations/a/ingredients/corn/max": 0.6},
            "Inclusion limits in 'a'",
        ),
        (
            {f"{CORN}/groups": ["grains"], "rations/b/groups/grains/max": 0.65},
            "Group limits in 'b'",
        ),
        ({"rations/a/nutrients/ca/confidence": 0.9}, "has an sd for 'ca'"),
        ({f"{CORN}/limits/max": 70, "rations/a/mode": "amounts"}, "read as mass per head"),
        (
            {"supplies/soy": [{"id": "x", "price": 1, "plants": {"nort": 0}}]},
            "no ration is made: 'nort'",
        ),
        ({"rations/a/mode": "amounts", "prices/corn": -1}, "without end by taking more of 'corn'"),
    ],
)
def test_a_warning_says_what_happened(changes, warning):
    assert warning in warnings_of(changes)


def test_small_limits_on_minor_things_are_no_fractions():
    changes = {
        "rations/b/ingredients/lime": {"min": 0.2, "max": 0.5},
        "rations/a/nutrients/ca/min": 0.1,
    }
    assert warnings_of(changes) == ""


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


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"rations/a/max_ingredients": 1}, "Ration 'a' can meet its limits, but not"),
        (
            {"rations/b/max_ingredients": 2, "rations/b/ingredients": fixed(corn=50, lime=1)},
            "Ration 'b' can meet its limits, but not",
        ),
        (
            {
                "rations/b/max_ingredients": 2,
                "rations/b/ingredients": fixed(corn=50, soy=49, lime=1),
            },
            "Ration 'b' can meet its limits, but not",
        ),
        ({"rations/b/batch": {"size": 1, "step": 0.3}}, "Ration 'b' can meet its limits, but not"),
        (
            {"rations/a/ingredients/soy/min_if_used": 90, "stocks/soy/max": 8.5},
            "can meet its limits",
        ),
        (
            {
                "rations/a/batch": {"size": 1, "step": 0.01},
                "rations/a/ingredients": fixed(lime=3.5),
            },
            "share of 'lime'",
        ),
    ],
)
def test_what_cannot_be_weighed_is_infeasible_and_says_why(changes, cause):
    result = result_of(small_job(changes))
    assert result["status"] == "infeasible"
    assert cause in result["warnings"][-1]


def test_a_weighable_plan_is_called_optimal_only_when_proved():
    job = example_job() | {"acceptable_gap": 0.05}
    for ration in job["rations"]:
        ration["batch"] = {"size": 1, "step": 0.0005}
    result = result_of(job)
    assert result["status"] == "feasible"
    assert 1e-6 < result["gap"] <= 0.05
    assert (
        result["weighing"]["continuous_cost"] <= result["weighing"]["bound"] < result["total_cost"]
    )
    assert result["weighing"]["duals"] == "integer_choices_fixed"


def test_a_stop_ends_the_job_without_a_mix():
    job = parse(small_job())
    for stop, status in (Stop(0), "time_limit"), (Stop(cancelled=lambda: True), "cancelled"):
        result = solve_job(job, job.library, stop).result
        assert (result["status"], result["rations"]) == (status, [])


def test_a_start_saves_work_and_a_bad_one_is_ignored():
    cold = solved(example_job())
    assert solved(example_job(), start=cold.basis).result["engine"]["iterations"] == 0
    for start in b"", b"other format", cold.basis[:-3], solved(small_job()).basis:
        assert solved(example_job(), start=start).result["total_cost"] == cold.result["total_cost"]


def test_a_mill_too_large_to_settle_ration_by_ration_is_weighed_within_its_stocks():
    rations = [
        {
            "id": f"r{k}",
            "batch": {"size": 1, "step": 0.005},
            "nutrients": {"protein": {"min": 14 + k / 20}},
        }
        for k in range(90)
    ]
    changes = {"rations": rations, "stocks/wheat/max": 20, "acceptable_gap": 0.01}
    result = result_of(small_job(changes))
    assert result["gap"] <= 0.01
    assert 19 < at(result, "stocks/wheat/value") <= 20
    for ration, made in zip(rations, result["rations"], strict=True):
        assert at(made, "nutrients/protein/value") >= ration["nutrients"]["protein"]["min"]
        weights = [item["batch_weight"] / 0.005 for item in made["ingredients"]]
        assert weights == pytest.approx([round(weight) for weight in weights])


def test_the_compiled_search_alone_finds_a_weighable_mix():
    job = example_job()
    job["rations"][0] |= {"batch": {"size": 1, "step": 0.001}, "max_ingredients": 9}
    job["rations"][0]["ingredients"]["soy_oil"] = {"min_if_used": 3}
    parsed = parse(job)
    model = build_model(parsed, parsed.library)
    ration, problem = model.arrays.axis.index["starter"], model.problem
    bounds = Pins(*(side[ration] for side in model.weighable.loose))
    x = round_ration(model, ration, problem.cost, bounds, problem.lower, 3, Stop())
    mix = model.mix(x)[ration]
    assert model.weighable.is_weighable(ration, np.round(mix, 12))
    alone = job | {"rations": job["rations"][:1], "stocks": {}}
    best = solve_reference(alone).cost / alone["rations"][0]["quantity"]
    assert best - 1e-6 <= mix @ model.arrays.offers.price <= 1.005 * best
