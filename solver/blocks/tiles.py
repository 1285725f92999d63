"""A square matrix that stores only the parts that are not zero.

Its columns are cut into *strips* of `LANES`. Where a row crosses a strip lies a *tile*: one vector.
Each stored tile is on a list for its row, by rising strip, and on one for its strip. So a dense
matrix is still worked on by vectors, and a sparse one costs only as much as it holds.

Tile 0 ends every list. The next ones hold no numbers: tile `i + 1` heads row `i` and strip `i`.
"""

from __future__ import annotations

from typing import Final, NamedTuple

import numpy as np

from solver.arrays import Floats, Indices
from solver.blocks.index_set import IndexSet, empty, include
from solver.core.vectors import LANES, add_scaled, dot, largest_of, set_scaled, window
from solver.jit import allocating, inlined, pasted, step

END: Final = 0
NOISE: Final = 1e-14
"""An entry this much smaller than its row is what rounding left of a zero."""


class TiledMatrix(NamedTuple):
    values: Floats
    """`LANES` for each tile."""
    row: Indices
    strip: Indices
    next_in_row: Indices
    next_in_strip: Indices
    previous_in_strip: Indices
    squared_norm: Floats
    """Over rows."""
    freed: Indices
    """One number: the head of a list, by `next_in_row`, of tiles to use again."""
    used: Indices
    """One number: the tiles ever handed out. Past the capacity, the matrix has lost entries."""


@allocating
def new_matrix(size: int, tiles: int) -> TiledMatrix:
    """With room for so many tiles. It holds nothing until `set_diagonal`."""
    room = 1 + size + tiles
    return TiledMatrix(
        np.empty(room * LANES),
        np.empty(room, np.int64),
        np.empty(room, np.int64),
        np.empty(room, np.int64),
        np.empty(room, np.int64),
        np.empty(room, np.int64),
        np.empty(size),
        np.zeros(1, np.int64),
        np.zeros(1, np.int64),
    )


@inlined
def has_overflowed(matrix: TiledMatrix) -> bool:
    return bool(matrix.used[0] > len(matrix.row))


@inlined
def first_in_row(matrix: TiledMatrix, row: int) -> int:
    return int(matrix.next_in_row[row + 1])


@inlined
def first_in_strip(matrix: TiledMatrix, strip: int) -> int:
    return int(matrix.next_in_strip[strip + 1])


@pasted
def lanes(vector: Floats, index: int) -> Floats:
    """One strip of a dense vector, or one tile of a matrix's `values`."""
    return window(vector, index * LANES, LANES)


@step
def set_diagonal(matrix: TiledMatrix, value: float) -> None:
    size = len(matrix.squared_norm)
    matrix.freed[0], matrix.used[0], matrix.strip[END] = END, size + 1, size
    for head in range(1, size + 1):
        matrix.next_in_row[head] = matrix.next_in_strip[head] = END
    for row in range(size):
        tile = _insert(matrix, row + 1, row, row // LANES)
        matrix.values[tile * LANES + row % LANES] = value
        matrix.squared_norm[row] = value**2


@step
def _insert(matrix: TiledMatrix, earlier: int, row: int, strip: int) -> int:
    """A tile of zeros after `earlier` in its row, or `END` if there is no room."""
    tile = int(matrix.freed[0])
    if tile != END:
        matrix.freed[0] = matrix.next_in_row[tile]
    else:
        tile = matrix.used[0]
        matrix.used[0] += 1
        if has_overflowed(matrix):
            return END
    lanes(matrix.values, tile)[:] = 0.0
    matrix.row[tile], matrix.strip[tile] = row, strip
    matrix.next_in_row[tile], matrix.next_in_row[earlier] = matrix.next_in_row[earlier], tile
    following = first_in_strip(matrix, strip)
    matrix.previous_in_strip[tile], matrix.next_in_strip[tile] = strip + 1, following
    matrix.next_in_strip[strip + 1] = matrix.previous_in_strip[following] = tile
    return tile


@inlined
def _remove(matrix: TiledMatrix, earlier: int, tile: int) -> None:
    previous, following = matrix.previous_in_strip[tile], matrix.next_in_strip[tile]
    matrix.next_in_strip[previous], matrix.previous_in_strip[following] = following, previous
    matrix.next_in_row[earlier] = matrix.next_in_row[tile]
    matrix.next_in_row[tile], matrix.freed[0] = matrix.freed[0], tile


@step
def scale_row(matrix: TiledMatrix, row: int, factor: float) -> None:
    tile = first_in_row(matrix, row)
    while tile != END:
        set_scaled(lanes(matrix.values, tile), factor, lanes(matrix.values, tile))
        tile = matrix.next_in_row[tile]
    matrix.squared_norm[row] *= factor**2


@step
def add_row(matrix: TiledMatrix, target: int, factor: float, source: int) -> None:
    """Add a multiple of one row to another, and drop the tiles that cancel."""
    values, strip, next_in_row = matrix.values, matrix.strip, matrix.next_in_row
    noise, squared_norm = NOISE**2 * matrix.squared_norm[target], 0.0
    if factor**2 * matrix.squared_norm[source] <= noise:
        return
    earlier, added = target + 1, first_in_row(matrix, source)
    while True:
        tile = next_in_row[earlier]
        if strip[added] < strip[tile]:
            tile = _insert(matrix, earlier, target, strip[added])
        if tile == END:
            break
        if strip[added] == strip[tile]:
            add_scaled(lanes(values, tile), factor, lanes(values, added))
            added = next_in_row[added]
        size = dot(lanes(values, tile), lanes(values, tile))
        if size <= noise:
            _remove(matrix, earlier, tile)
        else:
            earlier, squared_norm = tile, squared_norm + size
    matrix.squared_norm[target] = squared_norm


@step
def add_row_to(vector: Floats, factor: float, matrix: TiledMatrix, row: int) -> None:
    tile = first_in_row(matrix, row)
    while tile != END:
        add_scaled(lanes(vector, matrix.strip[tile]), factor, lanes(matrix.values, tile))
        tile = matrix.next_in_row[tile]


@step
def multiply(matrix: TiledMatrix, vector: Floats, product: Floats, rows: IndexSet) -> None:
    """`matrix @ vector`. Only `rows` of the product are written: the others are zero."""
    empty(rows)
    for strip in range(len(vector) // LANES):
        part = lanes(vector, strip)
        tile = END if largest_of(part) == 0.0 else first_in_strip(matrix, strip)
        while tile != END:
            row, term = matrix.row[tile], dot(part, lanes(matrix.values, tile))
            if term != 0.0:
                product[row] = term if include(rows, row) else product[row] + term
            tile = matrix.next_in_strip[tile]
