"""Many coupling rows that each reach a few blocks: the sparse inverse, and all that reads it."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.mills import problem_of
from benchmarks.plans import PlanShape, generate_plan
from solver import (
    BASIC,
    NotApplicableError,
    Options,
    Sensitivity,
    Sparse,
    Status,
    Stop,
    Workspace,
    solve,
)
from solver.blocks import preparation
from tests.solver.methods.test_dual import DUAL, assert_agrees, changed
from tests.solver.random_problems import random_blocks, random_plan
from tests.solver.test_sensitivity import optima


@pytest.fixture(scope="module")
def year():
    return problem_of(generate_plan(PlanShape(6, 24)))


@pytest.mark.parametrize("cramped", [False, True])
def test_cold_and_warm_solves_agree_with_highs(cramped, monkeypatch):
    if cramped:
        monkeypatch.setattr(preparation, "FIRST_TILES_A_ROW", 1)
        monkeypatch.setattr(preparation, "_WIDEST_WITHOUT_ROWS", 3)
    rng, statuses = np.random.default_rng(0), set()
    for seed in range(20 * cramped, 20 * cramped + 20):
        problem, workspace = random_plan(seed, most_periods=9), Workspace()
        first = solve(problem, replace(DUAL, workspace=workspace))
        assert_agrees(problem, first, seed)
        assert not first.rejected, seed
        statuses.add(first.status)
        if first.basis:
            other = changed(problem, rng)
            warm = replace(DUAL, start=first.basis, workspace=workspace if seed % 2 else None)
            assert_agrees(other, solve(other, warm), seed)
    assert statuses == {Status.OPTIMAL, Status.INFEASIBLE}


def test_an_inverse_that_outgrows_all_room_is_left_to_another_method(monkeypatch):
    plan, expected, _ = next(optima(random_plan, 1, lambda plan: plan.sizes.coupling > 16))
    monkeypatch.setattr(preparation, "FIRST_TILES_A_ROW", 1)
    monkeypatch.setattr(preparation, "_MAX_TILES", 1)
    monkeypatch.setattr("solver.driver._SECOND_TRY_ENTRIES", 0)
    with pytest.raises(NotApplicableError, match="coupling rows"):
        solve(plan, DUAL)
    solution = solve(plan)
    assert (solution.method, solution.objective) == ("highs", pytest.approx(expected.objective))


def test_a_cheaper_purchase_needs_no_phase_one(year, monkeypatch):
    first, bought = solve(year), np.flatnonzero(np.isinf(year.upper))
    cheaper = year.cost.copy()
    cheaper[bought[first.basis.columns[bought] != BASIC][::7]] *= 0.7
    expected = solve(replace(year, cost=cheaper))
    monkeypatch.delattr("solver.methods.dual._with_phase_one")
    warm = solve(replace(year, cost=cheaper), replace(DUAL, start=first.basis))
    assert (warm.objective, warm.rejected) == (pytest.approx(expected.objective, rel=1e-10), ())
    assert warm.iterations < expected.iterations


def test_the_inverse_of_a_plan_stays_sparse(year):
    workspace, rows = Workspace(), year.sizes.coupling
    solve(year, Options(workspace=workspace))
    assert workspace.take(year).coupling.inverse.used[0] < 0.25 * rows * rows / 8


def test_the_unit_of_mass_changes_no_cost(year):
    """In kilograms, stores hold a thousand times as much of what costs a thousandth."""
    in_store = np.repeat(year.weight == 1.0, np.diff(year.column_start))
    mass = np.where(in_store, 1e3, 1.0)
    in_store_rows = np.repeat(year.weight == 1.0, np.diff(year.row_start))
    row_mass = np.where(in_store_rows, 1e3, 1.0)
    kilograms = replace(
        year,
        weight=np.where(year.weight == 1.0, 1.0, 1e3 * year.weight),
        cost=year.cost / 1e3,
        lower=year.lower * mass,
        upper=year.upper * mass,
        row_lower=year.row_lower * row_mass,
        row_upper=year.row_upper * row_mass,
        coupling_lower=year.coupling_lower * 1e3,
        coupling_upper=year.coupling_upper * 1e3,
    )
    solution = solve(kilograms, DUAL)
    assert solution.rejected == ()
    assert solution.objective == pytest.approx(solve(year).objective, rel=1e-10)


@pytest.mark.parametrize("make", [random_plan, random_blocks])
def test_a_sparse_response_is_the_dense_one(make):
    rng = np.random.default_rng(0)
    for problem, solution, sensitivity in optima(make, 15):
        total = sum(problem.sizes)
        variables, shifts = np.append(rng.integers(total, size=8), total - 1), rng.normal(size=9)
        shift = np.bincount(variables, shifts, total) * (np.concatenate(solution.basis) != BASIC)
        expected = np.concatenate(sensitivity.primal_response(problem.split(shift)))
        response = np.bincount(*sensitivity.sparse_primal_response(variables, shifts), total)
        np.testing.assert_allclose(response, expected, atol=1e-9 * (1 + abs(expected).max()))


def test_a_response_of_a_variable_that_is_not_there_is_refused(year):
    sensitivity = Sensitivity(year, solve(year).basis)
    with pytest.raises(ValueError, match="variables"):
        sensitivity.sparse_primal_response([sum(year.sizes)], [1.0])


def test_ranging_that_is_stopped_midway_keeps_what_it_found(year):
    basis, columns = solve(year).basis, np.arange(year.sizes.columns)
    each_cost = Sparse.of(columns, columns, np.ones(len(columns)))

    def ranged(looks):
        def sensitivity():
            answers = iter(looks * [False])
            return Sensitivity(year, basis, stop=Stop(cancelled=lambda: next(answers, True)))

        limits, costs = sensitivity(), sensitivity()
        yield limits.all_limit_ranges(), limits.unranged_limits, limits
        yield costs.cost_ranges(each_cost, len(columns)), costs.unranged_costs, costs

    for (some, left_out, sensitivity), (whole, _, _) in zip(ranged(1), ranged(9999), strict=True):
        assert sensitivity.stopped and not sensitivity.narrowed
        assert 0 < left_out.sum() < np.count_nonzero(~np.isnan(whole.low))
        np.testing.assert_array_equal(np.array(some)[:, ~left_out], np.array(whole)[:, ~left_out])
        assert (some.low == some.high)[left_out].all()
