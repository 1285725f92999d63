"""The model's layout, and its maps between the user's limits and the problem."""

import numpy as np
import pytest

from service.formulation import LimitRef, example_job
from tests.service.formulation.campaign import disagreement
from tests.service.formulation.mills import formulator_mill
from tests.service.formulation.support import model_of, result_of, small_job


def test_rations_share_one_matrix_without_the_rows_that_none_limits():
    job = example_job()
    job["rations"][0]["offer"] = ["corn", "soybean_meal", "premix"]
    for ration in job["rations"]:
        del ration["nutrients"]["fibre"]
    del job["rations"][1]["nutrients"]["sodium"]
    (matrix,) = model_of(job).problem.matrices
    assert matrix.shape == (len(job["library"]["nutrients"]), len(job["library"]["ingredients"]))


def test_a_small_offer_from_a_large_library_gets_a_narrow_block():
    ingredients = [{"id": f"i{k}", "price": 100 + k * k, "nutrients": {"n": k}} for k in range(60)]
    offers = [[item["id"] for item in ingredients[k::3]] for k in range(3)] + [None]
    job = {
        "library": {"nutrients": [{"id": "n"}], "ingredients": ingredients},
        "rations": [
            {"id": f"r{k}", "nutrients": {"n": {"min": 30.5}}} | ({"offer": offer} if offer else {})
            for k, offer in enumerate(offers)
        ],
        "stocks": {"i30": {"max": 0.4}},
    }
    assert np.diff(model_of(job).problem.column_start).tolist() == [20, 20, 20, 60]
    assert disagreement(job, result_of(job)) is None


@pytest.mark.parametrize("seed", range(20))
def test_every_bound_that_is_a_users_limit_maps_both_ways(seed):
    model = model_of(formulator_mill(seed))
    named = 0
    for side, bounds in ("min", model.problem.lower_bounds), ("max", model.problem.upper_bounds):
        for part, values in bounds._asdict().items():
            for position, bound in enumerate(values):
                if ref := model.limit_at(part, position, side):
                    (place,) = [p for p in model.places(ref) if p[:2] == (part, position)]
                    expected = place.limit if place.linear else 0
                    assert place.scale * bound + place.offset == pytest.approx(expected)
                    named += 1
    assert named


def test_what_is_given_is_no_limit():
    model = model_of(small_job())
    assert model.limit_at("rows", 0, "min") is None
    assert model.limit_at("columns", 0, "min") is model.limit_at("columns", 0, "max") is None
    assert model.places(LimitRef("b", "nutrients", "ca", "min"))[0].limit is None


@pytest.mark.parametrize("changes", [{}, {"rations/a/basis": "dry_matter"}])
def test_a_price_direction_is_the_change_of_the_costs(changes):
    before, after = (model_of(small_job(changes | {"prices/soy": price})) for price in (400, 401))
    assert after.problem.cost - before.problem.cost == pytest.approx(before.price_direction("soy"))


@pytest.mark.parametrize("seed", range(10))
def test_a_model_at_other_prices_has_the_costs_of_one_built_anew(seed):
    job = formulator_mill(seed)
    model = model_of(job)
    prices = zip(model.arrays.ingredients.ids, model.arrays.offers.price, strict=True)
    job["prices"] = {name: 1.5 * price + 1 for name, price in prices if np.isfinite(price)}
    anew = model_of(job)
    offered = anew.column[anew.arrays.offered]
    assert (model.at_prices(anew.arrays.job).problem.cost == anew.problem.cost)[offered].all()


def test_the_released_names_lead_to_a_mix():
    model = model_of(small_job())
    cell = model.spec.axis.index["b"], model.spec.table.ingredients.index["soy"]
    assert model.problem.cost[model.column[cell]] == 400
    assert model.mix(model.problem.cost)[cell] == 400
