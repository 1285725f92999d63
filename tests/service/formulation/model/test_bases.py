"""Warm starts."""

import pytest

from service.formulation import example_job
from service.formulation.model.bases import carry_basis
from service.formulation.model.continuous import solve_continuous
from solver import Stop
from tests.service.formulation.support import (
    model_of,
    small_job,
    solved,
)


def test_a_start_saves_work_and_a_bad_one_is_ignored():
    cold = solved(example_job())
    assert solved(example_job(), start=cold.basis).result["engine"]["iterations"] == 0
    for start in b"", b"other format", cold.basis[:-3], solved(small_job()).basis:
        assert solved(example_job(), start=start).result["total_cost"] == cold.result["total_cost"]


def test_a_basis_stored_in_format_1_is_still_a_start():
    stored = b"millmix-basis-1:" + bytes.fromhex(
        "d775fa1982f8c5633811636460606064648490209a0900006b000c"
    )
    lots = [{"id": "spot", "price": 210}]
    job = small_job(
        {"stocks/soy/max": 7, "rations/a/nutrients/ca/penalty": 90, "supplies/wheat": lots}
    )
    assert solved(job).result["engine"]["iterations"] > 0
    assert solved(job, start=stored).result["engine"]["iterations"] == 0


def test_a_basis_carries_over_to_a_job_with_another_ingredient_and_stock():
    earlier = solve_continuous(model_of(small_job({"stocks/soy/max": 7})), Stop())
    job = small_job({"stocks/soy/max": 7, "stocks/barley/max": 1})
    job["library"]["ingredients"].append({"id": "barley", "price": 900})
    model = model_of(job)
    start = carry_basis(earlier.model, earlier.solution.basis, model)
    solution = solve_continuous(model, Stop(), start).solution
    assert (solution.iterations, solution.objective) == (
        0,
        pytest.approx(earlier.solution.objective),
    )
