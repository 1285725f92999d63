"""The checker rejects wrong claims, and the driver then tries something else."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from solver import NotApplicableError, Options, Problem, SolverError, Status, driver, solve
from solver.check import CheckError, verify
from solver.solution import Candidate
from tests.solver.random_problems import random_mill

# Half carrier and half source meet the limit, at a cost of 1.5.
TRACE = Problem.single([[1, 1], [0, 1e-9]], [1, 2], [1, 5e-10], [1, np.inf], upper=1)


def claim(x, duals, status=Status.OPTIMAL):
    return Candidate(status, x=np.array(x, float), row_duals=np.array(duals, float))


def test_a_true_optimum_passes_with_its_certificate():
    solution = verify(TRACE, claim([0.5, 0.5], [1, 1e9]))
    assert solution.objective == 1.5
    assert max(solution.certificate) < 1e-15


@pytest.mark.parametrize(
    ("x", "duals", "reason"),
    [
        ([1, 0], [1, 0], "row is violated"),
        ([0.5, 0.5 - 1e-8], [1, 1e9], "row is violated"),
        ([0.4, 0.6], [1, 1e9], "wrong sign"),
        ([0.5, 0.5], [1, 1.0001e9], "wrong sign"),
        ([0, 1], [2, 0], "wrong sign"),
        ([0.5, np.nan], [1, 1e9], "finite"),
        ([0.5], [1, 1e9], "finite"),
    ],
)
def test_a_false_optimum_is_rejected(x, duals, reason):
    with pytest.raises(CheckError, match=reason):
        verify(TRACE, claim(x, duals))


def test_a_trace_of_a_strong_ingredient_excuses_no_missed_limit():
    problem = Problem.single([[1, 1], [1e-9, 1e7]], [1, 2], [1, 2e-9], [1, np.inf], upper=1)
    with pytest.raises(CheckError, match="row is violated"):
        verify(problem, claim([1, 1e-17], [1, 0]))


def test_duals_that_cancel_cannot_hide_a_gap():
    twice = Problem.single([[1, 1], [1, 1]], [1, 2], 1, 1, upper=1)
    with pytest.raises(CheckError, match="gap"):
        verify(twice, claim([0, 1], [1e20, -1e20]))


def test_an_optimum_of_other_costs_is_rejected():
    rejections = 0
    for seed in range(60):
        problem = random_mill(seed, wide=False)
        best, other = solve(problem), solve(replace(problem, cost=problem.cost[::-1]))
        if best.status is not Status.OPTIMAL:
            continue
        x = other.values.columns
        if (problem.column_weight * problem.cost) @ x > best.objective + 1e-8 * abs(
            best.objective
        ) + 1e-6:
            for duals in (best.duals, other.duals):
                with pytest.raises(CheckError):
                    verify(problem, Candidate(Status.OPTIMAL, 0, x, duals.rows, duals.coupling))
            rejections += 1
    assert rejections > 20


def test_no_multipliers_prove_a_feasible_problem_infeasible():
    rng = np.random.default_rng(0)
    for duals in [[0, 0], [0, 1], [-1, 1e9], *rng.normal(size=(50, 2)) * [1, 1e9]]:
        with pytest.raises(CheckError, match="no contradiction"):
            verify(TRACE, claim([], duals, Status.INFEASIBLE))


def test_a_farkas_proof_names_the_bounds_in_conflict():
    farkas = solve(replace(TRACE, upper=np.array([1, 0.4]))).farkas
    assert (np.sign(farkas.columns).tolist(), np.sign(farkas.rows).tolist()) == ([0, -1], [0, 1])


@pytest.mark.parametrize(("ray", "passes"), [([1, 1], True), ([1, 0], False), ([0, 0], False)])
def test_a_ray_must_meet_no_bound_and_lower_the_cost(ray, passes):
    problem = Problem.single([[1, -1]], [-1, 0], 0, 1)
    candidate = Candidate(Status.UNBOUNDED, x=np.zeros(2), ray=np.array(ray, float))
    if passes:
        assert verify(problem, candidate).ray.tolist() == ray
    else:
        with pytest.raises(CheckError, match="ray"):
            verify(problem, candidate)


@pytest.fixture
def lying(monkeypatch):
    """Makes the named methods call pure carrier optimal."""

    def make_lie(*methods):
        honest = driver._attempts_of
        lie = lambda problem, options: claim([1, 0], [1, 0])  # noqa: E731
        monkeypatch.setattr(
            driver, "_attempts_of", lambda name: [(name, lie)] if name in methods else honest(name)
        )

    return make_lie


@pytest.mark.parametrize(
    ("liars", "answered_by"), [(["dual"], "active-set"), (["dual", "active-set"], "highs")]
)
def test_auto_falls_back_and_says_so(lying, liars, answered_by):
    lying(*liars)
    solution = solve(TRACE)
    assert (solution.method, solution.objective) == (answered_by, pytest.approx(1.5))
    assert [reason.split(":")[0] for reason in solution.rejected] == liars


@pytest.mark.parametrize(
    ("liars", "method"), [(["dual"], "dual"), (["dual", "active-set", "highs"], "auto")]
)
def test_with_no_checked_answer_there_is_none(lying, liars, method):
    lying(*liars)
    with pytest.raises(SolverError, match="no answer passed the checks"):
        solve(TRACE, Options(method=method))


def test_integer_columns_go_to_highs_alone():
    problem = Problem.single([[2, 2]], [-1, -2], 0, 3, integer=np.array([True, True]))
    solution = solve(problem)
    assert (solution.method, solution.values.columns.tolist()) == ("highs", [0, 1])
    assert solve(replace(problem, row_lower=np.array([3.0]))).status is Status.INFEASIBLE
    with pytest.raises(NotApplicableError, match="integer"):
        solve(problem, Options(method="dual"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cost": [1, np.nan]}, r"cost\[1\] is not finite"),
        ({"cost": [1]}, r"cost has shape \(1,\)"),
        ({"row_upper": [0.5, 1]}, r"between row_lower\[0\] and row_upper\[0\]"),
        ({"lower": [0, np.inf], "upper": [1, np.inf]}, r"between lower\[1\] and upper\[1\]"),
        ({"weight": [0]}, r"weight\[0\]"),
        ({"block_matrix": [-1]}, r"block_matrix\[0\]"),
        ({"matrices": [[[1, 1], [np.inf, 1]]]}, r"matrices\[0\] is not finite"),
        ({"coupling": ([0], [0], [1])}, r"coupling.row\[0\]"),
    ],
)
def test_a_malformed_problem_is_refused_by_name(change, message):
    with pytest.raises(ValueError, match=message):
        replace(TRACE, **change)


def test_importing_the_package_loads_no_compiler():
    script = "import sys, solver; print('numba' in sys.modules, 'highspy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False False\n"


def test_highs_proves_an_empty_row_infeasible():
    problem = Problem.single([[0, 0], [1, 1]], [1, 1], [1, 0], [2, 5])
    assert solve(problem, Options(method="highs")).farkas.rows[0] > 0
