"""Many changed versions of a job, each solved from the earlier job's basis or a nearer one."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

import numpy as np

from service.formulation import Library, Model, RationJob, build_model
from service.formulation.inputs.errors import faults_under
from service.formulation.inputs.warnings import warn
from service.formulation.model.continuous import SolvedModel, solve_continuous
from service.formulation.model.entries import Entry
from service.formulation.solving import result_of
from service.whatif.changing import changed, repriced
from service.whatif.comparing import aims_compared, compare, digest, overall_cost
from service.whatif.earlier import Earlier, JobWithLibrary
from service.whatif.false_savings import false_savings
from service.whatif.schemas.changes import Changes, Scenarios
from solver import Basis, Options, Status, Stop, Workspace, solve

_CHANGES = {
    "overall_change": "overall_cost",
    "cost_change": "total_cost",
    "penalty_change": "penalty_cost",
}


def check_scenarios(
    inputs: JobWithLibrary,
    question: Scenarios,
    libraries: Mapping[int, Library],
    check_size: Callable[[RationJob, Library], None],
) -> None:
    """`libraries` holds, by position, those that scenarios name."""
    for position, changes in enumerate(question.scenarios):
        with faults_under(f"/scenarios/{position}"):
            if repriced(inputs, changes) is None:
                check_size(*changed(inputs, changes, libraries.get(position)))


def run_scenarios(
    earlier: Earlier, question: Scenarios, libraries: Mapping[int, Library], base: Entry
) -> Entry:
    """`base` is the digest of the earlier job's result."""
    runner, stop = _Runner(earlier, len(question.scenarios)), earlier.stop
    entries: list[Entry] = []
    before = _overall(_summary(base))
    for position, changes in enumerate(question.scenarios):
        if stop.reason():
            break
        # An integer search or a diagnosis must leave time for the scenarios after it.
        left = len(question.scenarios) - position
        share = stop.within(stop.seconds_left * min(1.0, 2 / left))
        solved = runner.solve(changes, libraries.get(position))
        entry = _entry(solved, share, base if question.compare else None)
        entries.append({"name": changes.name, **_against(_overall(entry), before)})
    reached = sum(entry["status"] != "time_limit" for entry in entries)
    result = {
        "status": "complete" if reached == len(question.scenarios) else "time_limit",
        "base": before,
        "scenarios": entries,
        "engine": {"iterations": runner.iterations, "solve_seconds": runner.seconds},
    }
    named = [
        (entry["name"] or f"scenario {at + 1}", ("scenarios", at), entry)
        for at, entry in enumerate(entries)
    ]
    warn(result, false_savings(before, named))
    return result


def _overall(plan: Entry) -> Entry:
    return {"status": plan["status"], "overall_cost": overall_cost(plan), **plan}


def _against(plan: Entry, before: Entry) -> Entry:
    both = plan["total_cost"] is not None and before["total_cost"] is not None
    changes = {name: plan[cost] - before[cost] if both else None for name, cost in _CHANGES.items()}
    aims = {f"{name}_change": aim["change"] for name, aim in aims_compared(before, plan).items()}
    return changes | aims | plan


class _Starts:
    """The bases found so far at other prices, the earlier job's first."""

    def __init__(self, first: SolvedModel, count: int) -> None:
        self._prices = np.zeros((count + 1, len(first.model.arrays.offers.price)))
        self._bases: list[Basis] = []
        self._volume = np.ones(self._prices.shape[1])
        if first.solution.values is not None:
            bought = first.model.amounts(first.solution.values.columns).sum(axis=0)
            self._volume = bought + bought.mean() / 10
        self.add(first)

    def add(self, solved: SolvedModel) -> None:
        if solved.solution.status == Status.OPTIMAL and solved.solution.basis is not None:
            self._prices[len(self._bases)] = np.nan_to_num(solved.model.arrays.offers.price)
            self._bases.append(solved.solution.basis)

    def nearest(self, model: Model) -> Basis | None:
        """By the money that the differences in price come to."""
        if not self._bases:
            return None
        differences = self._prices[: len(self._bases)] - np.nan_to_num(model.arrays.offers.price)
        distances = np.abs(differences) @ self._volume
        distances[0] /= 2  # The measure is rough, so another start must be clearly nearer.
        return self._bases[int(distances.argmin())]


class _Runner:
    def __init__(self, earlier: Earlier, count: int) -> None:
        self._earlier = earlier
        self._workspace = Workspace()
        self._starts = _Starts(earlier.solved, count)
        self.iterations, self.seconds = 0, 0.0

    def solve(self, changes: Changes, library: Library | None) -> SolvedModel:
        earlier = self._earlier
        job = repriced(earlier.inputs, changes)
        if job is not None and earlier.solved.model.chances is None:
            model = earlier.solved.model.at_prices(job)
            solved = self._solved(model, self._starts.nearest(model))
            self._starts.add(solved)
        else:
            model = build_model(*changed(earlier.inputs, changes, library))
            solved = self._solved(model, earlier.start_for(model))
        self.iterations += solved.solution.iterations
        self.seconds += solved.solution.seconds
        return solved

    def _solved(self, model: Model, start: Basis | None) -> SolvedModel:
        stop = self._earlier.stop
        if model.chances is not None:
            return solve_continuous(model, stop, start)
        options = Options(model.arrays.job.method, stop, start, self._workspace)
        return SolvedModel(model, model.problem, solve(model.problem, options))


def _entry(solved: SolvedModel, stop: Stop, base: Entry | None) -> Entry:
    model = solved.model
    plain = not model.arrays.period_ids and model.supplies is None and model.weighable is None
    plain &= not model.arrays.idle.any() and model.arrays.job.objective is None
    plain &= model.quantities is None and model.scaling is None
    if base is None and plain and solved.solution.status == Status.OPTIMAL:
        return _quick_summary(solved)
    result = result_of(solved, stop, ranged=False)
    own = digest(result, in_detail=base is not None)
    why = {field: result[field] for field in ("explanation", "conflict") if field in result}
    return _summary(own) | why | ({} if base is None else {"comparison": compare(base, own)})


def _summary(digested: Entry) -> Entry:
    return {
        **{field: digested[field] for field in ("status", "total_cost", "penalty_cost")},
        **{
            field: digested[field]
            for field in ("revenue", "margin", "objective")
            if field in digested
        },
        "rations": [
            {"id": name, "unit_cost": ration["unit_cost"]}
            | ({"quantity": ration["quantity"]} if "revenue" in digested else {})
            for name, ration in digested["rations"].items()
        ],
        "purchases": [
            {"id": name, "amount": item["amount"]}
            for name, item in digested["purchases"].items()
            if item["amount"]
        ],
    }


def _quick_summary(solved: SolvedModel) -> Entry:
    """The same from arrays, at a tenth of the time that a whole result takes."""
    model, problem, solution = solved
    assert solution.values is not None
    arrays, x = model.arrays, solution.values.columns
    used = model.amounts(x)
    costs, bought = np.nansum(used * arrays.price, axis=1), used.sum(axis=0).tolist()
    charged = problem.cost * problem.column_weight * x
    charged[model.column[arrays.offered]] = 0.0
    unit_costs, ingredients = (costs / arrays.quantity).tolist(), arrays.ingredients
    return {
        "status": "optimal",
        "total_cost": math.fsum(costs),
        "penalty_cost": float(charged.sum()),
        "rations": [
            {"id": arrays.axis.ids[number], "unit_cost": unit_costs[number]}
            for number in arrays.axis.given_order.tolist()
        ],
        "purchases": [
            {"id": ingredients.ids[number], "amount": bought[number]}
            for number in ingredients.given_order.tolist()
            if bought[number]
        ],
    }
