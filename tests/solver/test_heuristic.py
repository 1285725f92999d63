"""The quick integer search, against trying every point."""

import itertools

import numpy as np
import pytest

from solver import Stop
from solver.integer.heuristic import DiscreteBlock, find_integer_point


def random_block(seed):
    rng = np.random.default_rng(seed)
    matrix = np.vstack([np.ones(4), rng.uniform(0, 10, 4), np.ones(4)])
    return DiscreteBlock(
        matrix=matrix,
        row_lower=np.array([1, matrix[1].mean() * rng.uniform(0.8, 1.6), -np.inf]),
        row_upper=np.array([1, np.inf, np.inf]),
        cost=rng.uniform(-1, 5, 4),
        lower=np.zeros(4),
        upper=np.full(4, 0.7),
        step=np.array([0.1, 0.1, 0.2, 0.1]),
        least=np.array([0, 0.3, 0, 0]),
        counted=np.ones(4, dtype=bool),
        most_nonzero=int(rng.integers(2, 4)),
    )


def allowed(block, x):
    rows = x @ block.matrix.T
    return (
        ((rows >= block.row_lower - 1e-9) & (rows <= block.row_upper + 1e-9)).all(axis=-1)
        & ((x == 0) | (x >= block.least - 1e-9)).all(axis=-1)
        & (np.count_nonzero(x, axis=-1) <= block.most_nonzero)
    )


@pytest.mark.parametrize("seed", range(30))
def test_a_tiny_block_gets_its_best_point_or_none(seed):
    block = random_block(seed)
    grid = np.array(list(itertools.product(*(np.arange(0, 0.71, step) for step in block.step))))
    points, found = grid[allowed(block, grid)], find_integer_point(block, 3, Stop())
    assert (found is None) == (len(points) == 0)
    if found is not None:
        assert np.abs(points - found).max(axis=1).min() < 1e-9
        assert block.cost @ found == pytest.approx((points @ block.cost).min(), abs=1e-5)
