"""What-if questions on jobs with a margin, a density, counts or lots in order."""

import pytest
from pytest import approx

from service.formulation import InputError
from tests.service.formulation.fields.small import DISCOUNT, dense, feed, mill, selling
from tests.service.whatif.asking import Asker


def codes(result):
    return [detail["code"] for detail in result["warning_details"]]


def limit(kind, side, ration=None, name="total"):
    return {"ration": ration, "kind": kind, "id": name, "side": side}


def ends(sweep, figure="cost"):
    return sweep["pieces"][0][f"{figure}_from"], sweep["pieces"][-1][f"{figure}_to"]


def test_making_less_is_no_saving():
    scenarios = [
        {"stocks": {"soy": {"max": 20}}},
        {"rations": {"grower": {"selling_price": 294}}},
        {"limits": [limit("quantity", "max", "finisher") | {"to": 80}]},
        {"rations": {"finisher": {"quantity": {"max": 120}}}},
    ]
    result = Asker(selling())("scenarios", {"scenarios": scenarios, "compare": True})
    changes = [-800, 200, -300, 300]
    assert [each["margin_change"] for each in result["scenarios"]] == approx(changes)
    assert [-each["overall_change"] for each in result["scenarios"]] == approx(changes)
    assert result["scenarios"][0]["comparison"]["revenue"]["change"] == approx(-5800)
    assert codes(result) == ["saving_from_selling_less"]


def test_scenarios_keep_the_objective_unless_they_change_it():
    scenarios = [{"prices": {"peas": 310}}, {"objective": {"nutrient": "co2", "max_extra_cost": 0}}]
    result = Asker(mill(objective={"nutrient": "co2"}))("scenarios", {"scenarios": scenarios})
    dearer, cheapest = result["scenarios"]
    assert (dearer["objective_change"], dearer["cost_change"]) == approx((0, 1000), abs=1e-4)
    assert (cheapest["objective_change"], cheapest["cost_change"]) == approx((50000, -5000))
    assert codes(result) == ["saving_against_objective"]


def test_a_sweep_of_a_quantity_is_exact_and_net_of_revenue():
    asked = {"limit": limit("quantity", "max", "finisher"), "from": 0, "to": 200}
    sweep = Asker(selling())("sweep", asked)
    assert (sweep["method"], codes(sweep)) == ("exact", ["net_of_revenue"])
    assert ends(sweep) == approx((-4000, -7000)) and ends(sweep, "usage") == approx((0, 200))


def test_a_sweep_of_the_density():
    sweep = Asker(dense())(
        "sweep", {"limit": limit("density", "max", "feed"), "from": 1, "to": 1.6}
    )
    assert ends(sweep) == approx((25000, 19000)) and ends(sweep, "usage") == approx((1, 1.6))


@pytest.mark.parametrize(
    ("moved", "costs"),
    [
        (limit("bins", "max"), (30000, 25000)),
        (limit("counts", "max", "feed", "meals"), (25000, 25000)),
    ],
)
def test_a_count_is_swept_but_has_no_shadow_price(moved, costs):
    asker = Asker(mill())
    sweep = asker("sweep", {"limit": moved, "from": 1, "to": 2})
    assert ends(sweep) == approx(costs) and ends(sweep, "usage")[0] == 1
    with pytest.raises(InputError, match="whole numbers"):
        asker("shadow_prices", {"limits": [moved]})


def test_the_price_of_a_later_lot_is_swept_past_the_earlier_ones():
    job = mill(supplies={"soy": [DISCOUNT[0], DISCOUNT[1] | {"price": 420}]})
    sweep = Asker(job)("sweep", {"price": "soy", "lot": "more", "from": 250, "to": 450})
    assert ends(sweep) == approx((24250, 25250)) and ends(sweep, "usage") == approx((5, 5))


@pytest.mark.parametrize(("job", "name"), [(selling(), "grower"), (dense(), "feed")])
def test_shadow_prices_both_ways_are_per_the_same_mass_as_the_results(job, name):
    asker = Asker(job)
    (found,) = asker("shadow_prices", {"limits": [limit("nutrients", "min", name, "protein")]})[
        "limits"
    ]
    reported = asker.result["rations"][0]["nutrients"][0]["shadow_price"]
    assert found["up"]["shadow_price"] == approx(reported, rel=1e-2)


def test_an_offer_that_shrinks_is_worth_less():
    offer = {"id": "meal", "shrink": 10, "nutrients": {"protein": 48, "co2": 0}}
    worth = Asker(mill(feed()))("worth", {"ingredient": offer})
    assert worth["break_even_price"] == approx(360) == worth["rations"][0]["break_even_price"]
