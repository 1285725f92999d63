"""One suite over every method. `solve` has checked each answer's proof before we see it."""

import itertools
from dataclasses import replace
from typing import get_args

import numpy as np
import pytest

from solver import (
    AT_LOWER,
    AT_UPPER,
    BASIC,
    Method,
    NotApplicableError,
    Options,
    Problem,
    Status,
    Stop,
    solve,
)
from tests.solver.methods import netlib, problems
from tests.solver.methods.problems import INF

METHODS = get_args(Method)
GENERAL = [method for method in METHODS if method not in ("subopt1", "subopt2", "explicit")]
ITERATIVE = [method for method in METHODS if method != "explicit"]
FAMILIES = {
    problems.general: GENERAL,
    problems.boxed: ITERATIVE,
    problems.intervals: ITERATIVE,
    problems.mill: ITERATIVE,
    problems.full_row_rank: [*GENERAL, "explicit"],
}
"""Each kind of problem, with the methods that may never refuse it."""


def answer_or_refusal(problem, method, family):
    try:
        return solve(problem, Options(method))
    except NotApplicableError:
        assert method not in FAMILIES[family]
        return None


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("method", METHODS)
def test_the_verdict_and_objective_are_those_of_highs(method, family):
    for seed in range(40):
        problem = family(seed)
        if solution := answer_or_refusal(problem, method, family):
            status, objective = problems.reference(problem)
            assert solution.status is status, seed
            assert solution.objective == pytest.approx(
                objective, abs=1e-7 * abs(objective or 0) + 1e-8
            )
            assert method in ("auto", solution.method)
            if status is Status.OPTIMAL:
                assert_is_the_basis_of_its_values(problem, solution)


def assert_is_the_basis_of_its_values(problem, solution):
    states, values = np.concatenate(solution.basis), np.concatenate(solution.values)
    rows, entries = sum(problem.sizes[1:]), problem.entries()
    matrix = np.hstack([np.zeros((rows, problem.sizes.columns)), -np.eye(rows)])
    np.add.at(matrix, (entries.row, entries.column), entries.value)
    assert (states == BASIC).sum() == rows
    assert not rows or np.linalg.matrix_rank(matrix[:, states == BASIC]) == rows
    bounds = np.concatenate(problem.lower_bounds), np.concatenate(problem.upper_bounds)
    resting = np.select([states == AT_LOWER, states == AT_UPPER], bounds, 0.0)
    assert values[states != BASIC] == pytest.approx(resting[states != BASIC], abs=1e-7)


@pytest.mark.parametrize("method", ITERATIVE)
def test_units_do_not_change_a_mills_answer(method):
    for seed in range(25):
        problem = problems.mill(seed)
        status, objective = problems.reference(problem)
        solution = solve(problems.in_odd_units(problem, seed), Options(method))
        assert solution.status is status, seed
        assert solution.objective == pytest.approx(objective), seed


@pytest.mark.parametrize("method", METHODS)
def test_duals_of_a_two_sided_problem(method):
    problem = Problem.single([[1, 1], [1, -1]], [-3, -1], [0, -2], [4, 2], -INF, INF)
    solution = solve(problem, Options(method))
    assert solution.values.columns == pytest.approx([3, 1])
    assert solution.duals.rows == pytest.approx([-2, -1])


@pytest.mark.parametrize("method", ITERATIVE)
@pytest.mark.parametrize("shortfall", [1e-4, 1e-6])
def test_a_mix_that_just_misses_its_total_is_infeasible(method, shortfall):
    problem = Problem.single([[1, 1, 1]], [1, 2, 3], 1, 1, 0, [0.5, 0.3, 0.2 - shortfall])
    assert solve(problem, Options(method)).status is Status.INFEASIBLE


@pytest.mark.parametrize("method", ["primal", "active-set", "subopt1", "subopt2"])
def test_a_cancel_ends_the_search_midway(method):
    calls = itertools.count()
    rng = np.random.default_rng(0)
    problem = Problem.single(rng.normal(size=(30, 40)), rng.normal(size=40), -1, 1, -1, 1)
    solution = solve(problem, Options(method, Stop(cancelled=lambda: next(calls) > 5)))
    assert solution.status is Status.CANCELLED
    assert 0 < solution.iterations <= 5


@pytest.mark.parametrize("method", METHODS)
def test_only_highs_takes_integers(method):
    problem = replace(Problem.single([[2.0]], [-1], 0, 3), integer=np.array([True]))
    if method in ("auto", "highs"):
        assert solve(problem, Options(method)).objective == -1
    else:
        with pytest.raises(NotApplicableError, match="integer"):
            solve(problem, Options(method))


@netlib.needs_netlib
@pytest.mark.parametrize("method", ["dual", "primal", "active-set"])
@pytest.mark.parametrize("name", ["blend", "kb2", "share2b", "vtpbase"])
def test_netlib_optima(method, name):
    program = netlib.load(name)
    solution = solve(program.dense_problem(), Options(method))
    assert solution.objective + program.constant == pytest.approx(netlib.optimum(name), rel=1e-7)


@netlib.needs_netlib
@pytest.mark.parametrize("method", ["dual", "primal", "active-set"])
@pytest.mark.parametrize("name", ["klein1", "forest6"])
def test_netlib_infeasibility_proofs(method, name):
    solution = solve(netlib.load(f"infeasible/{name}").dense_problem(), Options(method))
    assert solution.status is Status.INFEASIBLE
