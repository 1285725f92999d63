"""Batches whose total floats, against every batch there is."""

import itertools
import math

import numpy as np
import pytest

from tests.service.formulation.support import at, fixed, result_of, small_job

SELENIUM = {"id": "se", "price": 3000, "dry_matter": 99, "nutrients": {"se": 10000}}


def dosed(changes=None):
    """About 60 g of the selenium source is needed in a batch."""
    job = small_job({"rations/a/nutrients/se": {"min": 0.3}})
    job["library"]["nutrients"].append({"id": "se"})
    job["library"]["ingredients"].append(SELENIUM)
    steps = {"batch": {"size": 2, "step": 0.001}, "ingredients": {"se": {"step": 1e-5}}}
    job["rations"][0] |= steps | (changes or {})
    return job


def coarse(*names):
    return {"batch": {"size": 2}, "ingredients": {name: {"step": 0.001} for name in names}}


@pytest.mark.parametrize(
    "changes", [{}, {"basis": "dry_matter"}, coarse("corn", "wheat", "soy", "lime")], ids=str
)
def test_a_small_dose_does_not_fill_a_coarse_step(changes):
    result = result_of(dosed(changes))
    made = at(result, "rations/a")
    weights = {item["id"]: item["batch_weight"] for item in made["ingredients"]}
    assert (result["status"], result["warnings"]) == ("optimal", [])
    assert 0.3 - 1e-9 <= at(made, "nutrients/se/value") <= 0.36
    assert made["batch_total"] == pytest.approx(sum(weights.values()), rel=1e-12)
    assert 0 < abs(made["batch_total"] - 2) < 0.001
    as_fed = sum(item["amount"] for item in made["ingredients"])
    for item in made["ingredients"]:
        assert item["amount"] / as_fed == pytest.approx(weights[item["id"]] / made["batch_total"])


@pytest.mark.parametrize(
    "changes",
    [
        coarse("lime"),
        coarse("lime") | {"basis": "dry_matter"},
        {"batch": {"size": 2}, "ingredients": {}, "basis": "dry_matter"},
    ],
    ids=str,
)
def test_bulk_without_a_step_makes_the_total_exact(changes):
    assert at(result_of(dosed(changes)), "rations/a/batch_total") == pytest.approx(2, rel=1e-9)


def test_a_coarse_step_that_is_not_used_gives_no_room():
    job = dosed()
    job["rations"][0]["ingredients"]["wheat"] = {"step": 0.5, "max": 1}
    assert abs(at(result_of(job), "rations/a/batch_total") - 2) < 0.001


@pytest.mark.parametrize(
    ("ingredients", "advice"),
    [({}, "finer step"), ({"se": {"step": 1e-5}} | fixed(lime=3), "min equals its max")],
)
def test_a_dose_that_had_to_grow_is_warned_of(ingredients, advice):
    (warning,) = result_of(dosed({"ingredients": ingredients}))["warning_details"]
    assert warning["code"] == "dose_grew"
    assert "17 times the 'se'" in warning["message"]
    assert advice in warning["message"]


def every_batch(job, ration):
    """The unit cost and the wheat in a unit, of each batch of 1 that meets the limits."""
    items = job["library"]["ingredients"]
    counts = itertools.product(range(12), range(12), range(12), range(12))
    weights = np.array(list(counts)) * [0.1, 0.1, 0.1, 0.02]
    weights = weights[abs(weights.sum(axis=1) - 1) < 0.0999]
    counted = [item["dry_matter"] / 100 if "basis" in ration else 1 for item in items]
    fed = weights / (weights @ counted)[:, None]
    for name, limit in ration["nutrients"].items():
        fed = fed[fed @ [item["nutrients"].get(name, 0) for item in items] >= limit["min"] - 1e-12]
    return fed @ [item["price"] for item in items], fed[:, 1]


@pytest.mark.parametrize("stock", [math.inf, 9])
@pytest.mark.parametrize("basis", [{}, {"basis": "dry_matter"}], ids=str)
def test_no_batch_is_cheaper_than_the_optimal_one(basis, stock):
    job = small_job({"library/ingredients/corn/dry_matter": 70})
    job["stocks"] = {"wheat": {"max": stock}} if stock < math.inf else {}
    for ration in job["rations"]:
        ration |= {"batch": {"size": 1, "step": 0.1}, "ingredients": {"lime": {"step": 0.02}}}
        ration |= basis
    (cost_a, wheat_a), (cost_b, wheat_b) = (every_batch(job, each) for each in job["rations"])
    within = np.add.outer(10 * wheat_a, 30 * wheat_b) <= stock
    result = result_of(job)
    assert result["status"] == "optimal"
    assert result["total_cost"] == pytest.approx(
        np.add.outer(10 * cost_a, 30 * cost_b)[within].min()
    )
