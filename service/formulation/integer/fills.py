"""A ration whose batch has a floating fill, in linear terms.

Steps apply to `fill * share`, so the block's columns become that. Its limits, times the fill, stay
linear and exact. Its cost and its draws on stocks are needed per unit of ration, which is a
division by the fill. For that the fill is written in binary digits, whose products with a bounded
figure are linear. What the digits leave over is relaxed, as by McCormick, so bounds stay valid.
"""

from __future__ import annotations

import math

import numpy as np

from service.formulation.integer.blocks import Block
from service.formulation.model.constraints.batches import Batches
from solver.arrays import Floats, Indices, floats, indices

_RESOLUTION = 1e-6
"""Relative: what the digits may leave over of a fill."""


def scale_by_fill(block: Block, ingredients: Indices, fill: int, span: tuple[float, float]) -> None:
    """Multiply the model's columns and rows by the column `fill`, which lies within `span`."""
    low, high = span
    lower, upper = block.lower.copy(), block.upper.copy()
    lower[ingredients] = np.where(lower[ingredients] > 0, lower[ingredients], -np.inf)
    upper[ingredients] = np.where(upper[ingredients] < 1, upper[ingredients], np.inf)
    lower[lower == 0], upper[upper == 0] = -np.inf, np.inf
    rows = np.vstack([block.matrix, np.eye(block.width)])
    lower, upper = np.append(block.row_lower, lower), np.append(block.row_upper, upper)
    block.matrix, block.row_lower, block.row_upper = rows[:0], lower[:0], upper[:0]
    fixed, own = lower == upper, indices(np.arange(block.width))
    for chosen, bound, sides in (
        (fixed, lower, (0.0, 0.0)),
        (~fixed & np.isfinite(lower), lower, (0.0, np.inf)),
        (~fixed & np.isfinite(upper), upper, (-np.inf, 0.0)),
    ):
        block.add_rows(*sides, (own, rows[chosen]), (indices([fill]), -bound[chosen]))
    block.lower, block.upper = block.lower * low, block.upper * high
    block.lower[fill], block.upper[fill] = span
    started = block.start[fill]
    block.start *= started
    block.start[fill] = started


def limit_total(block: Block, batches: Batches, ration: int, offered: Indices, at: Indices) -> None:
    """The total misses the size by under the coarsest step in use. `offered` are in columns `at`.

    Each step's limit is lifted by the weight of whatever has a coarser one.
    """
    as_fed, steps = batches.as_fed(ration)[offered], batches.size_step[ration, offered]
    kinds = np.unique(steps)
    missed = floats([batches.most_missed(ration, step) for step in kinds.tolist()])
    coarser = (steps > kinds[:, None]) * as_fed
    block.add_rows(-np.inf, 1 + missed, (at, as_fed - coarser))
    block.add_rows(1 - missed, np.inf, (at, as_fed + coarser))


def add_unit_figures(
    block: Block, fill: int, terms: Floats, span: tuple[Floats, Floats], step: float | None
) -> Indices:
    """A column for each row of `terms`: its value per unit of ration, taken to lie in `span`.

    The first is a cost. It may lie higher, and then comes out a little too high. `step` is what
    the fill is a multiple of, or 0; with None the fill gets no digits.
    """
    low, high = span
    count, own = len(terms), indices(np.arange(block.width))
    started = terms @ block.start[own] / (block.start[fill] or 1.0)
    figures = block.add_columns(low, np.append(np.inf, high[1:]), started.clip(min=low))
    least, worth, digits = _add_digits(block, fill, step)
    products = block.add_columns(
        -np.inf, np.inf, np.outer(block.start[figures].clip(max=high), block.start[digits]).ravel()
    )
    each, by_digit = np.eye(count), np.eye(len(digits))
    block.add_rows(
        np.append(-np.inf, np.zeros(count - 1)),
        0.0,
        (own, terms),
        (figures, -least * each),
        (products, -np.kron(each, worth)),
    )
    spread, one = np.kron(each, np.ones((len(digits), 1))), np.eye(len(products))
    at_low, at_high = np.kron(low[:, None], by_digit), np.kron(high[:, None], by_digit)
    block.add_rows(-np.inf, 0.0, (products, one), (digits, -at_high))
    block.add_rows(-np.inf, -spread @ low, (products, one), (figures, -spread), (digits, -at_low))
    draws = slice(len(digits), None)
    block.add_rows(0.0, np.inf, (products, one[draws]), (digits, -at_low[draws]))
    block.add_rows(
        -spread[draws] @ high,
        np.inf,
        (products, one[draws]),
        (figures, -spread[draws]),
        (digits, -at_high[draws]),
    )
    return figures


def _add_digits(block: Block, fill: int, step: float | None) -> tuple[float, Floats, Indices]:
    """The fill is `least + worth @ digits`. A last digit that is not whole takes what is left."""
    least, width = float(block.lower[fill]), float(block.upper[fill] - block.lower[fill])
    count = 0 if step is None else max(0, math.ceil(math.log2(width / least / _RESOLUTION or 1)))
    if step and 0 < (needed := int(width / step).bit_length()) <= count:
        least = math.ceil(least / step - 1e-9) * step
        worth, whole = step * 2.0 ** np.arange(needed)[::-1], np.ones(needed)
    else:
        worth = width / 2.0 ** np.append(np.arange(1, count + 1), count)
        whole = np.append(np.ones(count), 0.0)
    left, start = block.start[fill] - least, np.zeros(len(worth))
    for at, value in enumerate(worth.tolist()):
        share = min(max(left / (value or 1.0), 0.0), 1.0)
        start[at] = math.floor(share + 1e-9) if whole[at] else share
        left -= start[at] * value
    digits = block.add_columns(0.0, 1.0, start, whole)
    block.add_rows(least, least, (indices([fill]), [1.0]), (digits, -worth))
    return least, worth, digits
