"""Input that is valid, but was probably not meant."""

import pytest

from tests.service.formulation.support import CORN, result_of, small_job, warned

LIME = "library/ingredients/lime"
LOTS = {"supplies/soy": [{"id": "x", "price": 380, "plants": {"north": 5}}]}
PER_KG = {"prices": {"corn": 0.2, "wheat": 0.21, "lime": 0.25}}
DIET = {"rations/b/mode": "amounts"}


@pytest.mark.parametrize(
    ("changes", "code", "pointer"),
    [
        ({f"{CORN}/price": 0.2}, "odd_price", "/library/ingredients/0/price"),
        ({"prices/soy": 2.7}, "odd_price", "/prices/soy"),
        (PER_KG, "odd_price", "/library/ingredients/2/price"),
        (
            {"supplies/soy": [{"id": "x", "price": 400}, {"id": "y", "price": 0.4, "max": 1}]},
            "odd_price",
            "/supplies/soy/1/price",
        ),
        (
            {f"{LIME}/nutrients/ca": 380},
            "impossible_percent",
            "/library/ingredients/3/nutrients/ca",
        ),
        (
            {f"{LIME}/nutrients/protein": -1},
            "impossible_percent",
            "/library/ingredients/3/nutrients/protein",
        ),
        ({f"{LIME}/id": "So y"}, "similar_ids", "/library/ingredients/3/id"),
        ({"rations/b/id": "A"}, "similar_ids", "/rations/1/id"),
        (
            {
                f"{CORN}/groups": ["by_products"],
                f"{LIME}/groups": ["By products"],
                "rations/a/groups/by_products/max": 50,
            },
            "similar_ids",
            "/library/ingredients/3/groups",
        ),
        (
            {"library/nutrients": [{"id": "protein"}, {"id": "ca"}, {"id": "Ca"}]},
            "similar_ids",
            "/library/nutrients/2/id",
        ),
        (
            LOTS | {"rations/a/plant": "north", "rations/b/plant": "North "},
            "similar_ids",
            "/rations/1/plant",
        ),
        (
            LOTS | {"rations/a/plant": "North", "rations/b/plant": "North"},
            "similar_ids",
            "/rations/0/plant",
        ),
        (
            DIET | {"rations/b/nutrients": {}, "rations/b/concentrations/protein/min": 16},
            "empty_diet",
            "/rations/1",
        ),
        (DIET, "percent_in_diet", "/rations/1/nutrients/protein"),
        (DIET | {"rations/b/intake/min": 20}, "percent_in_diet", "/rations/1/nutrients/protein"),
    ],
)
def test_a_slip_gets_one_warning_that_points_at_it(changes, code, pointer):
    details = result_of(small_job(changes))["warning_details"]
    assert [(each["code"], each["pointer"]) for each in details] == [(code, pointer)]


@pytest.mark.parametrize(
    "changes",
    [
        {"prices/lime": 20},
        {"prices/lime": 90000},
        {f"{LIME}/nutrients": {}, "prices/lime": 0.5, "rations/a/nutrients/ca": ...},
        {f"{LIME}/id": "urea", "library/ingredients/urea/nutrients/protein": 281},
        {f"{CORN}/nutrients/protein": 120, "prices/corn": 9000},
        {f"{CORN}/groups": ["grain"], f"{LIME}/groups": ["Grain"]},
        {"rations/a/plant": "north", "rations/b/plant": "North"},
        {"rations/a/id": "1-12", "rations/b/id": "11-2"},
        DIET | {"rations/b/nutrients/protein/min": 320},
        DIET | {"rations/b/nutrients/protein/min": 2},
        DIET
        | {
            f"{CORN}/limits/max": 70,
            "rations/b/ingredients/corn/max": 3,
            "rations/b/nutrients/protein/min": 2,
        },
    ],
)
def test_what_may_well_be_meant_gets_none(changes):
    assert result_of(small_job(changes))["warnings"] == []


def test_one_warning_names_all_that_have_no_price():
    (warning,) = warned({f"{CORN}/price": ..., "library/ingredients/wheat/price": ...}, "no_price")
    assert warning["message"] == "'corn', 'wheat' have no price and are left out."
