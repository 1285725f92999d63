"""The result of a solved model: costs and purchases, around what each constraint reports."""

from __future__ import annotations

import math

import numpy as np

from service.formulation.inputs.warnings import warn
from service.formulation.model.continuous import SolvedModel
from service.formulation.model.entries import Entry, ResultEntries, ration_entries
from service.formulation.model.job_model import Model
from service.formulation.model.optimum import Optimum
from service.formulation.results.purchases import overall_purchases, purchases_by_period
from service.formulation.results.tangent_ranges import CUT_SHORT, cut_at_chances
from service.formulation.results.warnings import (
    RANGES_LEFT_OUT,
    RANGES_NARROWED,
    input_warnings,
    plan_warnings,
    sum_warnings,
    unbounded_warnings,
)
from solver import Solution, Status, Stop


def engine_of(solution: Solution) -> Entry:
    """A result's `engine`, before any ranging."""
    return {
        "method": solution.method,
        "iterations": solution.iterations,
        "solve_seconds": solution.seconds,
        "ranging_seconds": 0.0,
        "rejected": list(solution.rejected),
    }


def build_result(
    solved: SolvedModel, stop: Stop | None = None, *, ranged: bool = True
) -> ResultEntries:
    """Without `ranged` the result has no `range` or `price_range`. `stop` ends the ranging."""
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
    if model.arrays.period_ids:
        overall |= {"purchase_cost": None, "storage_cost": None, "periods": [], "storage": []}
    if model.quantities is not None:
        overall |= {"revenue": None, "margin": None}
    warn(overall, input_warnings(model))
    result = ResultEntries(overall, [])
    if solution.status != Status.OPTIMAL:
        warn(overall, plan_warnings(model, None))
    if solution.status == Status.INFEASIBLE:
        warn(overall, sum_warnings(model))
    elif solution.ray is not None:
        warn(overall, unbounded_warnings(model, solution.ray))
    elif solution.status == Status.OPTIMAL:
        assert solution.certificate is not None
        overall["certificate"] = {
            name: float(v) for name, v in solution.certificate._asdict().items()
        }
        optimum = Optimum(
            model.arrays, model.layout, problem, solution, ranged, model.workspace, stop or Stop()
        )
        if model.scaling is not None:
            model.scaling.restate(optimum)
        warn(overall, plan_warnings(model, optimum))
        if ranged and model.chances is not None:
            with optimum.ranging:
                warn(overall, [] if cut_at_chances(model, optimum, stop or Stop()) else [CUT_SHORT])
        _add_optimum(model, optimum, result)
    return result


def _add_optimum(model: Model, optimum: Optimum, result: ResultEntries) -> None:
    arrays, overall = model.arrays, result.job
    in_lots = {} if model.supplies is None else model.supplies.set_prices(optimum)
    if model.stores is not None:
        model.stores.set_prices(optimum, in_lots)
    optimum.add_direct_purchases()
    costs = (np.nansum(optimum.drawn * optimum.paid_price, axis=1) + 0.0).tolist()
    result.rations.extend(
        {
            "id": ration.id,
            "quantity": made,
            "basis": ration.basis,
            "mode": ration.mode,
            "unit_cost": cost / (made or 1.0),
            "cost": cost,
            "ingredients": [],
            "nutrients": [],
            "groups": [],
            "ratios": [],
        }
        for ration, cost, made in zip(arrays.rations, costs, optimum.made.tolist(), strict=True)
    )
    if arrays.period_ids:
        overall["periods"] = [
            {"id": name, "stocks": [], "storage": []} for name in arrays.period_ids
        ]
    for kind in model.kinds:
        kind.report(optimum, result)
    overall["total_cost"] = math.fsum(costs)
    overall["rations"] = [result.rations[at] for at in arrays.axis.given_order.tolist()]
    overall["ingredients"] = overall_purchases(model, optimum)
    if arrays.period_ids:
        _add_periods(model, optimum, result)
    if "revenue" in overall:
        overall["margin"] = overall["revenue"] - overall["total_cost"]
    with optimum.ranging:
        overall["degenerate"] = bool(optimum.sensitivity.degenerate)
        overall["alternative_optima"] = bool(optimum.sensitivity.alternative_optima)
    if optimum.sensitivity.narrowed:
        warn(overall, [RANGES_NARROWED])
    if optimum.ranges_left_out:
        warn(overall, [RANGES_LEFT_OUT])
    overall["engine"]["ranging_seconds"] = optimum.ranging.seconds


def _add_periods(model: Model, optimum: Optimum, result: ResultEntries) -> None:
    """A plan pays for what it buys and holds, which is not what its rations draw."""
    arrays, overall = model.arrays, result.job
    purchases, in_order = purchases_by_period(model, optimum), overall["rations"]
    for number, period in enumerate(overall["periods"]):
        bought = math.fsum(optimum.spent[number])
        held = math.fsum(store["cost"] for store in period["storage"])
        period |= {"cost": bought + held, "purchase_cost": bought, "storage_cost": held}
        period["rations"] = [
            own for own in in_order[arrays.periods[number].rations] if own["quantity"]
        ]
        if "revenue" in overall:
            revenue = math.fsum(ration["revenue"] for ration in period["rations"])
            period |= {"revenue": revenue, "margin": revenue - period["cost"]}
        period["ingredients"] = purchases[number]
    for total in "purchase_cost", "storage_cost":
        overall[total] = math.fsum(period[total] for period in overall["periods"])
    overall["total_cost"] = overall["purchase_cost"] + overall["storage_cost"]
    made: dict[str, list[Entry]] = {ration.id: [] for ration in arrays.job.rations}
    for ration in ration_entries(overall):
        made[ration["id"]].append(ration)
    overall["rations"] = [_over_all_periods(own) for own in made.values() if own]


def _over_all_periods(made: list[Entry]) -> Entry:
    fields = [field for field in ("quantity", "cost", "revenue", "margin") if field in made[0]]
    sums: Entry = {field: math.fsum(each[field] for each in made) for field in fields}
    return {"id": made[0]["id"], "unit_cost": sums["cost"] / sums["quantity"], **sums}
