"""A binary heap of blocks, by the length of the dual step to their next breakpoint."""

from __future__ import annotations

from solver.arrays import Floats, Indices
from solver.jit import step


@step
def push(keys: Floats, blocks: Indices, size: int, key: float, block: int) -> int:
    """Returns the new size."""
    position = size
    while position > 0 and keys[(position - 1) // 2] > key:
        parent = (position - 1) // 2
        keys[position], blocks[position] = keys[parent], blocks[parent]
        position = parent
    keys[position], blocks[position] = key, block
    return size + 1


@step
def drop_first(keys: Floats, blocks: Indices, size: int) -> int:
    """Returns the new size."""
    size -= 1
    key, block = keys[size], blocks[size]
    position = 0
    while 2 * position + 1 < size:
        child = 2 * position + 1
        if child + 1 < size and keys[child + 1] < keys[child]:
            child += 1
        if keys[child] >= key:
            break
        keys[position], blocks[position] = keys[child], blocks[child]
        position = child
    keys[position], blocks[position] = key, block
    return size
