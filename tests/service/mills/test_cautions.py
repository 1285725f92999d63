"""What a partial release says of the limits that feeds share."""

import pytest

from service.formulation import Library, RationJob
from service.mills.cautions import about_shared_limits
from service.mills.formulas import Formula
from service.whatif.earlier import JobWithLibrary

LIBRARY = {
    "nutrients": [{"id": "co2"}],
    "ingredients": [
        {"id": "corn", "price": 200, "dry_matter": 80, "groups": ["g"], "nutrients": {"co2": 3}},
        {"id": "soy", "price": 400, "dry_matter": 80, "shrink": 20},
        {"id": "base", "recipe": {"soy": 50, "corn": 50}},
    ],
}
HALVES = Formula({"corn": 50, "soy": 50}, None)
NO_CORN = {"stocks": {"corn": {"max": 1}}}


def said(ration=None, formula=HALVES, **job):
    rations = [{"id": "a", "quantity": 100} | (ration or {})]
    parsed = RationJob.model_validate({"library": LIBRARY, "rations": rations} | job)
    inputs = JobWithLibrary(parsed, Library.model_validate(LIBRARY))
    return {each.code: each.message for each in about_shared_limits(inputs, {"a": formula}, None)}


@pytest.mark.parametrize(
    ("ration", "formula", "mass"),
    [
        ({}, HALVES, 50),
        ({"offer": ["soy"]}, HALVES, 50),
        ({}, Formula({"corn": 50, "gone": 50}, None), 50),
        ({}, Formula({"base": 100}, None), 50),
        ({"basis": "dry_matter"}, HALVES, 62.5),
        ({"mode": "amounts"}, HALVES._replace(mass_per_head=0.5), 25),
        ({"density": {"min": 0.7, "max": 1.1}}, HALVES._replace(density=0.8), 62.5),
        ({"quantity": {"min": 10, "max": 100}}, HALVES, 5),
    ],
)
def test_a_formula_draws_what_its_quantity_takes(ration, formula, mass):
    assert f"use {mass} of 'corn', above" in said(ration, formula, **NO_CORN)["stock_not_held"]


def test_shrink_totals_and_bins_count():
    assert "use 62.5 of 'soy'" in said(stocks={"soy": {"max": 60}})["stock_not_held"]
    assert "150, above" in said(totals={"t": {"nutrient": "co2", "max": 149}})["total_not_held"]
    assert "50, below" in said(totals={"t": {"group": "g", "min": 51}})["total_not_held"]
    assert "use 2 ingredients" in said(max_ingredients=1)["bins_not_held"]
    assert said(totals={"t": {"nutrient": "co2", "max": 150}}, max_ingredients=2) == {}
    assert said({"quantity": 0}, max_ingredients=1, **NO_CORN) == {}


def test_lots_count_where_they_reach():
    def with_lot(most):
        near = {"id": "near", "price": 1, "max": most, "plants": {"north": 0}}
        far = {"id": "far", "price": 1, "plants": {"south": 0}}
        return said({"plant": "north"}, supplies={"corn": [near, far]})

    assert with_lot(50) == {}
    assert "at a plant" in with_lot(49)["stock_not_held"]
