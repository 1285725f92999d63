"""Periods, stores, purchase limits, contracts and totals."""

import json

import pytest
from pytest import approx

from service.formulation import InputError, compact_result, example_job, example_plan
from service.formulation.results.plan_schemas import PlanResult
from tests.service.formulation.campaign import solved_here
from tests.service.formulation.plans.campaign import faults_in
from tests.service.formulation.plans.drawing import random_plan
from tests.service.formulation.plans.small import COST, small_plan
from tests.service.formulation.support import at, parse, result_of, solved


def by_period(result, path):
    return [at(period, path) for period in result["periods"]]


def test_a_silo_is_filled_before_a_rise():
    result = result_of(small_plan())
    PlanResult.model_validate(result, extra="forbid")
    assert result["total_cost"] == approx(COST)
    assert result["storage_cost"] == approx(55)
    assert by_period(result, "ingredients/soy/amount") == approx([6.5, 0, 1])
    assert by_period(result, "storage/soy/value") == approx([4, 1.5, 0])
    assert by_period(result, "storage/soy/worth") == approx([400, 490, 500])
    assert by_period(result, "rations/feed/unit_cost") == approx([250, 275, 275])
    assert at(result, "rations/feed/quantity") == 30


def test_what_more_silo_is_worth_and_up_to_what_price_to_buy_ahead():
    result = result_of(small_plan())
    assert at(result, "storage/soy/shadow_price") == approx(-80)
    assert at(result, "storage/soy/range") == approx({"low": 2.5, "high": 5})
    assert at(result, "periods/jan/ingredients/soy/price_range/high") == approx(480)


def test_a_plan_of_one_period_is_the_job():
    job = result_of(example_job())
    plan = result_of(example_job() | {"periods": [{"id": "now"}]})
    assert plan["total_cost"] == approx(job["total_cost"], rel=1e-14)
    assert plan["periods"][0]["rations"] == job["rations"]
    assert plan["periods"][0]["ingredients"] == plan["ingredients"] == job["ingredients"]
    assert plan["stocks"] == job["stocks"]


def test_an_opening_level_is_free_and_loses_from_the_first_period():
    store = {"ingredient": "soy", "opening": 20, "loss": 10, "closing": 1}
    result = result_of(small_plan({"storage": [store], "library/ingredients/soy/price": ...}))
    assert at(result, "periods/jan/storage/soy/lost") == approx(2)
    assert at(result, "ingredients/soy/amount") == 0
    assert [item["id"] for item in at(result, "periods/jan/ingredients")] == ["corn", "peas"]
    assert at(result, "periods/mar/storage/soy/closing/value") == approx(1)
    assert [(at["code"], at["pointer"]) for at in result["warning_details"]] == [
        ("no_price_in_period", "/periods/0/prices")
    ]


@pytest.mark.parametrize(
    ("changes", "code", "pointer"),
    [
        ({"storage/0/plant": "north"}, "unknown_plant", "/storage/0/plant"),
        ({"storage/0/max": ..., "periods/mar/prices/soy": -20}, "unbounded_store", "/storage/0"),
        (
            {"periods/jan/supplies/peas": [{"id": "a", "price": 1, "plants": {"north": 0}}]},
            "unknown_plant",
            "/periods/0/supplies/peas",
        ),
    ],
)
def test_a_store_or_a_lot_that_cannot_work_as_meant_has_a_warning(changes, code, pointer):
    details = result_of(small_plan(changes))["warning_details"]
    assert (code, pointer) in [(detail["code"], detail["pointer"]) for detail in details]


def test_a_feed_that_is_not_made_pays_for_what_it_adds_to_a_total():
    """At 0.1 a kg of carbon, peas cost 330 and the usual mix of corn and soy 330 too."""
    job = small_plan({"periods": ..., "storage": ..., "totals/c": {"nutrient": "co2", "max": 7e3}})
    job["rations"].append(job["rations"][0] | {"id": "trial", "quantity": 0})
    assert at(result_of(job), "rations/trial/unit_cost") == approx(330)


def test_a_store_serves_its_own_plant_only():
    plan = small_plan({"storage/0/plant": "north"})
    plan["rations"].append(plan["rations"][0] | {"id": "northern", "plant": "north"})
    result = result_of(plan)
    assert result["total_cost"] == approx(COST + 22.5 * 200 + 2.5 * 1400)
    assert result["storage"][0]["id"] == "soy/north"
    assert result["storage"][0]["drawn"] == approx(7.5)


def test_a_ration_at_0_is_not_made_though_the_store_still_buys():
    result = result_of(small_plan({"periods/jan/quantities/feed": 0}))
    assert at(result, "periods/jan/rations") == []
    assert at(result, "periods/jan/cost") == approx(4 * 410)


def test_a_contract_is_called_off_when_it_saves_most():
    spot = {"jan": 400, "feb": 500, "mar": 450}
    periods = [
        {"id": name, "supplies": {"soy": [{"id": "spot", "price": price}]}}
        for name, price in spot.items()
    ]
    contract = {"id": "year", "price": 420, "max": 3}
    result = result_of(small_plan({"periods": periods, "storage": [], "supplies/soy": [contract]}))
    lot = at(result, "supplies/soy/lots/year")
    called = {delivery["period"]: delivery["amount"] for delivery in lot["deliveries"]}
    assert called == approx({"jan": 0, "feb": 2.5, "mar": 0.5})
    assert lot["shadow_price"] == approx(-30)


def test_a_total_holds_over_all_periods_or_within_one():
    """Peas alone emit 300 a tonne, against the usual mix's 800, for 50 more in January."""
    carbon = {"nutrient": "co2", "max": 23_000}
    result = result_of(small_plan({"storage": [], "totals/carbon": carbon}))
    assert at(result, "totals/carbon/shadow_price") == approx(-25 / 500)
    carbon = {"nutrient": "co2", "max": 7_000}
    result = result_of(small_plan({"storage": [], "periods/jan/totals/carbon": carbon}))
    assert at(result, "periods/jan/totals/carbon/shadow_price") == approx(-50 / 500)
    assert at(result, "periods/jan/ingredients/peas/amount") == approx(2)


def test_a_limit_can_differ_in_one_period():
    limit = {"ration": "feed", "kind": "nutrients", "id": "protein", "side": "min", "to": 12}
    result = result_of(small_plan({"periods/feb/limits": [limit]}))
    assert by_period(result, "rations/feed/nutrients/protein/value") == approx([18, 12, 18])


def test_the_compact_view_has_no_ranges_however_it_is_made():
    full, direct = result_of(example_plan()), solved(example_plan(), compact=True).result
    assert "range" not in str(compact_result(full)["periods"])
    assert compact_result(full)["periods"] == direct["periods"]
    assert compact_result(full)["storage"] == direct["storage"]


NO_PEAS = {"rations/feed/offer": ["corn", "soy"]}
DRY_SPRING = {f"periods/{name}/purchases/soy/max": 0 for name in ("feb", "mar")}


def test_a_conflict_across_periods_names_each():
    result = result_of(small_plan(NO_PEAS | DRY_SPRING))
    assert {(at["period"], at["kind"], at["side"]) for at in result["conflict"]} == {
        ("jan", "storage", "max"),
        ("feb", "purchases", "max"),
        ("mar", "purchases", "max"),
        ("feb", "nutrients", "min"),
        ("mar", "nutrients", "min"),
    }
    fixed = {"fixed_limits": [{"kind": "nutrients"}]}
    result = result_of(small_plan(NO_PEAS | DRY_SPRING | fixed))
    (move,) = result["relaxations"]
    assert (move["period"], move["kind"], move["id"], move["to"]) == ("jan", "storage", "soy", 5)
    assert result["explanation"] == (
        "The level of the soy store after jan must be at least 5 t, given the soy purchase "
        "maximums in feb and mar and protein minimums of feed; its maximum is 4 t."
    )


def test_a_ration_that_is_impossible_in_every_period_is_named_once():
    result = result_of(small_plan({"rations/feed/nutrients/protein/min": 50}))
    assert [(at["id"], at["period"]) for at in result["impossible_rations"]] == [("feed", "jan")]
    assert result["explanation"].startswith("In jan, feed can have at most 48% protein")
    assert {(at["period"], at["to"]) for at in result["relaxations"]} == {
        (name, 48) for name in ("jan", "feb", "mar")
    }


def test_a_total_that_cannot_be_met_says_how_near_it_comes():
    carbon = {"nutrient": "co2", "max": 100}
    result = result_of(small_plan({"periods/feb/totals/carbon": carbon}))
    assert result["explanation"].startswith("The total carbon in feb must be at least 3000 kg;")


def test_a_conflict_is_found_in_a_total_whose_rates_are_far_above_1(shared):
    job = json.loads((shared / "jobs" / "mill-42.json").read_text())
    result = result_of(job | {"stocks": {}, "totals": {"t": {"nutrient": "cp", "max": 3e4}}})
    assert {limit["kind"] for limit in result["conflict"]} >= {"totals", "nutrients"}


LIMIT = {"ration": "feed", "kind": "ingredients", "id": "soy", "side": "max", "to": 101}


@pytest.mark.parametrize(
    ("changes", "pointer", "words"),
    [
        ({"periods/feb/id": "jan"}, "/periods/1/id", "duplicate period"),
        ({"periods/feb/prices/soya": 1}, "/periods/1/prices/soya", "did you mean 'soy'"),
        ({"periods/feb/quantities/fed": 1}, "/periods/1/quantities/fed", "unknown ration"),
        ({"periods/jan/purchases/soy": {"min": 2, "max": 1}}, "/periods/0/purchases/soy", "above"),
        ({"periods": [{"id": "a", "quantities": {"feed": 0}}]}, "/periods", "no ration is made"),
        ({"storage": [{"ingredient": "soy"}] * 2}, "/storage/1", "duplicate store"),
        ({"storage/0/ingredient": "rye"}, "/storage/0/ingredient", "unknown ingredient"),
        ({"storage/0/closing": 5}, "/storage/0/closing", "closing 5 is above max 4"),
        ({"supplies/soy": [{"id": "a", "price": 1}]}, "/periods/1/prices/soy", "as a lot"),
        ({"totals/x": {"max": 1}}, "/totals/x", "exactly one of"),
        ({"periods/jan/totals/x/nutrient": "co"}, "/periods/0/totals/x/nutrient", "'co2'"),
        ({"periods/feb/limits": [LIMIT]}, "/rations/0/ingredients/soy/max", "(in 'feb')"),
        ({"periods/feb/limits": [LIMIT | {"kind": "stocks"}]}, "/periods/1/limits/0/kind", "only"),
        ({"fixed_limits": [{"period": "may"}]}, "/fixed_limits/0/period", "unknown period"),
        (
            NO_PEAS | {"storage": [], "library/ingredients/soy/price": ...},
            "/rations/0/offer/1",
            "no price (in 'jan')",
        ),
    ],
)
def test_a_fault_names_its_place_and_cause(changes, pointer, words):
    with pytest.raises(InputError) as refusal:
        parse(small_plan(changes))
    assert refusal.value.errors[0].pointer == pointer
    assert words in refusal.value.errors[0].detail


@pytest.mark.parametrize("seed", range(30))
def test_random_plans_agree_with_an_independent_model(seed):
    plan = random_plan(seed, linear=seed % 3 > 0)
    result = solved_here(plan)
    PlanResult.model_validate(result, extra="forbid")
    assert list(faults_in(plan, result)) == []
    assert result["engine"]["method"] != "highs" or seed % 10 == 9


@pytest.mark.parametrize(("first", "later"), [(450, 300), (300, 450)])
@pytest.mark.parametrize("ids", ["ab", "ba"])
def test_a_lot_is_delivered_before_the_one_that_follows_it(first, later, ids):
    lots = [
        {"id": ids[1], "price": later, "after": ids[0]},
        {"id": ids[0], "price": first, "max": 3},
    ]
    periods = [{"id": name} for name in ("jan", "feb", "mar")]
    changes = {"supplies/soy": lots, "periods": periods, "storage": []}
    result = result_of(small_plan(changes | {"rations/feed/offer": ["corn", "soy"]}))
    deliveries = at(result, f"supplies/soy/lots/{ids[0]}/deliveries")
    assert [each["amount"] for each in deliveries] == approx([2.5, 0.5, 0])
    soy = [2.5 * first, 0.5 * first + 2 * later, 2.5 * later]
    assert by_period(result, "cost") == approx([1500 + cost for cost in soy])


def test_an_overfull_store_is_blamed_on_its_opening_level():
    explanation = result_of(small_plan({"storage/0/opening": 20}))["explanation"]
    assert "at least 10 t, given the stores' opening levels; its maximum is 4 t" in explanation


@pytest.mark.parametrize("most", [0, 1e-3])
def test_a_total_that_is_absurdly_low_is_relaxed_as_a_hundredth_of_a_usual_one(most):
    plan = small_plan({"totals/carbon": {"nutrient": "co2", "max": most}})
    plan["rations"][0] |= {"ingredients": {"corn": {"min": 1}}, "nutrients": {}}
    # Lifting corn's min would count 1, and save 10 kg of a total measured against 120.
    (only,) = result_of(plan)["relaxations"]
    assert (only["kind"], only["to"]) == ("totals", approx(9030))
