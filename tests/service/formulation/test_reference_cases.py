"""The cases and mills in ../shared, over HTTP."""

import json

import pytest

from tests.service.formulation.support import at

MILLS = ["mill-1", "mill-6", "mill-42", "mill-70", "mill-70-tight", "mill-700", "mill-700-tight"]


def agrees(found, expected, path):
    if isinstance(expected, dict) and "between" in expected:
        return expected["between"][0] <= found <= expected["between"][1]
    if isinstance(expected, dict) and "mentions" in expected:
        return expected["mentions"] in json.dumps(found)
    if isinstance(expected, int | float):
        relative = 1e-4 if "range/" in path else 1e-5
        expected = pytest.approx(expected, abs=1e-5 + relative * abs(expected))
    return found == expected


@pytest.mark.parametrize("folder", ["core", "formulator", "mill", "planning", "traps"])
def test_the_cases_give_their_answers(run_job, shared, folder):
    files = sorted((shared / "cases" / folder).glob("*.json"))
    assert files
    for file in files:
        case = json.loads(file.read_text())
        result = run_job(case["body"], case["route"])["result"]
        for path, expected in case["expect"].items():
            assert agrees(at(result, path), expected, path), f"{file.name}: {path}"
        assert result["engine"]["method"] != "highs" or "weighing" in result, file.name


@pytest.mark.parametrize("name", MILLS)
def test_our_own_solver_reaches_the_known_optimum(run_job, shared, name):
    result = run_job(json.loads((shared / "jobs" / f"{name}.json").read_text()))["result"]
    optimum = json.loads((shared / "jobs" / "optima.json").read_text())[name]
    assert result["status"] == "optimal"
    assert result["total_cost"] == pytest.approx(optimum, rel=1e-8)
    assert result["engine"]["method"] != "highs"
    assert len(result["warnings"]) <= 3
