"""Seeded problems with the features that break simplex codes, and HiGHS as a second opinion."""

from dataclasses import replace

import highspy
import numpy as np

from solver import Problem, Sparse, Status
from solver.methods.highs import flat_model


def random_mill(seed, wide=None):
    """Blends built around a known mix, then often pushed into infeasibility."""
    rng = np.random.default_rng(seed)
    rations, ingredients, nutrients = rng.integers([1, 2, 0], [12, 25, 12])
    round_numbers = rng.random() < 0.4
    wide = rng.random() < 0.25 if wide is None else wide
    contents = _contents(rng, nutrients, ingredients, round_numbers, wide)
    prices = (
        rng.integers(1, 6, ingredients) * 50.0
        if round_numbers
        else rng.uniform(20, 900, ingredients)
    )
    prices *= rng.choice([1, 0, -1], ingredients, p=[0.9, 0.05, 0.05])
    for copy in np.flatnonzero(rng.random(ingredients) < 0.1):
        contents[:, copy], prices[copy] = contents[:, 0], prices[0] * rng.choice([1, 1, 1.1])
    matrices = [np.vstack([np.ones(ingredients), contents])]
    if rng.random() < 0.3:
        matrices += [matrices[0] / rng.uniform(0.3, 1, ingredients) for _ in range(2)]
    block_matrix = rng.integers(len(matrices), size=rations)

    offered = rng.random((rations, ingredients)) < rng.choice([0.5, 0.8, 1.0])
    offered[:, 0] = True
    mixes = offered * (
        rng.integers(0, 4, offered.shape) if round_numbers else rng.random(offered.shape) ** 3
    )
    mixes = mixes + (np.arange(ingredients) == 0) * 1.0
    mixes /= np.array(
        [matrices[kind][0] @ mix for kind, mix in zip(block_matrix, mixes, strict=True)]
    )[:, None]
    lower, upper = _limits_around(rng, mixes, 0.1, 0.4)
    lower, upper = np.maximum(lower, 0), np.minimum(upper, 1) * offered
    levels = np.array([matrices[kind] @ mix for kind, mix in zip(block_matrix, mixes, strict=True)])
    row_lower, row_upper = _limits_around(rng, levels, 0.6, 0.4)
    row_lower[:, 0] = row_upper[:, 0] = 1
    if nutrients and rng.random() < 0.1:
        row_lower[0, 1] = row_upper[0, 1] = levels[0, 1] * rng.uniform(1, 3)

    quantity = (
        rng.integers(1, 5, rations) * 10.0 if round_numbers else 10 ** rng.uniform(-1, 3.5, rations)
    )
    stocked = np.flatnonzero(rng.random(ingredients) < rng.choice([0, 0.2, 0.6, 1]))
    use = (quantity @ mixes)[stocked] * (
        rng.uniform(0.3, 1.5, len(stocked)) if rng.random() < 0.2 else 1
    )
    stock_lower, stock_upper = _limits_around(rng, use, 0.3, 0.8)
    columns = (np.arange(rations)[:, None] * ingredients + stocked).ravel()
    return Problem(
        matrices,
        block_matrix,
        quantity,
        np.tile(prices, rations),
        lower.ravel(),
        np.maximum(upper, lower).ravel(),
        row_lower.ravel(),
        row_upper.ravel(),
        Sparse.of(np.tile(np.arange(len(stocked)), rations), columns, np.ones(len(columns))),
        stock_lower,
        stock_upper,
    )


def _contents(rng, nutrients, ingredients, round_numbers, wide):
    shape = (nutrients, ingredients)
    contents = rng.integers(0, 5, shape) * 1.0 if round_numbers else rng.random(shape) ** 2 * 50
    contents *= (rng.random(shape) < 0.7) * np.where(rng.random(shape) < 0.03, -1, 1)
    if wide:
        contents *= 10.0 ** rng.integers(-9, 6, (nutrients, 1))
        outliers = rng.random(shape) < 0.1
        contents[outliers] = 10 ** rng.uniform(-9, 7, outliers.sum())
    if nutrients > 2 and rng.random() < 0.3:
        contents[-1] = contents[0] + 2 * contents[1] if rng.random() < 0.5 else contents[0]
    return contents


def _limits_around(rng, levels, share_with_min, share_with_max):
    """Some limits touch the level exactly, and some of those on both sides."""
    room = np.abs(levels) * rng.choice([0, 0.05, 0.3], (2, *levels.shape), p=[0.25, 0.35, 0.4])
    lower = np.where(rng.random(levels.shape) < share_with_min, levels - room[0], -np.inf)
    upper = np.where(rng.random(levels.shape) < share_with_max, levels + room[1], np.inf)
    return lower, upper


def random_blocks(seed):
    """Ragged blocks with free and unbounded columns, costs of any sign and general coupling."""
    rng = np.random.default_rng(seed)
    shapes = rng.integers([0, 1], [6, 9], (rng.integers(1, 5), 2))
    matrices = [rng.integers(-3, 4, shape) * (rng.random(shape) < 0.7) * 1.0 for shape in shapes]
    block_matrix = rng.integers(len(matrices), size=rng.integers(1, 6))
    points = [rng.integers(-2, 5, matrices[kind].shape[1]) * 1.0 for kind in block_matrix]
    levels = [matrices[kind] @ x for kind, x in zip(block_matrix, points, strict=True)]
    weight = rng.integers(1, 4, len(block_matrix)) * 1.0
    x = np.concatenate(points)
    shape = (rng.integers(0, 6), len(x))
    coupling = rng.integers(-2, 3, shape) * (rng.random(shape) < 0.4)
    use = coupling @ (x * np.repeat(weight, [len(point) for point in points]))

    def around(levels, share):
        room = rng.integers(0, 3, (2, len(levels)))
        levels = levels + (rng.random(len(levels)) < 0.03) * 5
        return (
            np.where(rng.random(len(levels)) < share, levels - room[0], -np.inf),
            np.where(rng.random(len(levels)) < share, levels + room[1], np.inf),
        )

    return Problem(
        matrices,
        block_matrix,
        weight,
        rng.integers(-3, 5, len(x)) * 1.0,
        *around(x, rng.choice([0.6, 0.85, 1])),
        *around(np.concatenate(levels), 0.7),
        Sparse.of(*np.nonzero(coupling), coupling[np.nonzero(coupling)]),
        *around(use, 0.7),
    )


def with_bound(problem, variable, lower=None, upper=None):
    """`variable` counts over columns, block rows and coupling rows."""
    low, high = np.concatenate(problem.lower_bounds), np.concatenate(problem.upper_bounds)
    low[variable] = low[variable] if lower is None else lower
    high[variable] = high[variable] if upper is None else upper
    return problem.with_bounds(low, high)


def highs_verdict(problem):
    """HiGHS's own status and cost, past none of our checks. The status is None if it has none."""
    model, scales = flat_model(problem, scaled=True)
    highs = highspy.Highs()
    settings = {
        "output_flag": False,
        "threads": 1,
        "presolve": "off",
        "small_matrix_value": 1e-12,
        "primal_feasibility_tolerance": 1e-10,
        "dual_feasibility_tolerance": 1e-10,
    }
    for name, value in settings.items():
        highs.setOptionValue(name, value)
    highs.passModel(model)
    highs.run()
    outcome, outcomes = highs.getModelStatus(), highspy.HighsModelStatus
    if outcome == outcomes.kOptimal:
        return Status.OPTIMAL, highs.getInfo().objective_function_value / scales.objective
    if outcome == outcomes.kInfeasible:
        return Status.INFEASIBLE, None
    if outcome in (outcomes.kUnbounded, outcomes.kUnboundedOrInfeasible):
        status, _ = highs_verdict(replace(problem, cost=0 * problem.cost))
        return (Status.UNBOUNDED if status is Status.OPTIMAL else status), None
    return None, None


def random_plan(seed, most_periods=19):
    """A random mill in several periods, with stores, purchase limits and a total over all."""
    rng, mill = np.random.default_rng(seed), random_mill(seed, wide=False)
    periods, rations, ingredients = (
        rng.integers(2, most_periods + 1),
        mill.block_count,
        mill.column_start[1],
    )
    weight = np.outer(rng.choice([0.5, 1, 1, 2], periods), mill.weight)
    prices = np.abs(mill.cost[:ingredients]) * rng.choice([0.9, 1, 1, 1.2], (periods, ingredients))
    stored = np.flatnonzero(rng.random(ingredients) < rng.choice([0.3, 1]))
    usual = weight.sum() / periods / ingredients
    cost = np.repeat(prices[:, None, :], rations, axis=1)
    cost[:, :, stored] = 0.0
    draws = np.arange(cost.size).reshape(cost.shape)
    bought, level = cost.size + np.arange(2 * len(stored) * periods).reshape(-1, periods, 2).T

    rows = []
    for store, ingredient in enumerate(stored):
        kept, opening = rng.choice([1, 1, 0.98]), usual * rng.choice([0, 0.5])
        for period in range(periods):
            terms = dict.fromkeys(draws[period, :, ingredient], 1.0)
            terms |= {bought[period, store]: -1.0, level[period, store]: 1.0}
            terms |= {level[period - 1, store]: -kept} if period else {}
            rows.append((terms, *2 * [0.0 if period else opening]))
            if rng.random() < 0.3:
                rows.append(({bought[period, store]: 1.0}, -np.inf, usual * rng.uniform(1, 6)))
    if rng.random() < 0.5:
        total = dict.fromkeys(draws[:, :, rng.integers(ingredients)].ravel(), 1.0)
        rows.append((total, -np.inf, periods * usual * rng.uniform(0.5, 3)))

    store_cost, store_upper = np.empty((2, len(stored), periods, 2))
    store_cost[..., 0], store_cost[..., 1] = prices[:, stored].T, rng.choice([0, 2.0])
    store_upper[..., 0], store_upper[..., 1] = np.inf, usual * rng.choice([1, 4], (len(stored), 1))
    entries = [(at, *term) for at, (terms, _, _) in enumerate(rows) for term in terms.items()]
    return Problem(
        [*mill.matrices, np.zeros((0, 2 * periods))],
        [*np.tile(mill.block_matrix, periods), *len(stored) * [len(mill.matrices)]],
        np.append(weight, np.ones(len(stored))),
        np.append(cost, store_cost),
        np.append(np.tile(mill.lower, periods), np.zeros(store_cost.size)),
        np.append(np.tile(mill.upper, periods), store_upper),
        np.tile(mill.row_lower, periods),
        np.tile(mill.row_upper, periods),
        Sparse.of(*zip(*entries, strict=True)),
        [row[1] for row in rows],
        [row[2] for row in rows],
    )
