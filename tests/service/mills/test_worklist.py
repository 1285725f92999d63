"""Formulas in production, where they meet the other features of a job."""

import pytest

from service.formulation import example_job, example_library
from tests.service.formulation.support import at

GROWER = example_job()["rations"][1]
DENSITY = {"density": {"min": 0.9, "max": 1.1}}


def library(**changes):
    """The example, with shrink on its corn, a live premix, and fields for some ingredients."""
    document = example_library()
    document["ingredients"].append(
        {"id": "base", "recipe": {"soybean_meal": 95, "limestone": 5}, "limits": {"min": 0.001}}
    )
    for item in document["ingredients"]:
        item |= ({"corn": {"shrink": 2}} | changes).get(item["id"], {})
    return document


def codes(release):
    return [each["code"] for each in release["warning_details"]]


def test_a_formula_just_released_saves_nothing_and_breaks_nothing(store):
    soft = {"nutrients": GROWER["nutrients"] | {"energy": {"min": 3600, "penalty": 0.01}}}
    kinds = {
        "dry": {"basis": "dry_matter"},
        "idle": {"quantity": 0},
        "range": {"quantity": {"min": 10, "max": 90}, "selling_price": 900},
        "unsold": {"quantity": {"max": 90}, "selling_price": 1},
        "dense": DENSITY,
        "soft": soft,
        "soft and dense": soft | DENSITY,
        "diet": {"mode": "amounts", "nutrients": {"protein": {"min": 30}}},
    }
    rations = [GROWER | own | {"id": name} for name, own in kinds.items()]
    mill = store(ingredients=library(), rations=rations, stocks={"wheat": {"max": 100}})
    job = mill.solve()
    assert mill.release(job)["warnings"] == []
    assert mill.formulas()["dense"]["density"] == at(job["result"], "rations/dense/density")
    again = mill.solve()
    for feed in again["result"]["worklist"]:
        assert (feed["broken"], feed["saving"]) == ([], pytest.approx(0, abs=1e-4)), feed["id"]
    assert mill.release(again, rations=["dry"])["warnings"] == []


def test_a_formula_keeps_its_density_when_its_ingredients_get_poorer(store):
    mill = store(rations=[GROWER | DENSITY], stocks={})
    mill.release(mill.solve())
    density = mill.formulas()["grower"]["density"]
    mill.patch_library(ingredients=[{"id": "wheat", "nutrients": {"energy": 3100}}])
    (broken,) = at(mill.solve()["result"], "worklist/grower/broken")
    assert (broken["id"], broken["limit"]) == ("energy", pytest.approx(3050 * density))
    narrower = mill.solve(rations={"grower": {"density": {"min": density + 0.01, "max": 1.2}}})
    assert at(narrower["result"], "worklist/grower/broken")[0]["kind"] == "density"


def test_a_solve_says_when_the_formulas_in_production_miss_a_stock(store):
    mill = store(
        rations=[GROWER | DENSITY, GROWER | {"id": "dry", "basis": "dry_matter"}], stocks={}
    )
    job = mill.solve()
    mill.release(job)
    wheat = at(job["result"], "ingredients/wheat/amount")
    assert (
        mill.solve(stocks={"wheat": {"max": wheat}})["result"]["warnings"]
        == job["result"]["warnings"]
    )
    for caps, status in ({}, "optimal"), ({"max_change": 0}, "infeasible"):
        result = mill.solve(stocks={"wheat": {"max": 1}}, **caps)["result"]
        said = result["warning_details"][-1]
        assert (result["status"], said["pointer"]) == (status, "/stocks/wheat")
        assert f"use {wheat:.6g} t of 'wheat', above" in said["message"]


def test_the_mill_has_no_saving_if_a_formula_cannot_be_costed(store):
    mill = store(
        rations=[GROWER, {"id": "plain", "offer": ["corn"], "ingredients": {"corn": {"max": 100}}}],
        stocks={},
    )
    mill.release(mill.solve())
    mill.patch_library(remove={"ingredients": ["wheat"]})
    assert mill.solve()["result"]["saving"] is None


def test_a_revised_job_is_checked_against_the_mill(store):
    mill = store(rations=[GROWER], stocks={})
    job = mill.solve(
        rations={"grower": {"nutrients": {"energy": {"min": 2800}}}}, add_rations=[{"id": "trial"}]
    )
    release = mill.release(job)
    assert codes(release) == ["feed_not_in_mill", "formula_breaks_limits"]
    assert "the min of 'energy'" in release["warnings"][1]
    assert {k: own["in_mill"] for k, own in mill.formulas().items()} == {
        "grower": True,
        "trial": False,
    }
    mill.patch_library(prices={"wheat": None})
    assert "max of 'wheat'" in mill.release(mill.solve(prices={"wheat": 100}))["warnings"][0]


def test_a_forced_release_is_checked_against_todays_stocks(store):
    mill = store(rations=[GROWER], stocks={})
    job = mill.solve()
    mill.patch(stocks={"corn": {"max": 1}})
    assert codes(mill.release(job, force=True)) == ["forced", "stock_not_held"]
    mill.patch_library(remove={"ingredients": ["corn"]})
    assert codes(mill.release(job, force=True)) == ["forced", "formulas_unchecked"]


def test_a_formula_does_not_call_an_unknown_content_0(store):
    document = library()
    document["nutrients"] += [{"id": "toxin", "strict": True}, {"id": "ash"}]
    mill = store(ingredients=document, rations=[GROWER], stocks={})
    mill.release(mill.solve())
    contents = {each["id"]: each["value"] for each in mill.formulas()["grower"]["nutrients"]}
    assert (contents["toxin"], contents["ash"]) == (None, 0)
