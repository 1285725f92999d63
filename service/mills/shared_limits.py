"""The limits that feeds share, recounted for formulas that were not solved together."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from service.formulation.inputs.errors import quoted
from service.formulation.inputs.job_arrays import ALL_PERIODS
from service.formulation.inputs.library_arrays import LibraryArrays, arrays_of
from service.formulation.inputs.schemas.job import Lot, QuantityRange, Ration, Stock, Total
from service.formulation.inputs.warnings import Caution
from service.formulation.model.lot_costs import Destination, delivered_prices
from service.mills.candidates import JobPlan
from service.mills.formulas import Formula
from service.whatif.earlier import JobWithLibrary
from solver.arrays import Floats

_TOLERANCE = 1e-6


class _Count(NamedTuple):
    code: str
    figure: float
    words: str
    """What the formulas do, such as "use 60 t of 'wheat'"."""
    limit_name: str
    limit: Stock | Total


def missed_limits(
    inputs: JobWithLibrary, made: Mapping[str, Formula], plan: JobPlan | None
) -> Iterator[Caution]:
    """Those that the formulas `made` miss. A soft one counts if `plan` missed it by less."""
    chosen = plan.quantities if plan else {}
    mixed = _mixed(inputs, made, chosen)
    planned = _counts(inputs, _mixed(inputs, plan.formulas, chosen) if plan else mixed)
    # Without a plan a range counts at its least, and making more may meet any minimum.
    is_open = any(
        isinstance(own.quantity, QuantityRange) and own.id not in chosen
        for own in inputs.job.rations
    )
    for count, in_plan in zip(_counts(inputs, mixed), planned, strict=True):
        for side, sign, limit in ("min", -1, count.limit.min), ("max", 1, count.limit.max):
            if limit is None or (is_open and side == "min"):
                continue
            allowed = _TOLERANCE * max(abs(limit), abs(count.figure))
            if plan and count.limit.penalty is not None:
                allowed += max(0.0, sign * (in_plan.figure - limit))
            if sign * (count.figure - limit) > allowed:
                way = "above" if side == "max" else "below"
                missed = f"{way} the {side} of {count.limit_name}, {limit:.6g}"
                message = f"The formulas now in production {count.words}, {missed}."
                yield Caution(count.code, ("rations",), message)
    yield from _beyond_reach(inputs, mixed)


def _mixed(
    inputs: JobWithLibrary, formulas: Mapping[str, Formula], chosen: Mapping[str, float]
) -> Floats:
    """The job's rations by ingredients: mass units mixed, as fed."""
    arrays = arrays_of(inputs.library)
    mixed = np.zeros((len(inputs.job.rations), len(arrays.ingredients)))
    for masses, ration in zip(mixed, inputs.job.rations, strict=True):
        if formula := formulas.get(ration.id):
            masses[:] = [formula.mix.get(name, 0.0) / 100 for name in arrays.ingredients.ids]
            masses *= _mass(
                ration, formula, float(masses @ np.nan_to_num(arrays.dry_share)), chosen
            )
    return mixed


def _mass(ration: Ration, formula: Formula, dry_share: float, chosen: Mapping[str, float]) -> float:
    """Of a formula, as fed, to fill the ration's quantity."""
    quantity = ration.quantity
    if isinstance(quantity, QuantityRange):
        quantity = chosen.get(ration.id, quantity.min or 0.0)
    if ration.mode == "amounts":
        return quantity * (formula.mass_per_head or 0.0)
    mass = quantity / (formula.density or 1.0) if ration.density else quantity
    return mass / (dry_share or 1.0) if ration.basis == "dry_matter" else mass


def _drawn(arrays: LibraryArrays, mixed: Floats) -> Floats:
    return arrays.gross_recipes.through(mixed * arrays.gross)


def _counts(inputs: JobWithLibrary, by_ration: Floats) -> Iterator[_Count]:
    job, library = inputs
    arrays, mixed = arrays_of(library), by_ration.sum(axis=0)
    drawn, unit = _drawn(arrays, mixed), f" {library.mass_unit}" if library.mass_unit else ""
    stocks = [(name, "its stock", stock) for name, stock in job.stocks.items()]
    stocks += [(name, "its lots", _together(lots)) for name, lots in job.supplies.items()]
    for name, limit_name, stock in stocks:
        mass = float(drawn[arrays.ingredients.index[name]])
        words = f"use {mass:.6g}{unit} of {quoted(name)}"
        yield _Count("stock_not_held", mass, words, limit_name, stock)
    for name, total in job.totals.items():
        if total.group is not None:
            rates = arrays.group_shares(total.group, "as_fed")
        else:
            rates = arrays.contents("as_fed")[arrays.nutrients.index[total.nutrient or ""]]
        figure = float(rates @ mixed)
        words = f"add up to {figure:.6g}"
        yield _Count("total_not_held", figure, words, f"the total {quoted(name)}", total)
    if job.max_ingredients is not None:
        used = int(np.count_nonzero(mixed))
        bins = Stock(max=job.max_ingredients, penalty=job.bin_penalty)
        yield _Count("bins_not_held", used, f"use {used} ingredients", "the mill's bins", bins)


def _together(lots: list[Lot]) -> Stock:
    most = math.fsum(math.inf if lot.max is None else lot.max for lot in lots)
    return Stock.model_construct(
        min=math.fsum(lot.min or 0.0 for lot in lots),
        max=most if most < math.inf else None,
        penalty=next((lot.penalty for lot in lots if lot.penalty is not None), None),
    )


def _beyond_reach(inputs: JobWithLibrary, mixed: Floats) -> Iterator[Caution]:
    """Lots that hold enough together, but not where it is needed."""
    arrays = arrays_of(inputs.library)
    drawn = _drawn(arrays, mixed) * (1 - _TOLERANCE)
    for name, lots in inputs.job.supplies.items():
        masses, most = drawn[:, arrays.ingredients.index[name]], _together(lots).max
        if not any(lot.plants for lot in lots) or (most is not None and masses.sum() > most):
            continue
        needs: defaultdict[Destination, float] = defaultdict(float)
        for ration, mass in zip(inputs.job.rations, masses.tolist(), strict=True):
            if mass:
                needs[0, ration.plant] += mass
        if needs and delivered_prices([(ALL_PERIODS, lot) for lot in lots], needs) is None:
            message = (
                f"The formulas now in production use more {quoted(name)} at a plant than the "
                "lots that reach it hold."
            )
            yield Caution("stock_not_held", ("rations",), message)
