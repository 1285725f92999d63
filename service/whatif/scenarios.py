"""Many changed versions of a job, each solved from the earlier job's basis or a nearer one."""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from service.formulation import InputError, Library, Model, RationJob, build_model
from service.formulation.inputs.offers import Offers
from service.formulation.model.continuous import SolvedModel, solve_continuous
from service.formulation.results.optimum import Entry
from service.formulation.solving import result_of
from service.whatif.changing import changed, repriced
from service.whatif.comparing import compare, digest
from service.whatif.earlier import Earlier, Mill, amounts
from service.whatif.schemas.changes import Changes, Scenarios
from solver import Basis, Options, Status, Stop, Workspace, solve


def check_scenarios(mill: Mill, question: Scenarios, libraries: Mapping[int, Library]) -> None:
    """`libraries` holds, by position, those that scenarios name."""
    for position, changes in enumerate(question.scenarios):
        try:
            if repriced(mill, changes) is None:
                changed(mill, changes, libraries.get(position))
        except InputError as error:
            raise error.under(f"/scenarios/{position}") from None


def run_scenarios(
    earlier: Earlier, question: Scenarios, libraries: Mapping[int, Library], base: Entry
) -> Entry:
    """`base` is the digest of the earlier job's result."""
    runner, stop = _Runner(earlier, len(question.scenarios)), earlier.stop
    entries: list[Entry] = []
    for position, changes in enumerate(question.scenarios):
        if stop.reason():
            break
        # An integer search or a diagnosis must leave time for the scenarios after it.
        left = len(question.scenarios) - position
        share = stop.within(stop.seconds_left * min(1.0, 2 / left))
        outcome = runner.solve(changes, libraries.get(position))
        entry = _entry(outcome, share, base if question.compare else None)
        costs = entry["total_cost"], base["total_cost"]
        change = None if None in costs else costs[0] - costs[1]
        entries.append({"name": changes.name, "cost_change": change, **entry})
    reached = sum(entry["status"] != "time_limit" for entry in entries)
    return {
        "status": "complete" if reached == len(question.scenarios) else "time_limit",
        "base": _summary(base),
        "scenarios": entries,
        "engine": {"iterations": runner.iterations, "solve_seconds": runner.seconds},
    }


class _Starts:
    """The bases found so far at other prices, the earlier job's first."""

    def __init__(self, first: SolvedModel, count: int) -> None:
        self._prices = np.zeros((count + 1, len(first.model.spec.offers.price)))
        self._bases: list[Basis] = []
        self._volume = np.ones(self._prices.shape[1])
        if first.solution.values is not None:
            bought = amounts(first.model, first.solution.values.columns).sum(axis=0)
            self._volume = bought + bought.mean() / 10
        self.add(first)

    def add(self, outcome: SolvedModel) -> None:
        if outcome.solution.status == Status.OPTIMAL and outcome.solution.basis is not None:
            self._prices[len(self._bases)] = np.nan_to_num(outcome.model.spec.offers.price)
            self._bases.append(outcome.solution.basis)

    def nearest(self, model: Model) -> Basis | None:
        """By the money that the differences in price come to."""
        if not self._bases:
            return None
        differences = self._prices[: len(self._bases)] - np.nan_to_num(model.spec.offers.price)
        distances = np.abs(differences) @ self._volume
        distances[0] /= 2  # The measure is rough, so another start must be clearly nearer.
        return self._bases[int(distances.argmin())]


class _Runner:
    def __init__(self, earlier: Earlier, count: int) -> None:
        self._earlier = earlier
        self._workspace = Workspace()
        self._directions = earlier.outcome.model.price_directions()
        self._starts = _Starts(earlier.outcome, count)
        self.iterations, self.seconds = 0, 0.0

    def solve(self, changes: Changes, library: Library | None) -> SolvedModel:
        earlier = self._earlier
        job = repriced(earlier.mill, changes)
        if job is not None and earlier.outcome.model.chances is None:
            model = self._at_prices(job)
            outcome = self._solved(model, self._starts.nearest(model))
            self._starts.add(outcome)
        else:
            model = build_model(*changed(earlier.mill, changes, library))
            outcome = self._solved(model, earlier.start_for(model))
        self.iterations += outcome.solution.iterations
        self.seconds += outcome.solution.seconds
        return outcome

    def _solved(self, model: Model, start: Basis | None) -> SolvedModel:
        stop = self._earlier.stop
        if model.chances is not None:
            return solve_continuous(model, stop, start)
        options = Options(model.spec.job.method, stop, start, self._workspace)
        return SolvedModel(model, model.problem, solve(model.problem, options))

    def _at_prices(self, job: RationJob) -> Model:
        """The earlier model with other costs. Its limits know nothing of prices."""
        model = copy.copy(self._earlier.outcome.model)
        model.spec = spec = copy.copy(model.spec)
        spec.job, spec.offers = job, Offers(job, spec.table)
        ingredient, column, mass = self._directions
        price = spec.offers.price[ingredient]
        cost = model.problem.cost.copy()
        cost[column] = np.where(np.isnan(price), cost[column], price * mass)
        model.problem = replace(model.problem, cost=cost)
        return model


def _entry(outcome: SolvedModel, stop: Stop, base: Entry | None) -> Entry:
    model = outcome.model
    plain = model.supplies is None and model.weighable is None
    if base is None and plain and outcome.solution.status == Status.OPTIMAL:
        return _quick_summary(outcome)
    result = result_of(outcome, stop, ranged=False)
    own = digest(result)
    why = {field: result[field] for field in ("explanation", "conflict") if field in result}
    return _summary(own) | why | ({} if base is None else {"comparison": compare(base, own)})


def _summary(digested: Entry) -> Entry:
    return {
        **{field: digested[field] for field in ("status", "total_cost", "penalty_cost")},
        "rations": [
            {"id": name, "unit_cost": ration["unit_cost"]}
            for name, ration in digested["rations"].items()
        ],
        "purchases": [
            {"id": name, "amount": item["amount"]}
            for name, item in digested["purchases"].items()
            if item["amount"]
        ],
    }


def _quick_summary(outcome: SolvedModel) -> Entry:
    """The same from arrays, at a tenth of the time that a whole result takes."""
    model, problem, solution = outcome
    assert solution.values is not None
    spec, x = model.spec, solution.values.columns
    used = amounts(model, x)
    costs, bought = used @ np.nan_to_num(spec.offers.price), used.sum(axis=0).tolist()
    charged = problem.cost * problem.column_weight * x
    charged[model.column[spec.offered]] = 0.0
    unit_costs, ingredients = (costs / spec.quantity).tolist(), spec.table.ingredients
    return {
        "status": "optimal",
        "total_cost": math.fsum(costs),
        "penalty_cost": float(charged.sum()),
        "rations": [
            {"id": spec.axis.ids[number], "unit_cost": unit_costs[number]}
            for number in spec.axis.given_order.tolist()
        ],
        "purchases": [
            {"id": ingredients.ids[number], "amount": bought[number]}
            for number in ingredients.given_order.tolist()
            if bought[number]
        ],
    }
