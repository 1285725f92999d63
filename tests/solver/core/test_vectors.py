"""Under NUMBA_BOUNDSCHECK=1 the hand-written instructions check their bounds too."""

import numba
import numpy as np
import pytest

from solver.core.vectors import add_scaled, dot, grid, set_scaled, window
from solver.jit import inlined


@inlined
def attempt(operation, numbers, first, second):
    if operation == 0:
        return float(len(window(numbers, first, second)))
    if operation == 1:
        return float(grid(numbers, first, second, 2).size)
    if operation == 2:
        return numbers[first]
    if operation == 3:
        add_scaled(numbers[:first], 1.0, numbers[:second])
    elif operation == 4:
        set_scaled(numbers[:first], 2.0, numbers[:second])
    else:
        return dot(numbers[:second], numbers[:first])
    return numbers[0]


WINDOW, GRID, INDEX, ADD, SET, DOT = range(6)


@pytest.fixture(scope="module", params=["compiled", "plain"])
def checked(request):
    if request.param == "plain":
        return attempt
    run = numba.njit(_nrt=False)(lambda *arguments: attempt(*arguments))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(numba.config, "BOUNDSCHECK", 1)
        run(WINDOW, np.ones(16), 0, 0)
    return run


@pytest.mark.parametrize(
    ("operation", "first", "second", "expected"),
    [
        (WINDOW, 8, 8, 8),
        (WINDOW, 16, 0, 0),
        (GRID, 2, 7, 14),
        (INDEX, 15, 0, 1),
        (ADD, 16, 8, 2),
        (SET, 8, 8, 2),
        (DOT, 16, 8, 8),
    ],
)
def test_the_last_element_is_within_bounds(checked, operation, first, second, expected):
    assert checked(operation, np.ones(16), first, second) == expected


@pytest.mark.parametrize(
    ("operation", "first", "second"),
    [
        (WINDOW, 9, 8),
        (WINDOW, -1, 1),
        (WINDOW, 4, -1),
        (WINDOW, 0, 18),
        (GRID, 3, 7),
        (INDEX, 16, 0),
        (ADD, 8, 16),
        (SET, 8, 16),
        (DOT, 8, 16),
    ],
)
def test_anything_beyond_is_an_error(checked, operation, first, second):
    with pytest.raises(IndexError):
        checked(operation, np.ones(16), first, second)
