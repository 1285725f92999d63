"""What sets each method apart."""

from typing import get_args

import highspy
import numpy as np
import pytest

from solver import BASIC, NotApplicableError, Options, PivotRule, Problem, Status, solve
from solver.methods import active_set
from tests.solver.methods import netlib, problems
from tests.solver.methods.problems import INF

RULES = get_args(PivotRule)


def klee_minty(size):
    powers = np.subtract.outer(np.arange(size), np.arange(size))
    matrix = np.where(powers > 0, 2 * 10.0**powers, powers == 0)
    return Problem.single(matrix, -(10.0 ** np.arange(size)[::-1]), -INF, 100.0 ** np.arange(size))


@pytest.mark.parametrize("rule", RULES)
def test_every_pivot_rule_agrees_with_highs(rule):
    for seed in range(100, 130):
        problem = problems.general(seed, size=14)
        status, objective = problems.reference(problem)
        solution = solve(problem, Options("primal", pivot_rule=rule))
        assert (solution.status, solution.objective) == (status, pytest.approx(objective, abs=1e-8))


@pytest.mark.parametrize("rule", RULES)
def test_no_rule_cycles_on_beales_example(rule):
    matrix = [[0.25, -60, -0.04, 9], [0.5, -90, -0.02, 3], [0, 0, 1, 0]]
    problem = Problem.single(matrix, [-0.75, 150, -0.02, 6], -INF, [0, 0, 1])
    assert solve(problem, Options("primal", pivot_rule=rule)).objective == pytest.approx(-0.05)


def test_the_guard_ends_a_stall():
    rng = np.random.default_rng(1)
    cone = np.vstack([rng.normal(size=(120, 70)), np.ones(70)])
    cone[:-1] *= -np.sign(cone[:-1].sum(axis=1, keepdims=True))
    problem = Problem.single(cone, -rng.random(70), -INF, np.arange(121) == 120)
    solution = solve(problem, Options("primal", pivot_rule="dantzig"))
    assert solution.statistics["stalls"] > 0
    assert solution.objective == pytest.approx(problems.reference(problem)[1])


def test_dantzig_visits_every_corner_of_klee_and_mintys_cube_and_greatest_improvement_one():
    assert solve(klee_minty(4), Options("primal", pivot_rule="dantzig")).iterations == 15
    assert (
        solve(klee_minty(4), Options("primal", pivot_rule="greatest-improvement")).iterations == 1
    )


def test_the_random_rule_follows_its_seed():
    def path(seed):
        options = Options("primal", pivot_rule="random", seed=seed, trace=True)
        return tuple(
            np.concatenate(basis).tobytes() for basis in solve(klee_minty(4), options).path
        )

    assert path(1) == path(1)
    assert len({path(seed) for seed in range(6)}) > 1


def test_active_set_scales_micro_ingredients_alone():
    matrix = np.array([[8, 45, 12, 10, 0], [0.2, 2.8, 0.5, 0.4, 78], [0.1, 0.6, 0.2, 0.2, 0]])
    assert active_set.macro_and_micro(matrix).tolist() == [1, 1, 1, 1, 1 / 128]


def test_active_set_keeps_a_basis_of_active_rows_only():
    problem = Problem.single(np.vstack([np.ones(3), np.eye(3)]), [1, 2, 3], [1, -5, -5, -5], 9)
    assert solve(problem, Options("active-set")).statistics["largest_basis"] == 1


def test_active_set_starts_from_a_basis_unless_it_is_singular():
    problem = problems.mill(3)
    cold = solve(problem, Options("active-set"))
    warm = solve(problem, Options("active-set", start=cold.basis))
    assert (cold.status, warm.iterations) == (Status.OPTIMAL, 0)
    singular = problem.split(np.full(sum(problem.sizes), BASIC, dtype=np.int8))
    assert solve(problem, Options("active-set", start=singular)).objective == cold.objective


def test_active_set_gives_way_only_as_a_second_try(monkeypatch):
    monkeypatch.setattr(active_set, "SECOND_TRY_SECONDS", 0.0)
    with pytest.raises(NotApplicableError, match="share of the time"):
        active_set.solve(problems.mill(3), Options("auto"))
    assert active_set.solve(problems.mill(3), Options("active-set")).status is Status.OPTIMAL


@pytest.mark.parametrize("method", ["subopt1", "subopt2"])
def test_subopt_refuses_too_few_two_sided_limits(method):
    with pytest.raises(NotApplicableError, match=r"needs 2 independent limits .* has 1"):
        solve(Problem.single([[1, 1]], [1, 1], 1, 2), Options(method))


@netlib.needs_netlib
def test_subopt_gets_past_the_ties_of_grow7():
    solution = solve(netlib.load("grow7").dense_problem(), Options("subopt2"))
    assert solution.objective == pytest.approx(netlib.optimum("grow7"))


def test_explicit_refuses_dependent_rows():
    with pytest.raises(NotApplicableError, match="3 such rows of rank 2"):
        solve(Problem.single([[1, 1]], [1, 1], 1, 2), Options("explicit"))


@pytest.mark.parametrize("method", ["primal", "active-set", "subopt1", "subopt2", "explicit"])
def test_a_large_sparse_problem_is_refused_before_it_is_made_dense(method):
    count = 50_000
    zeros, ones, every = np.zeros(count), np.ones(count), np.arange(count)
    problem = Problem(
        [np.empty((0, count))],
        [0],
        [1],
        ones,
        zeros,
        ones,
        [],
        [],
        (every, every, ones),
        zeros,
        ones,
    )
    with pytest.raises(NotApplicableError, match="takes at most"):
        solve(problem, Options(method))


def test_highs_solves_in_a_program_that_ran_it_on_more_threads():
    highspy.Highs.resetGlobalScheduler(True)
    try:
        theirs = highspy.Highs()
        theirs.silent()
        theirs.setOptionValue("threads", 2)
        theirs.run()
        assert solve(klee_minty(3), Options("highs")).objective == pytest.approx(-10_000)
    finally:
        highspy.Highs.resetGlobalScheduler(True)
