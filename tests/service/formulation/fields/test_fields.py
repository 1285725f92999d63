import pytest
from pytest import approx

from service.formulation import InputError
from service.formulation.results.plan_schemas import PlanResult
from service.formulation.results.schemas import RationJobResult
from tests.service.formulation.fields.campaign import faults_in
from tests.service.formulation.fields.drawing import fields_job
from tests.service.formulation.fields.small import DISCOUNT, dense, feed, mill, selling
from tests.service.formulation.support import at, parse, result_of

MONTHS = {"periods": [{"id": "jan"}, {"id": "feb", "prices": {"soy": 900}}]}


def checked(job):
    result = result_of(job)
    (PlanResult if "periods" in job else RationJobResult).model_validate(result, extra="forbid")
    return result


def codes(result):
    return [detail["code"] for detail in result["warning_details"]]


def moves(result):
    return [(each["kind"], each["side"], each["to"]) for each in result["relaxations"]]


@pytest.mark.parametrize("seed", [*range(16), 19, 20, 21, 28, 29, 30, 31, 32, 527])
def test_random_jobs_and_plans_agree_with_highs(seed):
    job = fields_job(seed)
    result = checked(job)
    assert list(faults_in(job, result, tries=2)) == []
    assert result["engine"]["method"] != "highs" or "weighing" in result


def test_a_ration_that_does_not_pay_is_formulated_but_not_made():
    result = checked(selling(stocks={"soy": {"max": 10}}))
    grower = at(result, "rations/grower")
    assert (grower["quantity"], grower["cost"], grower["margin"]) == (0, 0, 0)
    assert grower["unit_cost"] == approx(300) == 290 + grower["quantity_limit"]["shadow_price"]
    assert result["margin"] == approx(80 * 35 + 20 * 10)


def test_a_plan_leaves_out_what_does_not_pay_in_a_period():
    result = checked(selling(stocks={}, **MONTHS))
    assert [[own["id"] for own in period["rations"]] for period in result["periods"]] == [
        ["grower", "finisher"],
        ["finisher"],
    ]
    assert [period["margin"] for period in result["periods"]] == approx([7500, 1000])
    assert at(result, "rations/finisher/revenue") == approx(52000)


def test_a_plan_warns_of_a_ration_that_earns_nothing():
    result = checked(mill(feed(selling_price=300), feed("b", quantity={"max": 5}), **MONTHS))
    assert codes(result) == ["no_selling_price", "never_made"]


def test_a_plan_may_make_nothing():
    result = checked(mill(feed(quantity={"max": 5}, selling_price=1), **MONTHS))
    assert (result["status"], result["margin"], result["rations"]) == ("optimal", 0, [])


def test_a_diet_without_a_ceiling_is_not_fed_to_no_heads_unsaid():
    diet = feed(protein=1, mode="amounts", quantity={"max": 50}, selling_price=-1)
    assert "fed_to_no_heads" in codes(checked(mill(diet, stocks={"soy": {"min": 1}})))


def test_a_quantity_held_at_0_is_priced_at_its_margin():
    result = checked(mill(feed(quantity={"max": 0}, selling_price=400)))
    assert at(result, "rations/feed/quantity_limit/shadow_price") == approx(-150)


def test_a_soft_quantity_charges_for_each_tonne_short():
    job = mill(feed(quantity={"min": 40, "max": 100, "penalty": 5}, selling_price=240))
    result = checked(job)
    assert at(result, "rations/feed/quantity_limit/missed") == approx(40)
    assert (result["penalty_cost"], result["margin"]) == approx((200, 0))


def test_a_ration_that_pays_needs_an_end():
    result = checked(mill(feed(quantity={}, selling_price=260)))
    assert (result["status"], codes(result)) == ("unbounded", ["unbounded_quantity"])


def test_a_limit_that_does_not_scale_stops_the_density():
    limits = {"protein": {"min": 18}, "co2": {"max": 836, "scales": False}}
    ration = at(checked(dense(nutrients=limits, offer=["corn", "soy"])), "rations/feed")
    assert (ration["density"], ration["quantity"]) == approx((1.05, 100 / 1.05))
    protein, carbon = ration["nutrients"]
    assert (protein["value"], protein["min"], carbon["max"]) == approx((18.9, 18.9, 836))


def test_a_dense_current_mix_breaks_nothing_and_saves_nothing():
    current = at(
        checked(dense(current={"mix": {"corn": 71.4, "soy": 28.6}})), "rations/feed/current"
    )
    assert current["broken"] == []
    assert (current["saving"], current["unit_cost"]) == approx((0, 257.2), abs=1e-6)


def test_shrink_is_drawn_and_paid_for_but_not_mixed():
    job = mill(feed(current={"mix": {"corn": 50, "soy": 50}}), stocks={"soy": {}})
    for item in job["library"]["ingredients"][1:]:
        item["shrink"] = 20
    result = checked(job)
    assert at(result, "rations/feed/ingredients/soy/amount") == approx(25)
    assert at(result, "stocks/soy/value") == approx(31.25) == at(result, "ingredients/soy/amount")
    assert (result["total_cost"], result["saving"]) == approx((27500, 7500))
    assert at(result, "rations/feed/ingredients/peas/entry_price") == approx(220)
    assert at(result, "ingredients/peas/price_range/low") == approx(220)


def test_an_objective_withholds_prices_and_says_what_it_gave_up():
    soft = feed(nutrients={"protein": {"min": 28, "penalty": 1000}})
    result = checked(mill(soft, objective={"nutrient": "co2"}, stocks={"peas": {"max": 200}}))
    assert result["objective"]["value"] == approx(30000)
    assert codes(result) == ["objective_misses_soft_limits", "objective_without_prices"]
    assert (
        at(result, "stocks/peas/shadow_price") is at(result, "ingredients/soy/price_range") is None
    )


def test_a_blank_under_an_objective_is_warned_of_or_kept_out():
    job = mill(objective={"nutrient": "co2"})
    del job["library"]["ingredients"][1]["nutrients"]["co2"]
    assert "blank_content" in codes(checked(job))
    job["library"]["nutrients"][1]["strict"] = True
    assert checked(job)["objective"]["value"] == approx(30000)


def test_bags_are_the_diets_own_steps_and_not_the_librarys():
    job = mill(feed(protein=100, mode="amounts", quantity=2, offer=["soy"]))
    job["library"]["ingredients"][1]["limits"] = {"step": 2}
    assert at(checked(job), "rations/feed/ingredients/soy/value") == approx(100 / 48)
    job["rations"][0]["ingredients"] = {"soy": {"step": 0.5}}
    assert at(checked(job), "rations/feed/ingredients/soy/amount") == approx(5)


def test_a_minimums_range_ends_at_the_least_share_if_used():
    job = mill(feed(ingredients={"peas": {"min": 10, "min_if_used": 4}}))
    assert at(checked(job), "rations/feed/ingredients/peas/range/low") == 4


def test_a_dearer_lot_waits_for_a_discount_that_is_not_reached():
    lots = [
        DISCOUNT[0] | {"max": 60},
        DISCOUNT[1] | {"max": 1},
        {"id": "z", "price": 260, "after": "more"},
    ]
    result = checked(mill(supplies={"soy": lots}))
    assert [lot["value"] for lot in at(result, "supplies/soy/lots")] == approx([25, 0, 0])


@pytest.mark.parametrize(
    ("job", "move", "words"),
    [
        (
            mill(
                feed(protein=28, quantity={"min": 100}),
                stocks={"soy": {"max": 20}},
                fixed_limits=[{"kind": "stocks"}, {"kind": "nutrients"}],
            ),
            ("quantity", "min", approx(60, rel=1e-5)),
            "quantity minimum",
        ),
        (
            mill(
                feed(protein=40, density={"min": 1.25, "max": 2}),
                fixed_limits=[{"kind": "nutrients"}],
            ),
            ("density", "min", approx(1.2, rel=1e-5)),
            "a density of at most 1.2",
        ),
        (
            mill(
                feed(protein=50, quantity={"min": 10, "max": 100}),
                fixed_limits=[{"kind": "quantity"}],
            ),
            ("nutrients", "min", approx(48, rel=1e-5)),
            "at most 48% protein",
        ),
        (
            mill(
                feed(groups={"meals": {"max_ingredients": 0}}), fixed_limits=[{"kind": "nutrients"}]
            ),
            ("counts", "max", 1),
            "at least 1 of the group meals",
        ),
        (
            mill(
                feed(protein=28),
                feed("b", 8, offer=["corn"]),
                max_ingredients=1,
                fixed_limits=[{"kind": "nutrients"}],
            ),
            ("bins", "max", 2),
            "in use must be at least 2",
        ),
    ],
    ids=lambda value: value[0] if isinstance(value, tuple) else "",
)
def test_a_new_limit_is_named_in_a_conflict_and_relaxed(job, move, words):
    result = checked(job)
    assert move[0] in [limit["kind"] for limit in result["conflict"]]
    assert moves(result) == [move]
    assert words in result["explanation"]


@pytest.mark.parametrize(
    ("job", "pointer", "words"),
    [
        (mill(feed(quantity={"min": 2, "max": 1})), "/rations/0/quantity", "above"),
        (mill(feed(quantity={"most": 1})), "/rations/0/quantity/most", ""),
        (mill(feed(quantity="1")), "/rations/0/quantity", "number"),
        (mill(feed(density={"min": 95, "max": 108})), "/rations/0/density/min", "5% denser"),
        (dense(mode="amounts"), "/rations/0/density", "percent mode"),
        (dense(batch={"size": 1, "step": 0.01}), "/rations/0/density", "steps"),
        (mill(feed(quantity={"min": 1}), max_ingredients=2), "/rations/0/quantity", "a max"),
        (
            mill(feed(groups={"meals": {"min_ingredients": 2}})),
            "/rations/0/groups/meals/min_ingredients",
            "min_if_used",
        ),
        (
            mill(feed(groups={"meals": {"max_ingredients": 1, "penalty": 5}})),
            "/rations/0/groups/meals/penalty",
            "count_penalty",
        ),
        (mill(objective={"nutrient": "c02"}), "/objective/nutrient", "unknown"),
        (mill(max_ingredients=2, method="dual"), "/method", "auto"),
        (mill(supplies={"soy": DISCOUNT}, method="dual"), "/method", "order of price"),
        (mill(feed(mode="amounts"), supplies={"soy": DISCOUNT}), "/supplies/soy/1/after", "max"),
        (
            mill(supplies={"soy": [DISCOUNT[0] | {"after": "more"}, DISCOUNT[1]]}),
            "/supplies/soy/",
            "itself",
        ),
    ],
)
def test_what_cannot_be_solved_is_refused_at_its_place(job, pointer, words):
    with pytest.raises(InputError) as refusal:
        parse(job)
    fault = refusal.value.errors[0]
    assert fault.pointer.startswith(pointer) and words in fault.detail
