"""The saving, when the old mixes would draw on lots."""

import pytest

from tests.service.formulation.support import at, result_of, small_job

CONTRACT, SPOT = {"id": "contract", "price": 300, "max": 5}, {"id": "spot", "price": 450}


def saved(lots, changes=None):
    """The old mix takes 30 of soy and the new one 20, which frees 10 of corn at 200."""
    ration = {"id": "a", "quantity": 100, "offer": ["corn", "soy"], "plant": "north"}
    ration |= {"nutrients": {"protein": {"min": 16}}, "current": {"mix": {"corn": 70, "soy": 30}}}
    return result_of(small_job({"rations": [ration], "supplies/soy": lots} | (changes or {})))


@pytest.mark.parametrize(
    ("lots", "last_price"),
    [
        ([CONTRACT, SPOT], 450),
        ([CONTRACT | {"max": 25}, SPOT], 375),
        ([CONTRACT, SPOT | {"plants": {"north": 20}}], 470),
        ([CONTRACT, SPOT | {"after": "contract"}], 450),
        ([SPOT | {"min": 15}, CONTRACT | {"max": None}], 300),
    ],
)
def test_the_extra_that_the_old_mix_takes_costs_what_the_next_lots_ask(lots, last_price):
    result = saved(lots)
    assert result["saving"] == pytest.approx(10 * (last_price - 200))
    assert at(result, "rations/a/current/saving") == pytest.approx(result["saving"])


def test_feeds_without_a_current_mix_keep_their_claim_on_the_cheap_lot():
    job = small_job({"rations/a/offer": ["corn", "soy"], "rations/a/nutrients/ca": ...})
    job["rations"][0]["current"] = {"mix": {"corn": 60, "soy": 40}}
    result = result_of(job | {"supplies": {"soy": [CONTRACT | {"max": 2}, SPOT]}})
    assert result["saving"] == pytest.approx(1 * (450 - 200))
    assert at(result, "rations/a/current/saving") == pytest.approx(result["saving"])


def test_a_minimum_that_the_old_mix_cannot_reach_is_taken_as_far_as_it_goes():
    result = saved([SPOT | {"min": 40}, CONTRACT])
    assert at(result, "rations/a/current/unit_cost") == pytest.approx(0.7 * 200 + 0.3 * 450)


def test_there_is_no_saving_where_the_lots_cannot_supply_the_old_mix():
    result = saved([CONTRACT | {"max": 25}])
    assert result["saving"] is None
    assert [each["code"] for each in result["warning_details"]] == ["current_beyond_lots"]
