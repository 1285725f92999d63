"""Builds a job's result from its outcome."""

from __future__ import annotations

import math

import numpy as np

from service.formulation.cautions import (
    input_warnings,
    sum_warnings,
    unbounded_warnings,
    uncertainty_warnings,
)
from service.formulation.continuous import Outcome
from service.formulation.model import Model
from service.formulation.optimum import Entry, Optimum, Report, nullable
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


def build_result(outcome: Outcome, *, ranged: bool = True) -> Report:
    """`top` is the result. Without `ranged` it has no `range` and no `price_range`."""
    model, problem, solution = outcome
    top: Entry = {
        "status": solution.status.value,
        "total_cost": None,
        "degenerate": None,
        "alternative_optima": None,
        "rations": [],
        "ingredients": [],
        "stocks": [],
        "certificate": None,
        "engine": engine_of(solution),
        "warnings": [*input_warnings(model), *uncertainty_warnings(model)],
    }
    report = Report(top, [])
    if solution.status == Status.INFEASIBLE:
        top["warnings"] += sum_warnings(model)
    elif solution.ray is not None:
        top["warnings"] += unbounded_warnings(model, solution.ray)
    elif solution.status == Status.OPTIMAL:
        assert solution.certificate is not None
        top["certificate"] = {name: float(v) for name, v in solution.certificate._asdict().items()}
        optimum = Optimum(model.spec, problem, model.place, solution, ranged, model.workspace)
        _add_plan(model, optimum, report)
    return report


def _add_plan(model: Model, optimum: Optimum, report: Report) -> None:
    spec, top = model.spec, report.top
    if model.supplies is not None:
        model.supplies.set_prices(optimum)
    spent = np.where(spec.offered, optimum.amounts * optimum.paid_price, 0.0)
    costs = spent.sum(axis=1).tolist()
    report.rations.extend(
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
        for ration, cost in zip(spec.rations, costs, strict=True)
    )
    for kind in model.kinds:
        kind.report(optimum, report)
    top["total_cost"] = math.fsum(costs)
    top["rations"] = [report.rations[number] for number in spec.axis.given_order.tolist()]
    top["ingredients"] = _purchases(model, optimum, spent.sum(axis=0))
    with optimum.ranging():
        top["degenerate"] = bool(optimum.sensitivity.degenerate)
        top["alternative_optima"] = bool(optimum.sensitivity.alternative_optima)
    top["engine"]["ranging_seconds"] = optimum.ranging_seconds


def _purchases(model: Model, optimum: Optimum, spent: Floats) -> list[Entry]:
    spec = model.spec
    axis = spec.table.ingredients
    amount = optimum.amounts.sum(axis=0)
    price = spec.offers.price
    if model.supplies is not None:
        lowest = np.where(spec.offered, optimum.paid_price, np.inf).min(axis=0)
        mean = np.divide(spent, amount, out=lowest, where=amount > 0)
        price = np.where(np.isnan(price), mean, price)
    shown = axis.given_order[spec.offered[:, axis.given_order].any(axis=0)]
    price = price[shown]
    entries = [
        {"id": name, "price": paid, "amount": bought}
        for name, paid, bought in zip(
            axis.labels[shown].tolist(), price.tolist(), amount[shown].tolist(), strict=True
        )
    ]
    if optimum.ranged:
        steps = optimum.cost_ranges(model.price_directions(), len(axis))
        ends = (nullable(price + step[shown]) for step in steps)
        for entry, low, high in zip(entries, *ends, strict=True):
            entry["price_range"] = {"low": low, "high": high}
    return entries
