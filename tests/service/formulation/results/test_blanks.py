"""Unknown is not zero: blank contents, strict nutrients and missing deviations."""

import pytest

from service.formulation import InputError
from service.formulation.results.blanks import offer_warnings
from tests.service.formulation.support import at, model_of, result_of, small_job, warned

SOY = "library/ingredients/soy"
TOXIN = {
    "library/nutrients": [
        {"id": "protein", "unit": "%"},
        {"id": "ca", "unit": "%"},
        {"id": "toxin", "unit": "ppb"},
        {"id": "safety", "formula": {"protein": 1, "toxin": -1}},
    ],
    "library/ingredients/corn/nutrients/toxin": 5,
    "library/ingredients/wheat/nutrients/toxin": 5,
    "library/ingredients/lime/nutrients/toxin": 0,
    "rations": [{"id": "a", "quantity": 10, "nutrients": {"protein": {"min": 20}}}],
}
CAPS = [
    {"rations/a/nutrients/toxin/max": 6},
    {"rations/a/nutrients/toxin": {"max": 6, "confidence": 0.5}},
    {"rations/a/nutrients/safety/min": 6},
    {"rations/a/ratios/r": {"numerator": "toxin", "denominator": "protein", "max": 0.45}},
    {"rations/a/ratios/r": {"numerator": "protein", "denominator": "toxin", "min": 2.2}},
    {"rations/a/mode": "amounts", "rations/a/concentrations/toxin/max": 6},
    {"totals/all": {"nutrient": "toxin", "max": 60}},
]
STRICT = {"library/nutrients/toxin/strict": True}


@pytest.mark.parametrize("cap", CAPS)
@pytest.mark.parametrize("blank", [{}, {f"{SOY}/nutrients/toxin": None}])
def test_a_blank_that_props_up_any_kind_of_limit_is_named(cap, blank):
    (warning,) = warned(TOXIN | cap | blank, "blank_content")
    assert "'toxin' in 'soy'" in warning["message"]
    assert warning["pointer"] == "/library/ingredients/2/nutrients/toxin"


@pytest.mark.parametrize(
    "changes",
    [
        {"rations/a/nutrients/toxin/min": 1},
        {"rations/a/nutrients/toxin/max": 500},
        CAPS[0] | {f"{SOY}/nutrients/toxin": 0},
        CAPS[0] | {"rations/a/nutrients/protein/min": 10},
    ],
)
def test_a_blank_that_bears_on_nothing_is_not(changes):
    assert result_of(small_job(TOXIN | changes))["warnings"] == []


@pytest.mark.parametrize("cap", CAPS)
def test_a_strict_blank_keeps_the_ingredient_out(cap):
    changes = TOXIN | STRICT | cap | {"rations/a/nutrients/protein/min": 12}
    result = result_of(small_job(changes))
    assert [item["id"] for item in at(result, "rations/a/ingredients")] == ["corn", "wheat", "lime"]
    assert "'toxin' is strict and has no figure for 'soy'" in result["warnings"][0]


def test_a_strict_blank_is_no_matter_under_a_minimum():
    result = result_of(small_job(TOXIN | STRICT | {"rations/a/nutrients/toxin/min": 1}))
    assert at(result, "ingredients/soy/amount") > 0 and not result["warnings"]


@pytest.mark.parametrize(
    ("demand", "pointer"),
    [
        ({"rations/a/ingredients/soy/min": 5}, "/rations/0/ingredients/soy/min"),
        ({f"{SOY}/limits/min": 5}, "/rations/0"),
        ({"stocks/soy/min": 1}, "/stocks/soy/min"),
        ({"supplies/soy": [{"id": "x", "price": 1, "min": 1}]}, "/supplies/soy/0/min"),
    ],
)
def test_a_minimum_that_demands_it_is_refused(demand, pointer):
    with pytest.raises(InputError, match="strict") as error:
        result_of(small_job(TOXIN | STRICT | CAPS[0] | demand))
    assert error.value.errors[0].pointer == pointer


@pytest.mark.parametrize(
    "premix",
    [
        {"recipe": {"soy": 50, "wheat": 50}, "mixing_cost": -5},
        {
            "components": {"soy": 50, "wheat": 50},
            "price": 305,
            "nutrients": {"protein": 30, "toxin": 2.5},
        },
    ],
)
def test_a_premix_does_not_launder_a_blank(premix):
    job = small_job(TOXIN | CAPS[0] | {"rations/a/offer": ["corn", "mix"]})
    job["library"]["ingredients"].append({"id": "mix"} | premix)
    assert "'toxin' in the 'soy' of 'mix'" in result_of(job)["warnings"][0]
    at(job, "library/nutrients/toxin")["strict"] = True
    assert result_of(job)["status"] == "infeasible"


def test_a_used_ingredient_without_an_sd_is_named():
    changes = {
        "rations/a/nutrients/protein/confidence": 0.9,
        "library/ingredients/wheat/sd/protein": 1,
    }
    (warning,) = warned(changes, "blank_sd")
    assert "'protein' in 'soy'." in warning["message"]
    assert not warned(changes | {f"{SOY}/sd/protein": 0}, "blank_sd")


def test_an_offer_is_told_which_limited_nutrients_it_lacks():
    (warning,) = offer_warnings(model_of(small_job()).arrays, "soy")
    assert warning.code == "partial_analysis" and "for 'ca'," in warning.message
    assert not list(offer_warnings(model_of(small_job({f"{SOY}/nutrients/ca": 0})).arrays, "soy"))
