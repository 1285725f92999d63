"""Seeded problems of every awkward kind, and HiGHS's verdict on them."""

from dataclasses import replace

import highspy
import numpy as np

from solver import Problem, Sparse, Status
from solver.transforms.program import LinearProgram

INF = np.inf


def limits_around(rng, centre, kinds, spread=3):
    """Whole-number limits near `centre`, so that many coincide."""
    kind = rng.choice(kinds, len(centre))
    low = centre - rng.integers(0, spread, len(centre)) * (kind != "equal")
    high = centre + rng.integers(0, spread, len(centre)) * (kind != "equal")
    return (
        np.where(np.isin(kind, ["max", "free"]), -INF, low),
        np.where(np.isin(kind, ["min", "free"]), INF, high),
    )


def general(seed, column_kinds=("min", "min", "max", "both", "both", "free", "equal"), size=9):
    """Degenerate, with repeated rows; optimal, infeasible or unbounded."""
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(0, size), rng.integers(1, size)
    matrix = rng.integers(-3, 4, (rows, columns)) * (rng.random((rows, columns)) < 0.7)
    if rows > 2:
        matrix[-1] = matrix[0] + matrix[1]
    point = rng.integers(-2, 3, columns)
    centre = matrix @ point + (rng.random() < 0.3) * rng.integers(-4, 5, rows)
    row_limits = limits_around(rng, centre, ["min", "max", "both", "equal", "free"])
    bounds = limits_around(rng, point, column_kinds)
    return Problem.single(matrix, rng.integers(-3, 4, columns), *row_limits, *bounds)


def boxed(seed):
    return general(seed, ("both", "both", "both", "equal"))


def intervals(seed):
    """Free variables and two-sided rows, of any rank."""
    rng = np.random.default_rng(seed)
    rows, columns, rank = rng.integers(1, 9, 3)
    matrix = rng.integers(-2, 3, (rows, rank)) @ rng.integers(-2, 3, (rank, columns))
    cost = rng.integers(-2, 3, rows) @ matrix + (rng.random() < 0.2) * rng.integers(-1, 2, columns)
    centre = matrix @ rng.integers(-2, 3, columns) + (rng.random() < 0.3) * rng.integers(
        -4, 5, rows
    )
    return Problem.single(matrix, cost, *limits_around(rng, centre, ["both"]), -INF, INF)


def full_row_rank(seed):
    rng = np.random.default_rng(seed)
    rows = rng.integers(1, 6)
    matrix = rng.normal(size=(rows, rows + rng.integers(0, 3)))
    cost = rng.integers(-2, 3, rows) @ matrix + (rng.random() < 0.2) * rng.normal(
        size=matrix.shape[1]
    )
    limits = limits_around(rng, rng.integers(-3, 4, rows), ["both", "both", "both", "min", "equal"])
    return Problem.single(matrix, cost, *limits, -INF, INF)


def mill(seed, most_blocks=5):
    """Mixes that sum to 1 and share stocks, with twin ingredients, twin rows and micro columns."""
    rng = np.random.default_rng(seed)
    matrices = [_composition(rng) for _ in range(2)]
    prices = [rng.integers(1, 9, matrix.shape[1]) * 50.0 for matrix in matrices]
    kinds = rng.integers(0, 2, rng.integers(1, most_blocks + 1))
    weight = rng.choice([0.5, 1.0, 30.0, 2000.0], len(kinds))
    mixes = [rng.dirichlet(np.full(matrices[kind].shape[1], 0.7)) for kind in kinds]
    levels = np.concatenate([matrices[kind] @ mix for kind, mix in zip(kinds, mixes, strict=True)])
    margins = rng.choice([0.0, 0.05, 0.3, INF], (2, len(levels))) * np.maximum(levels, 1e-3)
    margins[:, np.cumsum([len(matrices[kind]) for kind in kinds]) - 1] = 0.0
    starts = np.cumsum([0, *map(len, mixes)])[:-1]
    stocks = np.arange(rng.integers(0, 4))
    used = weight @ np.array([mix[stocks] for mix in mixes]) * rng.choice([1, 1, 1, 0.3])
    stocked = (stocks[:, None] + starts).ravel()
    point = np.concatenate(mixes)
    return Problem(
        matrices,
        kinds,
        weight,
        np.concatenate([prices[kind] for kind in kinds]),
        np.zeros(len(point)),
        np.minimum(1.0, point * rng.choice([1, 2, 50], len(point))),
        levels - margins[0],
        levels + margins[1],
        Sparse.of(np.repeat(stocks, len(kinds)), stocked, np.ones(len(stocked))),
        used * rng.choice([0, 0.9, 1], len(stocks)),
        used,
    )


def _composition(rng):
    rows, columns = rng.integers(2, 7), rng.integers(5, 12)
    matrix = rng.integers(0, 9, (rows, columns)).astype(float)
    matrix[:, 1] = matrix[:, 0]
    matrix[:, -1] = 500.0 * (np.arange(rows) == 0)
    return np.vstack([matrix, matrix[0] + matrix[1], np.ones(columns)])


def in_odd_units(problem, seed, orders=6):
    """The same problem and objective, with each row and column in a unit of its own."""
    rng = np.random.default_rng(seed)

    def units(count):
        return 2.0 ** rng.integers(-3 * orders, 3 * orders + 1, count)

    by_row = [units(len(matrix)) for matrix in problem.matrices]
    by_column = [units(matrix.shape[1]) for matrix in problem.matrices]
    row, column = (
        np.concatenate([by[k] for k in problem.block_matrix]) for by in (by_row, by_column)
    )
    stock, coupling = units(problem.sizes.coupling), problem.coupling
    return replace(
        problem,
        matrices=[
            r[:, None] * m * c for r, m, c in zip(by_row, problem.matrices, by_column, strict=True)
        ],
        cost=problem.cost * column,
        lower=problem.lower / column,
        upper=problem.upper / column,
        row_lower=problem.row_lower * row,
        row_upper=problem.row_upper * row,
        coupling=coupling._replace(
            value=coupling.value * stock[coupling.row] * column[coupling.column]
        ),
        coupling_lower=problem.coupling_lower * stock,
        coupling_upper=problem.coupling_upper * stock,
    )


def named(problem, **changes):
    columns, rows = problem.sizes.columns, sum(problem.sizes[1:])
    names = [f"x{index}" for index in range(columns)], [f"r{index}" for index in range(rows)]
    return replace(LinearProgram.from_problem(problem, *names), **changes)


def reference(problem):
    """Status and objective from HiGHS itself, through none of our methods."""
    status, objective = _run_highs(problem, problem.cost * problem.column_weight)
    if status == highspy.HighsModelStatus.kOptimal:
        return Status.OPTIMAL, objective
    feasible = _run_highs(problem, 0 * problem.cost)[0] == highspy.HighsModelStatus.kOptimal
    return (Status.UNBOUNDED if feasible else Status.INFEASIBLE), None


def _run_highs(problem, cost):
    highs = highspy.Highs()
    for option in {"output_flag": False, "presolve": "off", "threads": 1}.items():
        highs.setOptionValue(*option)
    highs.addVars(len(cost), problem.lower, problem.upper)
    highs.changeColsCost(len(cost), np.arange(len(cost)), cost)
    row, column, value = problem.entries()
    limits = np.concatenate(problem.lower_bounds[1:]), np.concatenate(problem.upper_bounds[1:])
    for index, (low, high) in enumerate(zip(*limits, strict=True)):
        own = row == index
        highs.addRow(low, high, own.sum(), column[own], value[own])
    highs.run()
    return highs.getModelStatus(), highs.getObjectiveValue()
