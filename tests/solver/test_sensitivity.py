"""Ranges and responses, each confirmed by solving again."""

from dataclasses import replace

import numpy as np
import pytest

from solver import (
    AT_LOWER,
    BASIC,
    Options,
    Problem,
    Sensitivity,
    Sparse,
    Status,
    Stop,
    Workspace,
    solve,
)
from tests.solver.random_problems import (
    highs_verdict,
    random_blocks,
    random_mill,
    random_plan,
    with_bound,
)


def optima(make, count, keep=lambda problem: True):
    seed = 0
    while count:
        seed += 1
        problem = make(seed)
        solution = solve(problem)
        if solution.status is Status.OPTIMAL and keep(problem):
            count -= 1
            yield problem, solution, Sensitivity(problem, solution.basis)


def mills_without_ties(seed):
    """Moving every bound and cost a little, each its own way, leaves no degenerate vertex."""
    problem, rng = random_mill(seed, wide=False), np.random.default_rng(seed)
    lower, upper = np.concatenate(problem.lower_bounds), np.concatenate(problem.upper_bounds)
    lower, upper = (
        lower - rng.uniform(1e-3, 1e-2, len(lower)),
        upper + rng.uniform(1e-3, 1e-2, len(upper)),
    )
    cost = problem.cost + rng.uniform(0, 20, len(problem.cost))
    return replace(problem.with_bounds(lower, upper), cost=cost)


def short_plan(seed):
    return random_plan(seed, most_periods=3)


def weights(problem):
    return np.concatenate(
        [problem.column_weight, problem.row_weight, np.ones(problem.sizes.coupling)]
    )


def moved_bound(problem, variable, place, target):
    lower, upper = (
        np.concatenate(side)[variable] for side in (problem.lower_bounds, problem.upper_bounds)
    )
    if lower == upper:
        return with_bound(problem, variable, target, target)
    if not (target <= upper if place == AT_LOWER else target >= lower):
        return None
    return with_bound(problem, variable, **{"lower" if place == AT_LOWER else "upper": target})


def limit_ends(problem, solution, sensitivity, rng):
    """A few ends of limit ranges, always with the coupling rows'."""
    places, values = np.concatenate(solution.basis), np.concatenate(solution.values)
    slopes = np.concatenate(solution.duals) * weights(problem)
    ends = [np.concatenate(side) for side in zip(*sensitivity.limit_ranges(), strict=True)]
    assert (np.isnan(ends[0]) == (places == BASIC)).all()
    has_bound = (
        np.isfinite(np.concatenate(problem.lower_bounds + problem.upper_bounds))
        .reshape(2, -1)
        .any(0)
    )
    binding = np.flatnonzero((places != BASIC) & has_bound)
    for variable in {*rng.choice(binding, 4), *binding[-2:]}:
        for end, outwards in zip(ends, (-1, 1), strict=True):
            yield (
                variable,
                places[variable],
                values[variable],
                slopes[variable],
                end[variable],
                outwards,
            )


@pytest.mark.parametrize(
    "make", [mills_without_ties, random_blocks, short_plan, lambda seed: random_mill(seed, False)]
)
def test_a_shadow_price_holds_up_to_each_end_of_its_range(make):
    rng, tested = np.random.default_rng(1), 0
    for problem, solution, sensitivity in optima(make, 25):
        for variable, place, value, slope, end, outwards in limit_ends(
            problem, solution, sensitivity, rng
        ):
            shift = 0.999 * (end - value) if np.isfinite(end) else 10.0 * outwards
            if inside := moved_bound(problem, variable, place, value + shift):
                expected = pytest.approx(solution.objective + slope * shift, rel=1e-8, abs=1e-7)
                assert highs_verdict(inside) == (Status.OPTIMAL, expected)
                tested += 1
    assert tested > 100


def test_without_ties_the_basis_changes_just_outside_a_limit_range():
    rng, tested = np.random.default_rng(2), 0
    for problem, solution, sensitivity in optima(mills_without_ties, 25):
        assert not sensitivity.degenerate
        for variable, place, value, slope, end, _ in limit_ends(
            problem, solution, sensitivity, rng
        ):
            shift = 1.01 * (end - value)
            if np.isfinite(end) and (
                outside := moved_bound(problem, variable, place, value + shift)
            ):
                again = solve(outside)
                if again.status is Status.OPTIMAL:
                    assert again.objective > solution.objective + slope * shift - 1e-9
                    assert (np.concatenate(again.basis) != np.concatenate(solution.basis)).any()
                tested += 1
    assert tested > 100


def price_directions(problem):
    """Direction k moves the k-th column of every block at once."""
    columns = np.arange(problem.sizes.columns)
    within = columns - np.repeat(problem.column_start[:-1], np.diff(problem.column_start))
    return Sparse.of(within, columns, np.ones(len(columns))), within.max() + 1


@pytest.mark.parametrize(
    ("make", "exact"), [(mills_without_ties, True), (random_blocks, False), (short_plan, False)]
)
def test_the_plan_is_optimal_inside_a_cost_range_and_not_outside(make, exact):
    for problem, solution, sensitivity in optima(make, 20):
        directions, count = price_directions(problem)
        low, high = sensitivity.cost_ranges(directions, count)
        assert (low <= 0).all() and (high >= 0).all()
        for direction in range(min(count, 4)):
            for end in (low[direction], high[direction]):
                step = np.clip(end, -1e4, 1e4)
                for share in (0.999, 1.01) if exact and step == end else (0.999,):
                    cost = problem.cost + share * step * (directions.row == direction)
                    old_plan = (problem.column_weight * cost) @ solution.values.columns
                    again = solve(replace(problem, cost=cost))
                    if share < 1:
                        assert again.objective == pytest.approx(old_plan, rel=1e-9, abs=1e-7)
                    else:
                        assert np.abs(again.values.columns - solution.values.columns).max() > 1e-9


def test_responses_are_the_differences_of_two_solves():
    rng = np.random.default_rng(3)
    for problem, solution, sensitivity in optima(mills_without_ties, 15):
        shift = rng.normal(size=sum(problem.sizes))
        cost_shift = rng.normal(size=problem.sizes.columns)
        lower, upper = np.concatenate(problem.lower_bounds), np.concatenate(problem.upper_bounds)
        moved = problem.with_bounds(lower + shift, upper + shift)
        after = Sensitivity(replace(moved, cost=problem.cost + cost_shift), solution.basis)
        for response, new, old in (
            (sensitivity.primal_response(problem.split(shift)), after.values, solution.values),
            (sensitivity.dual_response(cost_shift), after.duals, solution.duals),
        ):
            expected = np.concatenate(new) - np.concatenate(old)
            assert np.concatenate(response) == pytest.approx(expected, rel=1e-6, abs=1e-6)


def test_a_basis_from_highs_gives_the_same_ranges():
    for problem, _, ours in optima(mills_without_ties, 10):
        theirs = Sensitivity(problem, solve(problem, Options(method="highs")).basis)
        for one, other in zip(ours.limit_ranges(), theirs.limit_ranges(), strict=True):
            np.testing.assert_allclose(one, other, rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize(
    ("cost", "upper", "degenerate", "alternatives"),
    [([1, 2], [2, 2], False, False), ([1, 1], [2, 2], False, True), ([1, 2], [1, 1], True, False)],
)
def test_ties_are_reported(cost, upper, degenerate, alternatives):
    problem = Problem.single([[1, 1]], cost, 1, 1, upper=upper)
    sensitivity = Sensitivity(problem, solve(problem).basis)
    assert (sensitivity.degenerate, sensitivity.alternative_optima) == (degenerate, alternatives)


def test_ranges_are_the_same_from_the_solves_own_workspace():
    for problem, solution, fresh in optima(mills_without_ties, 10):
        workspace = Workspace()
        solve(problem, Options(workspace=workspace))
        reused = Sensitivity(problem, solution.basis, workspace)
        for one, other in zip(fresh.limit_ranges(), reused.limit_ranges(), strict=True):
            np.testing.assert_allclose(one, other, rtol=1e-9, atol=1e-12)


def test_ranges_that_the_stop_leaves_out_are_the_present_value_and_named():
    problem = random_mill(3, wide=False)
    solution = solve(problem)
    columns, asked = problem.sizes.columns, []
    each_cost = Sparse.of(np.arange(columns), np.arange(columns), np.ones(columns))
    stop = Stop(cancelled=lambda: bool(asked))
    sensitivity = Sensitivity(problem, solution.basis, stop=stop)
    assert np.any(sensitivity.cost_ranges(each_cost, columns))
    assert not sensitivity.stopped and not sensitivity.unranged_costs.any()

    asked.append(True)
    assert not np.any(sensitivity.cost_ranges(each_cost, columns))
    low, high = sensitivity.all_limit_ranges()
    nonbasic = np.concatenate(solution.basis) != BASIC
    assert sensitivity.stopped and not sensitivity.narrowed and sensitivity.unranged_costs.all()
    assert (sensitivity.unranged_limits == nonbasic).all()
    for end in (low, high):
        np.testing.assert_allclose(end[nonbasic], np.concatenate(solution.values)[nonbasic])
