import pytest

from service.formulation import compact_result
from tests.service.formulation.support import at, result_of, small_job


def test_a_choice_that_costs_nothing_keeps_the_continuous_ranges():
    free = result_of(small_job())
    result = result_of(small_job({"rations/a/ingredients/corn/min_if_used": 5}))
    assert at(result, "rations/a/ingredients/corn/range") == {"low": 0, "high": 0}
    for path in "ingredients/wheat/price_range", "rations/b/nutrients/protein/range":
        assert at(result, path) == pytest.approx(at(free, path))


def test_a_choice_that_costs_something_narrows_them_to_the_present_value():
    result = result_of(small_job({"rations/b/ingredients/soy/min_if_used": 12}))
    assert result["weighing"]["extra_cost"] > 0
    soy, protein = at(result, "ingredients/soy"), at(result, "rations/a/nutrients/protein")
    assert soy["price_range"] == {"low": 400, "high": 400}
    assert soy["price_range_with_choices_fixed"]["low"] < 400
    assert protein["range"] == {"low": 20, "high": 20}
    assert protein["range_with_choices_fixed"]["high"] > 20
    assert "range" not in str(compact_result(result)).replace("ranging", "")


def test_what_is_not_bought_can_get_dearer_without_end():
    changes = {"rations/b/ingredients/soy/min_if_used": 12, "library/ingredients/corn/price": 300}
    assert at(result_of(small_job(changes)), "ingredients/corn/price_range") == {
        "low": 300,
        "high": None,
    }
