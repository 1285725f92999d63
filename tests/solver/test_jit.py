"""The rules that keep kernels from reading freed memory."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numba.core.errors import NumbaError

from solver import Options, Problem, Workspace, solve
from solver.core.vectors import grid, window
from solver.jit import borrowing_kernel, kernel, pasted, step


@step
def halves(numbers):
    return window(numbers, 0, 1), window(numbers, 1, 1)


@step
def second(numbers):
    return halves(numbers)[1][0]


@pasted
def front(numbers):
    return window(numbers, 0, 1)


def borrows_a_window():
    return window(np.ones(2), 0, 1)[0]


def borrows_a_grid():
    return grid(np.ones(4), 0, 2, 2)[0, 0]


def borrows_by_pasting():
    return front(np.ones(2))[0]


def borrows_through_a_step():
    return halves(np.ones(2))[0][0]


@pytest.mark.parametrize(
    "function", [borrows_a_window, borrows_a_grid, borrows_by_pasting, borrows_through_a_step]
)
def test_code_that_allocates_cannot_borrow(function):
    with pytest.raises(NumbaError, match=r"cannot borrow|can borrow, so it cannot return"):
        kernel(function)()


def test_code_that_allocates_cannot_borrow_from_the_state():
    problem, workspace = Problem.single([[1.0]], [1.0]), Workspace()
    solve(problem, Options(workspace=workspace))
    with pytest.raises(NumbaError, match="cannot borrow"):
        kernel(lambda state: state.blocks.value)(workspace.take(problem))


def test_code_that_borrows_cannot_allocate():
    with pytest.raises(NumbaError, match=r"NRT required|Only accept returning of array"):
        borrowing_kernel(borrows_a_window)()


def test_no_view_is_returned_to_python():
    with pytest.raises(NumbaError, match="can borrow, so it cannot return"):
        borrowing_kernel(lambda numbers: halves(numbers))(np.ones(2))


def test_a_kernel_may_lend_what_it_allocates_to_a_step():
    assert kernel(lambda: second(np.full(2, 7.0)))() == 7.0


WIDE_MILL = """
import numpy as np
from solver import BASIC, Problem, Sensitivity, Sparse, solve

rng, ingredients, nutrients = np.random.default_rng(0), 2000, 150
columns = np.arange(2 * ingredients)
problem = Problem(
    matrices=[np.vstack([np.ones(ingredients), rng.random((nutrients, ingredients))])],
    block_matrix=[0, 0],
    weight=[100, 300],
    cost=np.tile(rng.uniform(100, 500, ingredients), 2),
    lower=np.zeros(len(columns)),
    upper=np.ones(len(columns)),
    row_lower=2 * ([1] + nutrients * [0.4]),
    row_upper=2 * ([1] + nutrients * [np.inf]),
    coupling=Sparse.of(columns % ingredients, columns, np.ones(len(columns))),
    coupling_lower=np.zeros(ingredients),
    coupling_upper=np.full(ingredients, 30.0),
)
solution = solve(problem)
low, high = Sensitivity(problem, solution.basis).all_limit_ranges()
values, nonbasic = np.concatenate(solution.values), np.concatenate(solution.basis) != BASIC
slack = 1e-7 * (1 + abs(values))
assert ((low - slack <= values) & (values <= high + slack))[nonbasic].all()
binding = solution.basis.coupling != BASIC
widths = (high - low)[-ingredients:][binding]
assert binding.any() and 0 < widths.min() and widths.max() < problem.weight.sum()
"""


def test_ranges_of_a_wide_mill_read_no_freed_memory():
    """Its scratch is large enough to go back to the system when freed, and a read then crashes."""
    done = subprocess.run(
        [sys.executable, "-c", WIDE_MILL],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"MALLOC_PERTURB_": "165"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
