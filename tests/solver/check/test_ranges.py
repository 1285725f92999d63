"""The check of ranges lets true ones through, and a wrong one never reaches a caller."""

import numpy as np
import pytest

from solver import BASIC, Interval, Sensitivity, Sparse, Status, solve
from solver.blocks.factored import FactoredBasis
from tests.solver.random_problems import random_blocks, random_mill


def optima(make, seeds):
    for seed in seeds:
        problem = make(seed)
        if (solution := solve(problem)).status is Status.OPTIMAL:
            yield problem, solution


def each_cost(problem):
    count = problem.sizes.columns
    return Sparse.of(np.arange(count), np.arange(count), np.ones(count)), count


def spoil(monkeypatch, name, wrong):
    """Make the kernel's first upper end that is finite and not the lower one `wrong`."""
    true = getattr(FactoredBasis, name)

    def spoiled(*arguments):
        low, high = true(*arguments)
        high[np.flatnonzero(np.isfinite(high) & (high > low))[0]] = wrong
        return Interval(low, high)

    monkeypatch.setattr(FactoredBasis, name, spoiled)


@pytest.mark.parametrize("make", [random_mill, random_blocks])
def test_true_ranges_pass(make):
    for problem, solution in optima(make, range(300)):
        sensitivity = Sensitivity(problem, solution.basis)
        sensitivity.limit_ranges()
        sensitivity.cost_ranges(*each_cost(problem))
        assert not sensitivity.narrowed


@pytest.mark.parametrize("wrong", [2.6e128, 1e6, -1e6, np.nan])
def test_a_wrong_limit_range_narrows_all_to_the_bounds(monkeypatch, wrong):
    spoil(monkeypatch, "bound_ranges", wrong)
    for problem, solution in optima(lambda seed: random_mill(seed, wide=False), range(12)):
        sensitivity = Sensitivity(problem, solution.basis)
        low, high = sensitivity.all_limit_ranges()
        basic = np.concatenate(solution.basis) == BASIC
        expected = np.where(basic, np.nan, np.concatenate(solution.values))
        assert sensitivity.narrowed
        np.testing.assert_allclose([low, high], [expected, expected], atol=1e-9)


@pytest.mark.parametrize("wrong", [2.6e128, 1e7, -1e7, np.nan])
def test_a_wrong_cost_range_narrows_all_to_no_step(monkeypatch, wrong):
    spoil(monkeypatch, "cost_steps", wrong)
    for problem, solution in optima(lambda seed: random_mill(seed, wide=False), range(12)):
        sensitivity = Sensitivity(problem, solution.basis)
        assert not np.any(sensitivity.cost_ranges(*each_cost(problem)))
        assert sensitivity.narrowed
