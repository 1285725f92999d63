"""What a result warns of."""

import re
from pathlib import Path

import pytest

from service.formulation import example_job
from tests.service.formulation.support import CORN, fixed, result_of, small_job


def warnings_of(changes):
    return " ".join(result_of(small_job(changes))["warnings"])


def test_the_example_mill_solves_without_warnings():
    result = result_of(example_job())
    assert (result["status"], result["warnings"]) == ("optimal", [])


@pytest.mark.parametrize(("corn", "total"), [(59.99, "99.99%"), (60.01, "100.01%")])
def test_fixed_inclusions_that_miss_100_are_infeasible_and_say_so(corn, total):
    changes = {
        "rations/b/offer": ["corn", "soy"],
        "rations/b/ingredients": fixed(corn=corn, soy=40),
    }
    result = result_of(small_job(changes))
    assert (result["status"], result["rations"], result["total_cost"]) == ("infeasible", [], None)
    assert f"Ration 'b': its fixed inclusions sum to {total}" in result["warnings"][0]


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({f"{CORN}/price": ...}, "'corn' has no price and is left out"),
        ({f"{CORN}/dry_matter": 0, "rations/a/basis": "dry_matter"}, "'corn' has no dry matter"),
        ({f"{CORN}/dry_matter": 0.88}, "Dry matter of 'corn': percents are expected"),
        ({"rations/a/nutrients/protein/min": 0.2}, "Limits on 'protein' in 'a': percents"),
        (
            {"rations/a/ingredients": {"corn": {"max": 0.7}, "soy": {"max": 0.4}}},
            "Inclusion limits in 'a'",
        ),
        (
            {f"{CORN}/limits/max": 70, "rations/a/ingredients/corn/max": 0.6},
            "Inclusion limits in 'a'",
        ),
        (
            {f"{CORN}/groups": ["grains"], "rations/b/groups/grains/max": 0.65},
            "Group limits in 'b'",
        ),
        ({"rations/a/nutrients/ca/confidence": 0.9}, "has an sd for 'ca'"),
        ({f"{CORN}/limits/max": 70, "rations/a/mode": "amounts"}, "read as mass per head"),
        (
            {"supplies/soy": [{"id": "x", "price": 1, "plants": {"nort": 0}}]},
            "no ration is made: 'nort'",
        ),
        ({"rations/a/mode": "amounts", "prices/corn": -1}, "without end by taking more of 'corn'"),
    ],
)
def test_a_warning_says_what_happened(changes, warning):
    assert warning in warnings_of(changes)


def test_small_limits_on_minor_things_are_no_fractions():
    changes = {
        "rations/b/ingredients/lime": {"min": 0.2, "max": 0.5},
        "rations/a/nutrients/ca/min": 0.1,
    }
    assert warnings_of(changes) == ""


def test_the_manual_lists_every_code_that_a_result_can_have():
    root = Path(__file__).parents[4]
    packages = "formulation", "lp", "whatif"
    files = (file for name in packages for file in (root / "service" / name).rglob("*.py"))
    sources = "".join(file.read_text(encoding="utf-8") for file in files)
    codes = set(re.findall(r'Caution\(\s*"(\w+)"', sources))
    manual = (root / "docs/results.md").read_text(encoding="utf-8")
    assert len(codes) > 20 and not codes - set(
        re.findall(r"`(\w+)`", manual.split("## Warnings")[1])
    )
