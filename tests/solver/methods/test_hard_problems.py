"""Generated LPs of up to 100 rows with the traits that trouble a simplex method."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from solver import Options, Problem, Status, solve
from tests.solver.methods.problems import INF, in_odd_units, limits_around, reference

GENERAL = ["dual", "primal", "active-set", "highs"]
TWO_SIDED = [*GENERAL, "subopt1", "subopt2"]


def assignment(rng, size=9):
    """Half of any basis is at a bound, one equality is redundant, and many costs tie."""
    ones, identity = np.ones(size), np.eye(size)
    matrix = np.vstack([np.kron(identity, ones), np.kron(ones, identity)])
    return Problem.single(matrix, rng.integers(1, 5, size**2), 1, 1, 0, 1)


def staircase(rng, periods=7, goods=6):
    """Production and stores. Every balance is an equality with 0, so the origin is all ties."""
    yields = np.eye(goods) - rng.random((goods, goods)) * (rng.random((goods, goods)) < 0.3) / 4
    this, before = np.eye(periods), np.eye(periods, k=-1)
    matrix = np.hstack([np.kron(this, yields), np.kron(0.9 * before - this, np.eye(goods))])
    cost = np.zeros(matrix.shape[1])
    cost[-goods:] = -rng.integers(1, 8, goods)
    return Problem.single(matrix, cost, 0, 0, 0, rng.choice([1e2, 1e4, 1e6], len(cost)))


def _sparse(rng, rows, columns, row_kinds, column_kinds):
    """Feasible at a point on which many limits meet, and bounded by its choice of costs."""
    matrix = rng.integers(-9, 10, (rows, columns)) * (rng.random((rows, columns)) < 0.12)
    point = rng.integers(-3, 4, columns)
    limits = limits_around(rng, matrix @ point, row_kinds)
    bounds = limits_around(rng, point, column_kinds)

    def duals(low, high):
        ends = np.where(high < INF, -INF, 0), np.where(low > -INF, INF, 0)
        return rng.integers(-2, 3, len(low)).clip(*ends)

    return Problem.single(matrix, duals(*limits) @ matrix + duals(*bounds), *limits, *bounds)


def ranged(rng):
    return _sparse(rng, 40, 60, ["both", "both", "both", "equal"], ["both"])


def every_kind_of_limit(rng):
    kinds = ["min", "min", "max", "both", "both", "free", "equal"]
    return _sparse(rng, 100, 110, kinds, kinds)


def klee_minty(_, size=12):
    """Entries from 1 to 4,096 and limits up to 2e8, on a cube with a path through every corner."""
    index = np.arange(size)
    matrix = np.tril(2.0 ** (index[:, None] - index + 1), -1) + np.eye(size)
    return Problem.single(matrix, -(2.0 ** index[::-1]), -INF, 5.0 ** (index + 1))


def nearly_dependent_rows(rng, size=25):
    left, right = (np.linalg.qr(rng.normal(size=(size, size)))[0] for _ in range(2))
    matrix = left * np.logspace(0, -4, size) @ right
    return Problem.single(matrix, rng.normal(size=size) @ matrix, -1, 1, -INF, INF)


FAMILIES = {
    assignment: TWO_SIDED,
    staircase: TWO_SIDED,
    ranged: TWO_SIDED,
    every_kind_of_limit: GENERAL,
    klee_minty: GENERAL,
    nearly_dependent_rows: [*TWO_SIDED, "explicit"],
}
CASES = [(family, method) for family, methods in FAMILIES.items() for method in methods]
SEED = 0


@cache
def with_optimum(family, seed=SEED):
    problem = family(np.random.default_rng(seed))
    status, objective = reference(problem)
    assert status is Status.OPTIMAL
    return problem, objective


@pytest.mark.parametrize(("family", "method"), CASES)
def test_the_optimum_is_that_of_highs_in_any_units(family, method):
    problem, objective = with_optimum(family)
    for posed in problem, in_odd_units(problem, SEED, orders=3):
        solution = solve(posed, Options(method))
        assert (solution.status, solution.method) == (Status.OPTIMAL, method)
        assert solution.objective == pytest.approx(objective, rel=1e-7)


@pytest.mark.parametrize(("family", "method"), [case for case in CASES if case[1] != "explicit"])
def test_asking_for_a_little_less_than_the_optimum_is_infeasible(family, method):
    """Its proof is the optimal duals, so it takes every binding limit."""
    problem, objective = with_optimum(family)
    budget = objective - 1e-4 * abs(objective)
    capped = replace(
        problem,
        matrices=[np.vstack([problem.matrices[0], problem.cost])],
        cost=np.zeros_like(problem.cost),
        row_lower=np.append(problem.row_lower, budget - abs(objective)),
        row_upper=np.append(problem.row_upper, budget),
    )
    assert solve(capped, Options(method)).status is Status.INFEASIBLE
