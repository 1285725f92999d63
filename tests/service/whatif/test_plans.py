"""Scenarios and sweeps of plans and totals."""

import copy

import pytest
from pytest import approx

from service.formulation import InputError
from tests.service.formulation.plans.campaign import set_limit
from tests.service.formulation.plans.drawing import random_plan
from tests.service.formulation.plans.reference import solve_plan_reference, store_name
from tests.service.formulation.plans.small import COST, small_plan
from tests.service.formulation.support import at, small_job
from tests.service.whatif.asking import Asker

SILO = {"kind": "storage", "id": "soy", "side": "max"}
PROTEIN = {"ration": "feed", "kind": "nutrients", "id": "protein", "side": "min"}
BOUGHT = {"kind": "purchases", "id": "soy", "side": "max", "period": "jan"}


@pytest.mark.parametrize(
    ("changes", "by_hand"),
    [
        ({"prices": {"soy": 450}}, {f"periods/{p}/prices/soy": 450 for p in "012"}),
        (
            {"price_factors": {"soy": 0.5}},
            {"prices/soy": 200, "periods/feb/prices/soy": 250, "periods/mar/prices/soy": 250},
        ),
        ({"periods": {"feb": {"prices": {"soy": None}}}}, {"periods/feb/prices": {}}),
        ({"periods": {"jan": {"price_factors": {"soy": 1.1}}}}, {"periods/jan/prices/soy": 440}),
        ({"periods": {"mar": {"quantities": {"feed": 0}}}}, {"periods/mar/quantities/feed": 0}),
        ({"storage": {"soy": {"max": 1}}}, {"storage/0/max": 1}),
        ({"storage": {"soy": None}}, {"storage": []}),
        (
            {"storage": {"soy": None, "corn": {"ingredient": "corn", "opening": 3}}},
            {"storage": [{"ingredient": "corn", "opening": 3}]},
        ),
        (
            {"totals": {"c": {"nutrient": "co2", "max": 2e4}}},
            {"totals/c": {"nutrient": "co2", "max": 2e4}},
        ),
        ({"limits": [BOUGHT | {"to": 3}]}, {"periods/jan/purchases/soy/max": 3}),
        ({"limits": [PROTEIN | {"to": 15}]}, {"rations/feed/nutrients/protein/min": 15}),
        (
            {"limits": [PROTEIN | {"to": 15, "period": "mar"}]},
            {"periods/mar/limits": [PROTEIN | {"to": 15}]},
        ),
    ],
)
def test_a_scenario_costs_what_the_plan_edited_by_hand_does(changes, by_hand):
    (scenario,) = Asker(small_plan())("scenarios", {"scenarios": [changes]})["scenarios"]
    expected = solve_plan_reference(small_plan(by_hand)).cost
    assert expected != approx(COST)
    assert scenario["cost_change"] == approx(expected - COST)


def test_a_comparison_goes_period_by_period():
    question = {"scenarios": [{"storage": {"soy": {"max": 6}}}], "compare": True}
    comparison = Asker(small_plan())("scenarios", question)["scenarios"][0]["comparison"]
    assert at(comparison, "periods/jan/purchases/soy/amount/change") == approx(1)
    assert [(at["period"], at["kind"]) for at in comparison["ceased_to_bind"]] == [
        ("jan", "storage")
    ]


@pytest.mark.parametrize(
    ("question", "breakpoints", "slopes"),
    [
        ({"limit": SILO, "from": 0, "to": 8}, [2.5, 5], [-90, -80, 0]),
        ({"limit": BOUGHT, "from": 3, "to": 8}, [5, 6.5], [-90, -80, 0]),
        ({"price": "soy", "period": "jan", "from": 400, "to": 550}, [480, 490], [6.5, 5, 2.5]),
        ({"limit": SILO | {"kind": "closing", "side": "min"}, "from": 0, "to": 4}, [], [510]),
        ({"price": "soy", "from": 400, "to": 700}, [600], [7.5, 0]),
    ],
)
def test_a_sweep_finds_the_breakpoints(question, breakpoints, slopes):
    result = Asker(small_plan())("sweep", question)
    assert result["breakpoints"] == approx(breakpoints)
    assert [piece["slope"] for piece in result["pieces"]] == approx(slopes, abs=1e-9)


def test_sweeping_a_total_draws_cost_against_carbon():
    plan = small_plan({"storage": [], "totals/carbon": {"nutrient": "co2"}})
    result = Asker(plan)("sweep", {"total": "carbon", "from": 0, "to": 30_000})
    assert result["swept"]["unit"] == "kg"
    assert result["breakpoints"] == approx([9_000, 14_000, 24_000])
    assert [piece["slope"] for piece in result["pieces"]] == approx([None, -0.1, -0.05, 0])
    assert result["pieces"][-1]["usage_to"] == approx(24_000)


@pytest.mark.parametrize("seed", [0, 2, 6, 8, 10])
def test_each_piece_of_a_random_plans_sweep_has_the_true_cost(seed):
    plan = random_plan(seed, linear=True)
    store, period = plan["storage"][0], plan["periods"][0]["id"]
    name = {"ration": None, "kind": "storage", "id": store_name(store), "side": "max"}
    name["period"], top = period, 3 * store.get("max", 10)
    for piece in Asker(plan)("sweep", {"limit": name, "from": 0, "to": top})["pieces"][:6]:
        moved = copy.deepcopy(plan)
        set_limit(moved, name, (piece["from"] + piece["to"]) / 2)
        expected = solve_plan_reference(moved)
        assert piece["status"] == expected.status
        if expected.cost is not None:
            assert (piece["cost_from"] + piece["cost_to"]) / 2 == approx(expected.cost)


def test_a_shadow_price_over_all_periods_is_per_mass_unit_of_them_all():
    (limit,) = Asker(small_plan({"storage": []}))("shadow_prices", {"limits": [PROTEIN]})["limits"]
    assert limit["up"]["shadow_price"] == approx((5 + 7.5 + 7.5) / 3)


@pytest.mark.parametrize(
    ("job", "name", "question", "pointer"),
    [
        (
            small_job(),
            "scenarios",
            {"scenarios": [{"storage": {"soy": None}}]},
            "/scenarios/0/storage",
        ),
        (
            small_plan(),
            "scenarios",
            {"scenarios": [{"periods": {"may": {}}}]},
            "/scenarios/0/periods/may",
        ),
        (
            small_plan(),
            "scenarios",
            {"scenarios": [{"storage": {"soy": {"closing": 9}}}]},
            "/scenarios/0/storage/soy/closing",
        ),
        (
            small_plan(),
            "sweep",
            {"limit": BOUGHT | {"period": None}, "from": 0, "to": 1},
            "/limit/period",
        ),
        (small_plan(), "sweep", {"total": "carbon", "from": 0, "to": 1}, "/total"),
        (
            small_job({"totals/p": {"nutrient": "protein", "max": 900}}),
            "contents",
            {"contents": [{"ingredient": "soy"}]},
            "/contents/0/nutrient",
        ),
    ],
)
def test_a_question_that_does_not_fit_is_refused_at_its_place(job, name, question, pointer):
    with pytest.raises(InputError) as refusal:
        Asker(job)(name, question)
    assert refusal.value.errors[0].pointer == pointer
