"""The limits that feeds share, recounted for formulas in production or as weighed."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from service.formulation.inputs.errors import Path, quoted
from service.formulation.inputs.job_arrays import ALL_PERIODS
from service.formulation.inputs.library_arrays import LibraryArrays, arrays_of
from service.formulation.inputs.schemas.base import Side
from service.formulation.inputs.schemas.job import Lot, RationJob, Stock, Total
from service.formulation.inputs.schemas.library import Library
from service.formulation.inputs.warnings import Caution
from service.formulation.model.lot_costs import Destination, delivered_prices
from solver.arrays import Floats

_TOLERANCE = 1e-6
_SIGNS: dict[Side, int] = {"min": -1, "max": 1}


class _Count(NamedTuple):
    code: str
    path: Path
    figure: float
    words: str
    """What the formulas do, such as "use 60 t of 'wheat'"."""
    limit_name: str
    limit: Stock | Total


class Miss(NamedTuple):
    counted: _Count
    side: Side
    limit: float


def missed_limits(
    job: RationJob, library: Library, mixed: Floats, planned: Floats | None, is_whole: bool
) -> Iterator[Caution]:
    """The `misses` of formulas in production. Unless `is_whole`, more may meet any minimum."""
    for count, side, limit in misses(job, library, mixed, planned):
        if side == "max" or is_whole:
            way = "above" if side == "max" else "below"
            missed = f"{way} the {side} of {count.limit_name}, {limit:.6g}"
            message = f"The formulas now in production {count.words}, {missed}."
            yield Caution(count.code, count.path, message)
    yield from _beyond_reach(job, arrays_of(library), mixed)


def misses(
    job: RationJob, library: Library, mixed: Floats, planned: Floats | None
) -> Iterator[Miss]:
    """`mixed` and `planned` are mass units as fed: the job's rations by ingredients.

    A soft limit counts only if `planned` misses it by less.
    """
    counts = list(_counts(job, library, mixed))
    in_plans = counts if planned is None else _counts(job, library, planned)
    for count, in_plan in zip(counts, in_plans, strict=True):
        for side, sign in _SIGNS.items():
            if (limit := getattr(count.limit, side)) is None:
                continue
            allowed = _TOLERANCE * max(abs(limit), abs(count.figure))
            if planned is not None and count.limit.penalty is not None:
                allowed += max(0.0, sign * (in_plan.figure - limit))
            if sign * (count.figure - limit) > allowed:
                yield Miss(count, side, limit)


def _drawn(arrays: LibraryArrays, mixed: Floats) -> Floats:
    return arrays.gross_recipes.through(mixed * arrays.gross)


def _counts(job: RationJob, library: Library, by_ration: Floats) -> Iterator[_Count]:
    arrays, mixed = arrays_of(library), by_ration.sum(axis=0)
    drawn, unit = _drawn(arrays, mixed), f" {library.mass_unit}" if library.mass_unit else ""
    stocks = [("stocks", name, "its stock", stock) for name, stock in job.stocks.items()]
    stocks += [("supplies", k, "its lots", _together(lots)) for k, lots in job.supplies.items()]
    for field, name, limit_name, stock in stocks:
        mass = float(drawn[arrays.ingredients.index[name]])
        words = f"use {mass:.6g}{unit} of {quoted(name)}"
        yield _Count("stock_not_held", (field, name), mass, words, limit_name, stock)
    for name, total in job.totals.items():
        if total.group is not None:
            rates = arrays.group_shares(total.group, "as_fed")
        else:
            rates = arrays.contents("as_fed")[arrays.nutrients.index[total.nutrient or ""]]
        figure = float(rates @ mixed)
        words = f"add up to {figure:.6g}"
        yield _Count(
            "total_not_held", ("totals", name), figure, words, f"the total {quoted(name)}", total
        )
    if job.max_ingredients is not None:
        used = int(np.count_nonzero(mixed))
        bins = Stock(max=job.max_ingredients, penalty=job.bin_penalty)
        yield _Count(
            "bins_not_held",
            ("max_ingredients",),
            used,
            f"use {used} ingredients",
            "the mill's bins",
            bins,
        )


def _together(lots: list[Lot]) -> Stock:
    most = math.fsum(math.inf if lot.max is None else lot.max for lot in lots)
    return Stock.model_construct(
        min=math.fsum(lot.min or 0.0 for lot in lots),
        max=most if most < math.inf else None,
        penalty=next((lot.penalty for lot in lots if lot.penalty is not None), None),
    )


def _beyond_reach(job: RationJob, arrays: LibraryArrays, mixed: Floats) -> Iterator[Caution]:
    """Lots that hold enough together, but not where it is needed."""
    drawn = _drawn(arrays, mixed) * (1 - _TOLERANCE)
    for name, lots in job.supplies.items():
        masses, most = drawn[:, arrays.ingredients.index[name]], _together(lots).max
        if not any(lot.plants for lot in lots) or (most is not None and masses.sum() > most):
            continue
        needs: defaultdict[Destination, float] = defaultdict(float)
        for ration, mass in zip(job.rations, masses.tolist(), strict=True):
            if mass:
                needs[0, ration.plant] += mass
        if needs and delivered_prices([(ALL_PERIODS, lot) for lot in lots], needs) is None:
            message = (
                f"The formulas now in production use more {quoted(name)} at a plant than the "
                "lots that reach it hold."
            )
            yield Caution("stock_not_held", ("supplies", name), message)
