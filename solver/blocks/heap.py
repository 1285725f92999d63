"""A binary heap of blocks, by the length of the dual step to their next breakpoint."""

from __future__ import annotations

from solver.arrays import Floats, Indices
from solver.jit import step


@step
def push(keys: Floats, blocks: Indices, size: int, key: float, block: int) -> int:
    """Returns the new size."""
    seat = size
    while seat > 0 and keys[(seat - 1) // 2] > key:
        parent = (seat - 1) // 2
        keys[seat], blocks[seat] = keys[parent], blocks[parent]
        seat = parent
    keys[seat], blocks[seat] = key, block
    return size + 1


@step
def drop_first(keys: Floats, blocks: Indices, size: int) -> int:
    """Returns the new size."""
    size -= 1
    key, block = keys[size], blocks[size]
    seat = 0
    while 2 * seat + 1 < size:
        child = 2 * seat + 1
        if child + 1 < size and keys[child + 1] < keys[child]:
            child += 1
        if keys[child] >= key:
            break
        keys[seat], blocks[seat] = keys[child], blocks[child]
        seat = child
    keys[seat], blocks[seat] = key, block
    return size
