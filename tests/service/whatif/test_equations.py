"""What-ifs on ingredients whose lysine follows their protein."""

import pytest

from tests.service.formulation.support import result_of
from tests.service.whatif.asking import Asker


def job(cp=8.0, *more):
    lysine = {"lys": {"constant": 0.05, "terms": {"cp": 0.025}}}
    ingredients = [
        {"id": "maize", "price": 200, "nutrients": {"cp": cp}, "equations": lysine},
        {"id": "local", "like": "maize", "price": 190, "limits": {"max": 20}},
        {"id": "soy", "price": 400, "nutrients": {"cp": 46, "lys": 2.8}},
        *more,
    ]
    return {
        "library": {"nutrients": [{"id": "cp"}, {"id": "lys"}], "ingredients": ingredients},
        "rations": [{"id": "g", "quantity": 100, "nutrients": {"lys": {"min": 1.1}}}],
    }


def cost(*given):
    return result_of(job(*given))["total_cost"]


def test_a_scenario_moves_what_the_content_gives():
    answer = Asker(job())("scenarios", {"scenarios": [{"contents": {"maize": {"cp": 6}}}]})
    assert answer["scenarios"][0]["total_cost"] == pytest.approx(cost(6))
    assert cost(6) > cost(8) + 100


def test_a_content_range_moves_the_equations_and_the_ingredients_like_it():
    question = {"contents": [{"ingredient": "maize", "nutrient": "cp"}]}
    (entry,) = Asker(job())("contents", question)["contents"]
    assert entry["slope"] == pytest.approx((cost(8.001) - cost(7.999)) / 0.002, rel=1e-5)
    assert entry["range"]["high"] == pytest.approx(42)  # Maize alone then has the lysine.
    assert entry["cost"]["high"] == pytest.approx(cost(42))


def test_an_offer_can_be_like_an_ingredient():
    offer = {"id": "new_crop", "like": "maize", "price": 150, "nutrients": {"cp": 6}}
    quote = Asker(job())("worth", {"ingredient": offer})["quote"]
    assert quote["cost"] == pytest.approx(cost(8, offer))
    assert quote["saving"] > 0
