"""Builds a job's result from its outcome."""

from __future__ import annotations

import math

import numpy as np

from service.formulation.model.builder import Model
from service.formulation.model.continuous import SolvedModel
from service.formulation.results import kernels
from service.formulation.results.cautions import (
    input_warnings,
    sum_warnings,
    unbounded_warnings,
    uncertainty_warnings,
)
from service.formulation.results.optimum import Entry, Optimum, Report
from service.formulation.results.written import PURCHASE_FORMS, Written, write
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


def build_result(outcome: SolvedModel, *, ranged: bool = True) -> Report:
    """`unwrap_lists(top)` is the result. Without `ranged` it has no `range` or `price_range`."""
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
    costs = kernels.plan.ration_costs(spec.offered, optimum.amounts, optimum.paid_price).tolist()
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
    top["rations"] = [report.rations[spec.axis.index[name]] for name in spec.axis.given]
    top["ingredients"] = _purchases(model, optimum)
    with optimum.ranging:
        top["degenerate"] = bool(optimum.sensitivity.degenerate)
        top["alternative_optima"] = bool(optimum.sensitivity.alternative_optima)
    top["engine"]["ranging_seconds"] = optimum.ranging.seconds


def _purchases(model: Model, optimum: Optimum) -> Written:
    spec, axis = model.spec, model.spec.table.ingredients
    price = spec.offers.price if model.supplies is None else _mean_prices(optimum)
    if optimum.ranged:
        down, up = optimum.cost_ranges(model.price_directions(), len(axis))
    else:
        down = up = np.zeros(len(axis))
    rows = kernels.plan.read_purchases(
        axis.given_order, spec.offered, optimum.amounts, price, (down, up)
    )
    return write(rows, PURCHASE_FORMS[optimum.ranged], axis.written)[0]


def _mean_prices(optimum: Optimum) -> Floats:
    """For an ingredient in lots: the mean paid or, if none is bought, the lowest."""
    offered, price = optimum.spec.offered, optimum.spec.offers.price
    amount = optimum.amounts.sum(axis=0)
    spent = np.where(offered, optimum.amounts * optimum.paid_price, 0.0).sum(axis=0)
    lowest = np.where(offered, optimum.paid_price, np.inf).min(axis=0)
    return np.where(np.isnan(price), np.divide(spent, amount, out=lowest, where=amount > 0), price)
