"""The result of a solved model: costs and purchases, around what each constraint reports."""

from __future__ import annotations

import math

import numpy as np

from service.formulation.inputs.warnings import warn
from service.formulation.model.continuous import SolvedModel
from service.formulation.model.entries import Entry, ResultEntries, figures, spans
from service.formulation.model.job_model import Model
from service.formulation.model.optimum import Optimum
from service.formulation.results.warnings import (
    RANGES_NARROWED,
    input_warnings,
    sum_warnings,
    unbounded_warnings,
    uncertainty_warnings,
)
from solver import Solution, Status
from solver.arrays import Floats


def engine_of(solution: Solution) -> Entry:
    """A result's `engine`, before any ranging."""
    return {
        "method": solution.method,
        "iterations": solution.iterations,
        "solve_seconds": solution.seconds,
        "ranging_seconds": 0.0,
        "rejected": list(solution.rejected),
    }


def build_result(solved: SolvedModel, *, ranged: bool = True) -> ResultEntries:
    """Without `ranged` the result has no `range` or `price_range`."""
    model, problem, solution = solved
    overall: Entry = {
        "status": solution.status.value,
        "total_cost": None,
        "degenerate": None,
        "alternative_optima": None,
        "rations": [],
        "ingredients": [],
        "stocks": [],
        "certificate": None,
        "engine": engine_of(solution),
    }
    warn(overall, [*input_warnings(model), *uncertainty_warnings(model)])
    result = ResultEntries(overall, [])
    if solution.status == Status.INFEASIBLE:
        warn(overall, sum_warnings(model))
    elif solution.ray is not None:
        warn(overall, unbounded_warnings(model, solution.ray))
    elif solution.status == Status.OPTIMAL:
        assert solution.certificate is not None
        overall["certificate"] = {
            name: float(v) for name, v in solution.certificate._asdict().items()
        }
        optimum = Optimum(model.arrays, model.layout, problem, solution, ranged, model.workspace)
        _add_optimum(model, optimum, result)
    return result


def _add_optimum(model: Model, optimum: Optimum, result: ResultEntries) -> None:
    arrays, overall = model.arrays, result.job
    if model.supplies is not None:
        model.supplies.set_prices(optimum)
    costs = (_spent(optimum).sum(axis=1) + 0.0).tolist()
    result.rations.extend(
        {
            "id": ration.id,
            "quantity": ration.quantity,
            "basis": ration.basis,
            "mode": ration.mode,
            "unit_cost": cost / ration.quantity,
            "cost": cost,
            "ingredients": [],
            "nutrients": [],
            "groups": [],
            "ratios": [],
        }
        for ration, cost in zip(arrays.rations, costs, strict=True)
    )
    for kind in model.kinds:
        kind.report(optimum, result)
    overall["total_cost"] = math.fsum(costs)
    overall["rations"] = [result.rations[arrays.axis.index[name]] for name in arrays.axis.given]
    overall["ingredients"] = _purchases(model, optimum)
    with optimum.ranging:
        overall["degenerate"] = bool(optimum.sensitivity.degenerate)
        overall["alternative_optima"] = bool(optimum.sensitivity.alternative_optima)
    if optimum.sensitivity.narrowed:
        warn(overall, [RANGES_NARROWED])
    overall["engine"]["ranging_seconds"] = optimum.ranging.seconds


def _spent(optimum: Optimum) -> Floats:
    """Rations by ingredients: money."""
    return np.where(optimum.arrays.offered, optimum.amounts * optimum.paid_price, 0.0)


def _purchases(model: Model, optimum: Optimum) -> list[Entry]:
    """The ingredients that are offered anywhere."""
    arrays, axis = model.arrays, model.arrays.ingredients
    shown = axis.given_order[arrays.offered[:, axis.given_order].any(axis=0)]
    prices = (arrays.offers.price if model.supplies is None else _mean_prices(optimum))[shown]
    amounts = optimum.amounts.sum(axis=0)[shown]
    entries: list[Entry] = [
        {"id": name, "price": price, "amount": amount}
        for name, price, amount in zip(
            axis.labels[shown], figures(prices), figures(amounts), strict=True
        )
    ]
    if optimum.ranged:
        down, up = optimum.cost_ranges(model.price_directions(), len(axis))
        ranges = spans(prices + down[shown], prices + up[shown])
        for entry, ends in zip(entries, ranges, strict=True):
            entry["price_range"] = ends
    return entries


def _mean_prices(optimum: Optimum) -> Floats:
    """For an ingredient in lots: the mean paid or, if none is bought, the lowest."""
    offered, price = optimum.arrays.offered, optimum.arrays.offers.price
    amount = optimum.amounts.sum(axis=0)
    spent = _spent(optimum).sum(axis=0)
    lowest = np.where(offered, optimum.paid_price, np.inf).min(axis=0)
    return np.where(np.isnan(price), np.divide(spent, amount, out=lowest, where=amount > 0), price)
