"""The sparse matrix behind the working inverse, against a dense one. It runs as plain Python."""

import numpy as np

from solver.blocks import tiles
from solver.blocks.index_set import listed, new_set
from solver.core.vectors import LANES

SIZE = 5 * LANES


def dense(matrix):
    size = len(matrix.squared_norm)
    rows = np.zeros((size, -(-size // LANES) * LANES))
    for index, row in enumerate(rows):
        tiles.add_row_to(row, 1.0, matrix, index)
    return rows


def identity(room):
    matrix = tiles.new_matrix(SIZE, room)
    tiles.set_diagonal(matrix, 1.0)
    return matrix


def test_row_operations_and_products_are_those_of_a_dense_matrix():
    rng, matrix, expected = np.random.default_rng(0), identity(5 * SIZE), np.eye(SIZE)
    product, rows = np.empty(SIZE), new_set(SIZE)
    for _ in range(150):
        target, source = rng.permutation(SIZE)[:2]
        factor, scale = rng.choice([-1.0, 1.0, 0.5], 2)
        tiles.add_row(matrix, target, factor, source)
        tiles.scale_row(matrix, source, scale)
        expected[target] += factor * expected[source]
        expected[source] *= scale
        vector = rng.integers(1, 9, SIZE) * (rng.random(SIZE) < 0.1) * 1.0
        tiles.multiply(matrix, vector, product, rows)
        assert (np.where(rows.holds, product, 0.0) == expected @ vector).all()
        assert sorted(listed(rows)) == np.flatnonzero(rows.holds).tolist()
    assert (dense(matrix) == expected).all()
    np.testing.assert_allclose(matrix.squared_norm, (expected**2).sum(axis=1))


def test_a_tile_that_cancels_to_rounding_is_used_again():
    matrix = identity(SIZE + 1)
    for source in range(LANES, SIZE):
        tiles.add_row(matrix, 0, 0.1 + 0.2, source)
        tiles.add_row(matrix, 0, -0.3, source)
    assert not tiles.has_overflowed(matrix)
    assert (dense(matrix) == np.eye(SIZE)).all()


def test_running_out_of_tiles_is_noticed():
    matrix = identity(SIZE + 1)
    tiles.add_row(matrix, 0, 1.0, LANES)
    assert not tiles.has_overflowed(matrix)
    tiles.add_row(matrix, 0, 1.0, 2 * LANES)
    assert tiles.has_overflowed(matrix)
