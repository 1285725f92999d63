"""Weighable mixes: what is found, and what is said where there is none."""

import numpy as np
import pytest

from service.formulation import build_model, example_job
from service.formulation.integer.rounding import round_ration
from service.formulation.model.constraints.weighable import Pins
from solver import Stop
from tests.service.formulation.reference import solve_reference
from tests.service.formulation.support import at, fixed, parse, result_of, small_job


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
    bounds = Pins(model.weighable.loose.lower[ration], model.weighable.loose.upper[ration], {})
    x = round_ration(model, ration, problem.cost, bounds, problem.lower, 3, Stop())
    mix = model.mix(x)[ration]
    assert model.weighable.is_weighable(ration, np.round(mix, 12), 1.0)
    alone = job | {"rations": job["rations"][:1], "stocks": {}}
    best = solve_reference(alone).cost / alone["rations"][0]["quantity"]
    assert best - 1e-6 <= mix @ model.arrays.offers.price <= 1.005 * best
