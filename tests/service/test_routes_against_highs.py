"""Small generated jobs over HTTP: every method of a general LP, and every field of a mill."""

from typing import get_args

import highspy
import numpy as np
import pytest

from solver import Method, Status
from tests.service.formulation.mills import random_mill
from tests.service.formulation.reference import solve_reference
from tests.solver.methods import problems


def document_of(problem):
    def limits(low, high):
        return {
            "min": low if np.isfinite(low) else None,
            "max": high if np.isfinite(high) else None,
        }

    names = [f"x{index}" for index in range(len(problem.cost))]
    columns = zip(names, problem.cost, problem.lower, problem.upper, strict=True)
    rows = zip(problem.matrices[0], problem.row_lower, problem.row_upper, strict=True)
    return {
        "variables": [{"id": name, "cost": cost} | limits(*ends) for name, cost, *ends in columns],
        "constraints": [
            {"id": f"r{index}", "coefficients": dict(zip(names, row, strict=True))} | limits(*ends)
            for index, (row, *ends) in enumerate(rows)
        ],
    }


@pytest.mark.parametrize("method", get_args(Method))
def test_a_named_method_gives_the_verdict_of_highs(run_job, method):
    family = problems.full_row_rank if method == "explicit" else problems.intervals
    by_status = {problems.reference(family(seed))[0]: family(seed) for seed in range(20)}
    assert len(by_status) == (2 if method == "explicit" else 3)
    for status, problem in by_status.items():
        result = run_job(document_of(problem), f"/v1/lp?method={method}")["result"]
        assert result["status"] == status.name.lower()
        assert method in ("auto", result["engine"]["method"])
        if status is Status.OPTIMAL:
            assert result["objective"] == pytest.approx(problems.reference(problem)[1])


@pytest.mark.parametrize("method", ["subopt1", "subopt2", "explicit"])
def test_a_named_method_says_why_it_does_not_apply(client, method):
    body = {
        "variables": [{"id": "x", "cost": 1}, {"id": "y", "cost": 2}],
        "constraints": [{"id": "sum", "coefficients": {"x": 1, "y": 1}, "min": 1}],
    }
    job = client.post(f"/v1/lp?wait=60&method={method}", json=body).json()
    assert job["state"] == "failed"
    assert f"{method} needs" in job["error"]["detail"]
    body["variables"][0]["integer"] = True
    refusal = client.post(f"/v1/lp?method={method}", json=body).json()
    assert "takes no integer variables" in refusal["detail"]


@pytest.mark.parametrize("field", ["amounts", "dry_matter", "groups", "ratios", "min_if_used"])
def test_a_field_is_solved_and_exported(client, run_job, tmp_path, field):
    mills = (random_mill(seed, {field}) for seed in range(8))
    solvable = [mill for mill in mills if solve_reference(mill).status == "optimal"]
    assert len(solvable) >= 3
    for mill in solvable[:3]:
        job = run_job(mill)
        (tmp_path / "model.mps").write_bytes(client.get(f"/v1/jobs/{job['id']}/model.mps").content)
        highs = highspy.Highs()
        for option in {"output_flag": False, "mip_rel_gap": 1e-9, "threads": 1}.items():
            highs.setOptionValue(*option)
        assert highs.readModel(str(tmp_path / "model.mps")) == highspy.HighsStatus.kOk
        highs.run()
        costs = [job["result"]["total_cost"], highs.getObjectiveValue()]
        assert costs == pytest.approx([solve_reference(mill).cost] * 2, rel=2e-6)
