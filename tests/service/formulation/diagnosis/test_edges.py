"""Particular infeasible jobs: the sentences, the limits that stay, and running out of time."""

import itertools

import pytest

from service.formulation import InputError, solve_job
from solver import Stop
from tests.service.formulation.support import parse, result_of, small_job
from tests.service.whatif.editing import name_of

SHORT = {"stocks/soy/max": 1}
CURRENT = {"mix": {"corn": 80, "soy": 20}}


@pytest.mark.parametrize(
    ("changes", "sentence"),
    [
        (
            {"library/mass_unit": "t", "stocks/lime/min": 39},
            "b can take at most 30 t of lime",
        ),
        (
            {"supplies/soy": [{"id": "last", "price": 1, "max": 3}]},
            "b needs at least 3.333 units of lot soy/last to meet its protein minimum; the lot",
        ),
        (
            {"rations/b/ingredients": {"corn": {"min": 40.01}, "soy": {"min": 60}}},
            "b can have at most 59.99% soy, given its corn minimum; its minimum is 60%.",
        ),
        (
            {"rations/a/ratios/r": {"numerator": "protein", "denominator": "ca", "min": 50}},
            "a can have a ratio r of at most 46.74, given its ca minimum; its minimum is 50.",
        ),
        (
            {"rations/a/current": CURRENT | {"max_changes": {"lime": 2}}},
            "a can have at most 0.76% ca, given its lime change limit; its minimum is 1%.",
        ),
        (
            {
                "rations/a/current": CURRENT | {"max_total_change": 0.5},
                "fixed_limits": [{"kind": "nutrients"}],
            },
            "a must change its mix in all by at least 20 points, given its protein minimum; the "
            "most allowed is 0.5 points.",
        ),
        (
            {"rations/b/batch": {"size": 1, "step": 0.3}},
            "b has no mix within its weighing rules (min_if_used, max_ingredients, steps), "
            "whatever its limits. No change of the limits gives the job a plan.",
        ),
    ],
)
def test_the_sentence(changes, sentence):
    assert result_of(small_job(changes))["explanation"].startswith(sentence)


def test_inclusions_that_miss_100_are_moved_to_a_round_number():
    fixed = {"corn": {"min": 40.01, "max": 40.01}, "soy": {"min": 60, "max": 60}}
    (moved,) = result_of(small_job({"rations/b/ingredients": fixed}))["relaxations"]
    assert (name_of(moved), moved["to"]) == (("b", "ingredients", "soy", "min"), 59.99)


def test_a_limit_from_the_library_is_relaxed_in_the_ration():
    job = small_job({"library/ingredients/soy/limits": {"max": 15}})
    result = result_of(job | {"fixed_limits": [{"kind": "nutrients"}]})
    assert [name_of(each) for each in result["relaxations"]] == [("a", "ingredients", "soy", "max")]
    assert [ration["id"] for ration in result["impossible_rations"]] == ["a"]


def test_a_ratio_that_no_value_can_mend_is_lifted():
    ratio = {"numerator": "soy", "denominator": "corn", "max": 2}
    changes = {"rations/b/ratios/r": ratio, "rations/b/ingredients/corn/max": 0}
    result = result_of(small_job(changes | {"fixed_limits": [{"id": "corn"}, {"id": "protein"}]}))
    assert [(each["id"], each["to"]) for each in result["relaxations"]] == [("r", None)]
    assert result["relaxed"]["status"] == "optimal"


def test_whole_number_choices_alone_can_be_the_cause():
    result = result_of(small_job({"rations/a/max_ingredients": 1}))
    assert "weighing rules" in result["explanation"]
    assert {each["id"] for each in result["conflict"]} == {"protein", "ca"}
    assert result["relaxed"]["status"] == "optimal"


def test_with_every_limit_fixed_there_is_a_conflict_but_no_relaxation():
    result = result_of(small_job(SHORT | {"fixed_limits": [{}]}))
    assert result["conflict"]
    assert (result["relaxations"], result["relaxed"]) == ([], None)
    assert result["explanation"].endswith("outside fixed_limits gives the job a plan.")


def test_a_diagnosis_can_be_declined():
    result = result_of(small_job(SHORT | {"diagnose": False}))
    assert result["status"] == "infeasible"
    assert "conflict" not in result


@pytest.mark.parametrize(
    ("pattern", "pointer"),
    [
        ({"ration": "c"}, "/fixed_limits/0/ration"),
        ({"id": "protien"}, "/fixed_limits/0/id"),
        ({"kind": "stocks", "id": "protein"}, "/fixed_limits/0/id"),
        ({"kind": "stocks", "ration": "a"}, "/fixed_limits/0/ration"),
    ],
)
def test_a_fixed_limit_that_names_nothing_is_refused(pattern, pointer):
    with pytest.raises(InputError) as caught:
        parse(small_job({"fixed_limits": [pattern]}))
    assert [fault.pointer for fault in caught.value.errors] == [pointer]


def test_the_verdict_stands_wherever_the_diagnosis_is_stopped():
    job = parse(small_job(SHORT | {"rations/a/nutrients/ca/min": 30}))
    cut_short = 0
    for allowed in range(60):
        calls = itertools.count()
        stop = Stop(cancelled=lambda calls=calls, allowed=allowed: next(calls) > allowed)
        result = solve_job(job, job.library, stop).result
        if result["status"] != "cancelled":
            assert result["status"] == "infeasible"
            assert result["explanation"]
            warned = any("time limit ended" in warning for warning in result["warnings"])
            assert warned or (result["conflict"] and result["relaxed"])
            cut_short += warned
    assert cut_short > 5


@pytest.mark.parametrize("limit", [1e5, 1e9, 1e15])
@pytest.mark.parametrize(
    ("path", "most"), [("stocks/soy/min", 40), ("rations/b/nutrients/protein/min", 48)]
)
def test_a_limit_that_is_off_by_millions_is_brought_to_what_can_be_reached(path, most, limit):
    result = result_of(small_job({path: limit, "rations/a/nutrients": {}}))
    assert [(each["from"], each["to"]) for each in result["relaxations"]] == [(limit, most)]
