"""A result's lists and figures."""

import re

import orjson
import pytest

from tests.service.formulation.support import at, result_of, small_job


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"rations/b/basis": "dry_matter", "stocks/soy/max": 7},
        {"rations/a/mode": "amounts", "rations/b/offer": ["soy", "corn"]},
    ],
)
def test_the_figures_follow_from_the_mix_and_the_library(changes):
    job = small_job(changes)
    result, library = result_of(job), job["library"]
    bought = {item["id"]: 0.0 for item in library["ingredients"]}
    for ration, made in zip(job["rations"], result["rations"], strict=True):
        offered = [name for name in bought if name in ration.get("offer", bought)]
        assert [item["id"] for item in made["ingredients"]] == offered
        cost, contents = 0.0, {nutrient["id"]: 0.0 for nutrient in library["nutrients"]}
        for item in made["ingredients"]:
            given = at(library["ingredients"], item["id"])
            as_fed = item["value"] / (100 if made["mode"] == "percent" else 1)
            as_fed /= given["dry_matter"] / 100 if made["basis"] == "dry_matter" else 1
            assert item["amount"] == pytest.approx(as_fed * ration["quantity"])
            bought[item["id"]] += item["amount"]
            cost += item["amount"] * given["price"]
            for nutrient, content in given["nutrients"].items():
                contents[nutrient] += as_fed * content
        assert made["cost"] == pytest.approx(cost)
        assert [item["id"] for item in made["nutrients"]] == list(contents)
        assert {item["id"]: item["value"] for item in made["nutrients"]} == pytest.approx(contents)
    assert {item["id"]: item["amount"] for item in result["ingredients"]} == pytest.approx(bought)


@pytest.mark.parametrize("name", ["soy\x00", '",]}[{\\', "é\u2028🌽", "x" * 500], ids=range(4))
def test_an_id_comes_back_as_it_was_given(name):
    text = orjson.dumps(small_job({"stocks/soy/max": 7}))
    result = result_of(orjson.loads(re.sub(b'"soy"|"ca"', lambda _: orjson.dumps(name), text)))
    for path in "ingredients", "stocks", "rations/a/ingredients", "rations/b/nutrients":
        assert name in [item["id"] for item in at(result, path)]


def test_a_library_without_nutrients_gives_empty_lists():
    library = {"nutrients": [], "ingredients": [{"id": "corn", "price": 2}]}
    result = result_of({"library": library, "rations": [{"id": "a"}, {"id": "b"}]})
    assert [ration["nutrients"] for ration in result["rations"]] == [[], []]
    assert result["ingredients"] == [
        {"id": "corn", "price": 2, "amount": 2, "price_range": {"low": None, "high": None}}
    ]


def test_no_figure_is_a_negative_zero():
    job = small_job({"rations/b/nutrients/ca/min": -0.0, "prices/wheat": -0.0})
    assert not re.search(rb"-0\.0[,}]", orjson.dumps(result_of(job)))
