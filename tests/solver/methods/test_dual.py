"""The default method against HiGHS and exact arithmetic, and each of its shortcuts."""

import threading
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from solver import Options, Problem, Status, Stop, Workspace, solve
from solver.blocks import preparation, sampling
from tests.solver.random_problems import highs_verdict, random_blocks, random_mill, random_plan

DUAL = Options(method="dual")


def plain_mill(seed):
    return random_mill(seed, wide=False)


def assert_agrees(problem, solution, seed):
    status, cost = highs_verdict(problem)
    assert solution.status is status, seed
    if status is Status.OPTIMAL:
        assert solution.objective == pytest.approx(cost, rel=1e-8, abs=1e-7), seed


@pytest.mark.parametrize("make", [plain_mill, random_blocks])
def test_status_and_cost_agree_with_highs(make):
    solutions = []
    for seed in range(400):
        solutions.append(solve(make(seed), DUAL))
        assert_agrees(make(seed), solutions[-1], seed)
    assert {Status.OPTIMAL, Status.INFEASIBLE} <= {solution.status for solution in solutions}
    assert sum(bool(solution.rejected) for solution in solutions) <= 2


def exact_lower_bound(problem, solution):
    """No feasible point costs less, whatever the duals are: weak duality without rounding."""
    rows, columns, values = problem.entries()
    duals = [*(problem.row_weight * solution.duals.rows), *solution.duals.coupling]
    reduced = [Fraction(cost) for cost in problem.column_weight * problem.cost]
    for row, column, value in zip(rows, columns, values, strict=True):
        reduced[column] -= Fraction(duals[row]) * Fraction(value)
    bounds = zip(problem.all_lower, problem.all_upper, strict=True)
    return sum(
        Fraction(dual) * Fraction(lower if dual > 0 else upper)
        for dual, (lower, upper) in zip(reduced + duals, bounds, strict=True)
        if dual
    )


def test_contents_over_sixteen_orders_of_magnitude_give_true_optima():
    """HiGHS gives up on, or misjudges, about a tenth of these, so it cannot be the judge."""
    optima = 0
    for seed in range(120):
        problem = random_mill(seed, wide=True)
        solution = solve(problem, DUAL)
        if solution.status is Status.OPTIMAL:
            optima += 1
            rows, columns, values = problem.entries()
            terms = values * solution.values.columns[columns]
            lower, upper = (
                np.concatenate(side[1:]) for side in (problem.lower_bounds, problem.upper_bounds)
            )
            levels = np.bincount(rows, terms, len(lower))
            slack = 2e-7 * np.bincount(rows, np.abs(terms), len(lower))
            assert (levels >= lower - slack).all() and (levels <= upper + slack).all(), seed
            bound = float(exact_lower_bound(problem, solution))
            # Duals of 1e12 put a visible price on the last bit of x.
            share = (
                1e-6
                if np.abs(solution.duals.rows * levels[: problem.sizes.rows]).max() > 1e8
                else 1e-8
            )
            assert solution.objective == pytest.approx(bound, rel=share, abs=1e-7), seed
    assert optima > 80


def test_a_problem_without_costs_needs_no_second_try():
    for seed in range(40):
        problem = many_blocks(seed, 3)
        solution = solve(replace(problem, cost=0 * problem.cost), DUAL)
        assert solution.rejected == ()
        assert solution.objective in (0, None)


def many_blocks(seed, copies):
    """A random mill's rations many times over, with limits loosened at random."""
    problem, rng = plain_mill(seed), np.random.default_rng(seed)
    columns = problem.sizes.columns

    def loosened(bounds, sign):
        tiled = np.tile(bounds, copies)
        return tiled + sign * np.abs(tiled) * rng.uniform(0, 0.1, len(tiled))

    row, column, value = problem.coupling
    return Problem(
        problem.matrices,
        np.tile(problem.block_matrix, copies),
        np.tile(problem.weight, copies) / copies,
        np.tile(problem.cost, copies),
        loosened(problem.lower, -1),
        loosened(problem.upper, 1),
        loosened(problem.row_lower, -1),
        loosened(problem.row_upper, 1),
        (
            np.tile(row, copies),
            (column + columns * np.arange(copies)[:, None]).ravel(),
            np.tile(value, copies),
        ),
        problem.coupling_lower,
        problem.coupling_upper,
    )


@pytest.mark.parametrize("shortcut", ["sleeping", "sampling", "both"])
def test_the_shortcuts_for_large_problems_change_no_answer(shortcut, monkeypatch):
    cases = [
        make(seed)
        for seed in range(100)
        for make in (random_blocks, lambda seed: many_blocks(seed, 6))
    ]
    cases += [random_plan(seed, most_periods=5) for seed in range(30)]
    expected = [solve(problem, DUAL) for problem in cases]
    if shortcut != "sampling":
        monkeypatch.setattr(preparation, "CACHED_ENTRIES", 0)
        monkeypatch.setattr(preparation, "_REACH_FOR_SLEEP", 0.5)
    if shortcut != "sleeping":
        monkeypatch.setattr(sampling, "_FEWEST_BLOCKS", 4)
        monkeypatch.setattr(sampling, "_SMALLEST_SAMPLE", 3)
        monkeypatch.setattr(sampling, "_FEWEST_BLOCKS_A_ROW", 0)
    for number, (problem, before) in enumerate(zip(cases, expected, strict=True)):
        after = solve(problem, DUAL)
        assert (after.status, after.rejected) == (before.status, ()), number
        if before.status is Status.OPTIMAL:
            assert after.objective == pytest.approx(before.objective, rel=1e-9, abs=1e-8), number


def changed(problem, rng):
    shift = rng.normal(0, 0.02, sum(problem.sizes)) * (rng.random(sum(problem.sizes)) < 0.1)
    cost = problem.cost * rng.choice([1, 1.02, 0.7], len(problem.cost), p=[0.8, 0.1, 0.1])
    moved = problem.with_bounds(problem.all_lower * (1 + shift), problem.all_upper * (1 + shift))
    return replace(moved, cost=cost)


@pytest.mark.parametrize("make", [plain_mill, random_blocks])
@pytest.mark.parametrize("keeps_tableaux", [False, True])
def test_a_warm_start_gives_the_cold_answer(make, keeps_tableaux):
    rng, workspace = np.random.default_rng(0), Workspace() if keeps_tableaux else None
    for seed in range(100):
        problem = make(seed)
        first = solve(problem, replace(DUAL, workspace=workspace))
        warm = replace(DUAL, start=first.basis, workspace=workspace)
        for _ in range(2 if first.basis else 0):
            other = changed(problem, rng)
            assert_agrees(other, solve(other, warm), seed)


def test_a_start_from_the_optimal_basis_takes_no_iteration():
    for seed in range(50):
        first = solve(plain_mill(seed), DUAL)
        if first.basis:
            assert solve(plain_mill(seed), replace(DUAL, start=first.basis)).iterations == 0, seed


@pytest.mark.parametrize("make", [plain_mill, random_blocks])
def test_a_start_that_is_no_basis_is_repaired(make):
    rng = np.random.default_rng(0)
    for seed in range(100):
        problem = make(seed)
        start = problem.split(rng.integers(0, 4, sum(problem.sizes)).astype(np.int8))
        assert_agrees(problem, solve(problem, replace(DUAL, start=start)), seed)


def test_a_start_of_other_sizes_is_refused():
    with pytest.raises(ValueError, match="sizes"):
        solve(plain_mill(1), replace(DUAL, start=solve(Problem.single([[1]], [1])).basis))


def long_problem():
    rng = np.random.default_rng(0)
    return Problem.single(rng.random((400, 600)), -rng.random(600), row_upper=1.0, upper=1.0)


def test_a_running_kernel_notices_cancellation():
    looks = iter([False, False, False])
    solution = solve(long_problem(), Options(stop=Stop(cancelled=lambda: next(looks, True))))
    assert (solution.status, solution.values) == (Status.CANCELLED, None)
    assert 0 < solution.iterations < solve(long_problem()).iterations


def test_a_time_limit_gives_no_numbers():
    solution = solve(long_problem(), Options(stop=Stop(time_limit=0)))
    assert (solution.status, solution.objective) == (Status.TIME_LIMIT, None)


def test_an_interrupt_inside_a_kernel_reaches_the_caller():
    looks = []

    def interrupted_on_the_second_look():
        looks.append(1)
        if len(looks) == 2:
            raise KeyboardInterrupt
        return False

    with pytest.raises(KeyboardInterrupt):
        solve(long_problem(), Options(stop=Stop(cancelled=interrupted_on_the_second_look)))


def test_threads_do_not_share_a_stop():
    statuses = {}

    def run(name, stop):
        statuses[name] = solve(long_problem(), Options(stop=stop)).status

    looks = iter([False, False])
    stops = {"kept": Stop(), "cancelled": Stop(cancelled=lambda: next(looks, True))}
    threads = [threading.Thread(target=run, args=item) for item in stops.items()]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert statuses == {"kept": Status.OPTIMAL, "cancelled": Status.CANCELLED}


@pytest.mark.parametrize("width", [1e-18, 1e-30, 1e-300])
def test_a_box_narrower_than_rounding_keeps_its_two_sides(width):
    problem = Problem.single([[1, 1, 1]], [1, 2, 3], 1, 1, upper=[width, 1, width])
    solution = solve(problem, DUAL)
    assert (solution.values.columns.tolist(), solution.rejected) == ([width, 1, 0], ())
