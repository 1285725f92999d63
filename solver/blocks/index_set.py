"""A set of small numbers that takes as long to list or empty as it is full."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from solver.arrays import Codes, Indices
from solver.core.vectors import window
from solver.jit import allocating, inlined, pasted


class IndexSet(NamedTuple):
    items: Indices
    size: Indices
    """One number: how many of `items` are in use."""
    holds: Codes
    """A flag for each number that could be in it."""


@allocating
def new_set(capacity: int) -> IndexSet:
    items, size = np.empty(capacity, np.int64), np.zeros(1, np.int64)
    return IndexSet(items, size, np.full(capacity, 0, np.int8))


@inlined
def include(indices: IndexSet, index: int) -> bool:
    """Returns whether it is new."""
    if indices.holds[index]:
        return False
    indices.holds[index] = True
    indices.items[indices.size[0]] = index
    indices.size[0] += 1
    return True


@pasted
def listed(indices: IndexSet) -> Indices:
    """Those in it now, in the order of their coming."""
    return window(indices.items, 0, indices.size[0])


@inlined
def empty(indices: IndexSet) -> None:
    for index in listed(indices):
        indices.holds[index] = False
    indices.size[0] = 0
