"""Live premixes count through their parts, and snapshots say when they do not."""

import pytest

from service.formulation import InputError
from tests.service.formulation.support import at, result_of, small_job

INNER = {"id": "inner", "recipe": {"soy": 80, "lime": 20}, "mixing_cost": 10}
OUTER = {"id": "outer", "recipe": {"inner": 50, "soy": 50}, "mixing_cost": 4}
"""90% soy and 10% lime: 43.2% protein, at 394."""
SNAPSHOT = {
    "id": "outer",
    "components": {"soy": 90, "lime": 10},
    "price": 394,
    "mixing_cost": 9,
    "nutrients": {"protein": 43.2, "ca": 3.8},
}


def premix_job(changes=None, premixes=(INNER, OUTER)):
    """100 of a feed that needs 25% of `outer`."""
    ration = {"id": "a", "quantity": 100, "offer": ["corn", "outer"]}
    ingredients = [*small_job()["library"]["ingredients"], *premixes]
    rations = [ration | {"nutrients": {"protein": {"min": 16.8}}}]
    return small_job({"library/ingredients": ingredients, "rations": rations} | (changes or {}))


def test_it_is_bought_as_its_parts_and_its_mixing():
    result = result_of(premix_job({"prices/soy": 500}))
    bought = {item["id"]: (item["amount"], item["price"]) for item in result["ingredients"]}
    expected = {
        "corn": (75, 200),
        "soy": (22.5, 500),
        "lime": (2.5, 250),
        "inner": (12.5, 10),
        "outer": (25, 4),
    }
    assert bought == {name: pytest.approx(pair) for name, pair in expected.items()}
    assert at(result, "ingredients/outer/price_with_parts") == pytest.approx(484)
    assert result["total_cost"] == pytest.approx(75 * 200 + 25 * 484)
    assert result["warnings"] == []


def test_a_parts_price_range_ends_where_the_premix_gives_way():
    changes = {"rations/a/offer": ["corn", "wheat", "outer"], "prices/wheat": 260}
    job = premix_job(changes)
    high = at(result_of(job), "ingredients/soy/price_range/high")
    for factor, wanted in (0.999, False), (1.001, True):
        result = result_of(premix_job(changes | {"prices/soy": high * factor}))
        assert (at(result, "ingredients/wheat/amount") > 0) == wanted


def test_an_unused_premix_enters_at_a_whole_price():
    result = result_of(premix_job({"rations/a/offer": ["corn", "soy", "outer"]}))
    assert at(result, "rations/a/ingredients/outer/entry_price") == pytest.approx(376)


@pytest.mark.parametrize(
    ("limit", "path", "per"),
    [
        ("stocks/soy/max", "stocks/soy", 1),
        ("rations/a/ingredients/soy/max", "rations/a/ingredients/soy", 100),
        ("rations/a/groups/meals/max", "rations/a/groups/meals", 100),
    ],
)
def test_limits_on_a_part_hold_and_have_their_price(limit, path, per):
    changes = {"rations/a/offer": ["corn", "wheat", "outer"], "prices/wheat": 260}
    changes |= {"library/ingredients/soy/groups": ["meals"]}
    result, eased = (result_of(premix_job(changes | {limit: most})) for most in (18, 19))
    assert at(result, "ingredients/soy/amount") == pytest.approx(18)
    entry = at(result, path)
    assert (entry["binding"], entry.get("with_premixes", entry["value"])) == (
        "max",
        pytest.approx(18),
    )
    assert entry["shadow_price"] * per == pytest.approx(eased["total_cost"] - result["total_cost"])
    assert entry["range"]["high"] == pytest.approx(22.5)


def test_a_ban_on_a_part_is_named_in_the_conflict_and_relaxed_to_what_is_needed():
    changes = {"library/ingredients/lime/limits/max": 0, "fixed_limits": [{"kind": "nutrients"}]}
    (relaxation,) = result_of(premix_job(changes))["relaxations"]
    assert (relaxation["id"], relaxation["to"]) == ("lime", pytest.approx(2.5))


def test_a_part_comes_from_its_lots():
    lots = [{"id": "contract", "price": 300, "max": 10}, {"id": "spot", "price": 500}]
    result = result_of(premix_job({"supplies/soy": lots}))
    assert at(result, "supplies/soy/lots/spot/value") == pytest.approx(12.5)
    assert result["total_cost"] == pytest.approx(15000 + 3000 + 6250 + 625 + 125 + 100)


def test_a_part_varies_as_one_alone_and_in_a_premix():
    changes = {
        "library/ingredients/soy/sd/protein": 2,
        "rations/a/offer": ["corn", "soy", "outer"],
        "rations/a/ingredients/outer/min": 10,
        "rations/a/nutrients/protein/confidence": 0.9,
    }
    result = result_of(premix_job(changes))
    soy = at(result, "ingredients/soy/amount")
    assert at(result, "rations/a/nutrients/protein/sd") == pytest.approx(2 * soy / 100)


@pytest.mark.parametrize(
    ("changes", "pointer"),
    [
        ({"library/ingredients/outer/price": 1}, "/library/ingredients/5/price"),
        ({"library/ingredients/outer/nutrients/ca": 1}, "/library/ingredients/5/nutrients"),
        ({"library/ingredients/outer/recipe/soy": 40}, "/library/ingredients/5/recipe"),
        ({"library/ingredients/outer/recipe/soya": 0}, "/library/ingredients/5/recipe/soya"),
        ({"library/ingredients/inner/recipe/outer": 0}, "/library/ingredients/4/recipe/outer"),
        ({"library/ingredients/soy/mixing_cost": 1}, "/library/ingredients/2/mixing_cost"),
        ({"prices/outer": 1}, "/prices/outer"),
        ({"supplies/outer": [{"id": "x", "price": 1}]}, "/supplies/outer"),
        ({"library/ingredients/lime/price": ...}, "/rations/0/offer/1"),
    ],
)
def test_what_contradicts_a_recipe_is_refused(changes, pointer):
    with pytest.raises(InputError) as error:
        result_of(premix_job(changes))
    assert error.value.errors[0].pointer == pointer


@pytest.mark.parametrize(
    ("changes", "code", "words"),
    [
        ({"prices/soy": 600}, "stale_premix", "price is 394, but its parts and mixing cost 574"),
        ({"prices/soy": 300}, "stale_premix", "cost 304"),
        (
            {"prices/soy": 300, "rations/a/offer": ["corn", "soy", "outer"], "prices/lime": 10},
            "stale_premix",
            "cost 280",
        ),
        ({"library/ingredients/soy/nutrients/protein": 44}, "stale_premix", "its parts give 39.6"),
        ({"stocks/soy/max": 5}, "premix_hides_part", "takes 22.5 of 'soy', but only 0 from"),
        ({"rations/a/ingredients/lime/max": 0}, "premix_hides_part", "'lime' is over its maximum"),
        (
            {"library/ingredients/soy/groups": ["meals"], "rations/a/groups/meals/max": 20},
            "premix_hides_part",
            "group 'meals' is over its maximum in 'a'",
        ),
    ],
)
def test_a_snapshot_that_misleads_is_named(changes, code, words):
    (warning,) = result_of(premix_job(changes, [SNAPSHOT]))["warning_details"]
    assert (warning["code"], warning["pointer"]) == (code, "/library/ingredients/4/components")
    assert words in warning["message"]


@pytest.mark.parametrize(
    "changes",
    [
        {"rations/a/ingredients/lime/max": 3},
        {"rations/a/offer": ["corn", "soy"], "prices/soy": 600, "stocks/soy/max": 50},
    ],
)
def test_one_that_bears_on_nothing_is_not(changes):
    assert result_of(premix_job(changes, [SNAPSHOT]))["warnings"] == []


def test_the_maximum_of_a_part_that_is_not_offered_alone_can_be_swept(run_job):
    sweep = {"limit": {"ration": "a", "kind": "ingredients", "id": "lime", "side": "max"}}
    route = f"/v1/jobs/{run_job(premix_job())['id']}/sweeps"
    result = run_job(sweep | {"from": 0, "to": 5}, route)["result"]
    assert result["breakpoints"] == pytest.approx([2.5])


@pytest.mark.parametrize("premixes", [(INNER, OUTER), (SNAPSHOT,)])
def test_a_premix_that_adds_to_a_fixed_dose_says_so(premixes):
    dosed = {"rations/a/offer": ["corn", "outer", "lime"]}
    dosed["rations/a/ingredients"] = {"lime": {"min": 1, "max": 1}}
    result = result_of(premix_job(dosed, premixes))
    whole = 1 + at(result, "rations/a/ingredients/outer/value") / 10
    assert result["warnings"] == [
        f"'lime' is fixed at 1 in 'a', but premixes bring it to {whole:.4g}."
    ]


def test_a_fixed_0_is_a_ban_that_no_live_premix_passes():
    banned = premix_job({"rations/a/ingredients": {"lime": {"min": 0, "max": 0}}})
    assert result_of(banned)["status"] == "infeasible"
