"""Generated mills of 1 to 700 rations, over HTTP, against an independent HiGHS model."""

from collections import Counter

import pytest

from benchmarks.mills import Shape, generate
from tests.service.formulation.reference import solve_reference

# The library of the largest is small, or HiGHS would take most of a minute.
SHAPES = {
    "1": Shape(1, stocks=0),
    "6": Shape(6, stocks=3),
    "42, each with an offer": Shape(42, offered=2 / 3),
    "70": Shape(70),
    "700": Shape(700, ingredients=14, nutrients=5, stocks=3),
}


def assert_within(value, limit):
    room = 1e-7 * abs(value) + 1e-12
    assert limit.get("min", 0) - room <= value <= limit.get("max", value) + room


def assert_is_an_optimal_plan(job, result, least_cost):
    """Worked out again from the request and the percentages alone."""
    assert result["status"] == "optimal" and len(result["warnings"]) <= 3
    assert result["engine"]["method"] != "highs"
    library, used = {item["id"]: item for item in job["library"]["ingredients"]}, Counter()
    for ration, made in zip(job["rations"], result["rations"], strict=True):
        mix = {item["id"]: item["value"] for item in made["ingredients"] if item["value"]}
        assert sum(mix.values()) == pytest.approx(100)
        assert mix.keys() <= set(ration.get("offer", library))
        levels = Counter()
        for name, percent in mix.items():
            assert_within(percent, ration["ingredients"].get(name, {}))
            used[name] += ration["quantity"] * percent / 100
            for nutrient, content in library[name]["nutrients"].items():
                levels[nutrient] += content * percent / 100
        for nutrient, limit in ration["nutrients"].items():
            assert_within(levels[nutrient], limit)
    for name, stock in job["stocks"].items():
        assert_within(used[name], stock)
    spent = sum(library[name]["price"] * amount for name, amount in used.items())
    assert [spent, result["total_cost"]] == pytest.approx([least_cost] * 2, rel=1e-8)


@pytest.mark.parametrize("name", SHAPES)
def test_our_own_solver_reaches_the_optimum(run_job, name):
    job = generate(SHAPES[name])
    assert_is_an_optimal_plan(job, run_job(job)["result"], solve_reference(job).cost)


def test_making_each_ration_in_35_runs_costs_the_same(run_job):
    """700 rations on a full library, where every ration ties with 34 others for each stock."""
    job = generate(Shape(20, stocks=30), seed=1)
    runs = [
        ration | {"id": f"{ration['id']}-{run}", "quantity": ration["quantity"] * run / 630}
        for ration in job["rations"]
        for run in range(1, 36)
    ]
    split = job | {"rations": runs}
    assert_is_an_optimal_plan(split, run_job(split)["result"], solve_reference(job).cost)


def test_a_contract_that_the_whole_mill_cannot_use_up_is_named_and_mended(run_job):
    job = generate(Shape(70, ingredients=24, nutrients=12, stocks=0))
    for item in job["library"]["ingredients"]:
        item["price"] = -1 if item["id"] == "i0" else 0
    most = -solve_reference(job).cost
    result = run_job(job | {"stocks": {"i0": {"min": 1.001 * most}}})["result"]
    assert (result["status"], result["impossible_rations"]) == ("infeasible", [])
    assert len(result["conflict"]) > 70
    assert [entry["id"] for entry in result["conflict"] if entry["kind"] == "stocks"] == ["i0"]
    (move,) = result["relaxations"]
    assert (move["id"], move["to"]) == ("i0", pytest.approx(most, rel=1e-5))
