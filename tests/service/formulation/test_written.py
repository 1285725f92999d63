"""A result's lists are written as JSON by kernels, around ids that are any text."""

import re

import orjson
import pytest

from tests.service.formulation.mills import WEIGHING, formulator_mill, nasty_mill
from tests.service.formulation.support import at, result_of, small_job, solved

IDS = ["$#~", "\x00\x01\x02\x03", '",]}[{\\', "é\u2028🌽", "null", "x" * 500]


def text_of(job):
    return orjson.dumps(solved(job, for_orjson=True).result | {"engine": None})


@pytest.mark.parametrize("name", IDS, ids=range(len(IDS)))
def test_an_id_comes_back_as_it_was_given(name):
    def renamed(document):
        text = orjson.dumps(document)
        return orjson.loads(re.sub(b'"soy"|"protein"', lambda _: orjson.dumps(name), text))

    job = small_job({"stocks/soy/max": 7})
    expected, result = renamed(result_of(job)), orjson.loads(text_of(renamed(job)))
    for path in ("ingredients", "stocks", "rations/a/ingredients", "rations/b/nutrients"):
        for found, wanted in zip(at(result, path), at(expected, path), strict=True):
            figure = "value" if "value" in wanted else "amount"
            assert (found["id"], list(found)) == (wanted["id"], list(wanted))
            assert found[figure] == pytest.approx(wanted[figure], abs=1e-9)


def test_a_library_without_nutrients_gives_empty_lists():
    library = {"nutrients": [], "ingredients": [{"id": "corn", "price": 2}]}
    result = orjson.loads(text_of({"library": library, "rations": [{"id": "a"}, {"id": "b"}]}))
    assert [ration["nutrients"] for ration in result["rations"]] == [[], []]
    assert result["ingredients"] == [
        {"id": "corn", "price": 2, "amount": 2, "price_range": {"low": None, "high": None}}
    ]


@pytest.mark.parametrize(
    "make", [nasty_mill, formulator_mill, lambda seed: formulator_mill(seed, WEIGHING)]
)
def test_the_text_is_that_of_the_plain_result(make):
    for seed in range(20):
        assert text_of(make(seed)) == orjson.dumps(result_of(make(seed)) | {"engine": None}), seed


def test_no_figure_is_a_negative_zero():
    job = small_job({"rations/b/nutrients/ca/min": -0.0, "prices/wheat": -0.0})
    assert not re.search(rb"-0\.0[,}]", text_of(job))
