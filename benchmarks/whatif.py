"""What-if questions: price scenarios against HiGHS warm, a sweep, and the diagnosis's trip."""

from __future__ import annotations

import copy
import itertools
import statistics
import time
from collections.abc import Iterator
from contextlib import closing
from typing import Any

import click
import numpy as np
import orjson

from benchmarks.mills import Job, problem_of
from benchmarks.peers import loaded_highs
from benchmarks.timing import duration, print_table
from benchmarks.trip import SUBMIT, Wire, serving
from solver.methods.highs import flat_model

SCENARIOS = 100
REPEATS = 5
PRICE_MOVES = {"one price, up to 10%": (1, 0.1), "every price, up to 5%": (None, 0.05)}
SIMPLEX = {"dual": 1, "primal": 4}
"""Values of HiGHS's `simplex_strategy`."""


class Service:
    """A solved job on a running server."""

    def __init__(self, url: str, job: Job) -> None:
        self._url = url
        self.job = job
        self.solved = self.post(SUBMIT, job)[0]

    def post(self, path: str, body: Any) -> tuple[dict[str, Any], float]:
        """The job that it makes, and the seconds from the POST to the last byte."""
        text = orjson.dumps(body, option=orjson.OPT_SERIALIZE_NUMPY)
        # A connection of its own, since one kept open would time out while HiGHS runs.
        with closing(Wire(self._url)) as wire:
            began = time.perf_counter()
            reply = wire.call(path, text)
            seconds = time.perf_counter() - began
        return orjson.loads(reply), seconds

    def ask(self, route: str, body: Any) -> tuple[dict[str, Any], float]:
        job, seconds = self.post(f"/v1/jobs/{self.solved['id']}/{route}?wait=60", body)
        return job["result"], seconds

    def most_bought(self) -> list[dict[str, Any]]:
        used = [item for item in self.solved["result"]["ingredients"] if item["amount"]]
        return sorted(used, key=lambda item: -item["amount"])


def price_scenarios(service: Service, count: int | None, reach: float) -> list[dict[str, float]]:
    """A single price that moves is of an ingredient in use, so that the plan can change."""
    rng = np.random.default_rng(0)
    items = service.most_bought() if count else service.solved["result"]["ingredients"]
    return [
        {
            items[at]["id"]: items[at]["price"] * rng.uniform(1 - reach, 1 + reach)
            for at in rng.permutation(len(items))[:count]
        }
        for _ in range(SCENARIOS)
    ]


def highs_warm(job: Job, scenarios: list[dict[str, float]]) -> tuple[float, str, list[float]]:
    """Its best seconds in `run()` for all scenarios, the setting that gave them, and the costs."""
    problem = problem_of(job)
    model, _ = flat_model(problem)
    costs = [
        problem.column_weight * problem_of(job | {"prices": job.get("prices", {}) | prices}).cost
        for prices in scenarios
    ]
    columns = np.arange(len(problem.cost), dtype=np.int32)
    runs = []
    for simplex, restart in itertools.product(SIMPLEX, (True, False)):
        highs = loaded_highs(model, {"presolve": "off"})
        highs.run()
        highs.setOptionValue("simplex_strategy", SIMPLEX[simplex])
        basis, seconds, objectives = highs.getBasis(), 0.0, []
        for cost in costs:
            highs.changeColsCost(len(columns), columns, cost)
            if restart:
                highs.setBasis(basis)
            began = time.perf_counter()
            highs.run()
            seconds += time.perf_counter() - began
            objectives.append(highs.getInfo().objective_function_value)
        runs.append((seconds, f"{simplex}, {'first' if restart else 'last'} basis", objectives))
    return min(runs)


def scenario_rows(service: Service) -> Iterator[list[object]]:
    for name, move in PRICE_MOVES.items():
        scenarios = price_scenarios(service, *move)
        body = {"scenarios": [{"prices": prices} for prices in scenarios]}
        runs = [service.ask("scenarios", body) for _ in range(REPEATS)]
        ours = min(result["engine"]["solve_seconds"] for result, _ in runs)
        theirs, setting, objectives = highs_warm(service.job, scenarios)
        costs = [each["total_cost"] + each["penalty_cost"] for each in runs[0][0]["scenarios"]]
        if not np.allclose(costs, objectives, rtol=1e-7, atol=0):
            raise click.ClickException(f"{name}: our costs differ from HiGHS's")
        trip = min(seconds for _, seconds in runs)
        yield [
            name,
            duration(ours),
            duration(theirs),
            setting,
            f"{theirs / ours:.1f}",
            duration(trip),
        ]


def sweep_rows(service: Service) -> Iterator[list[object]]:
    item = service.most_bought()[0]
    questions = {
        "price": {"price": item["id"], "from": item["price"] * 0.8, "to": item["price"] * 1.2},
        "stock": {"stock": item["id"], "from": item["amount"] / 2, "to": item["amount"]},
    }
    for name, question in questions.items():
        result, seconds = service.ask("sweeps", question)
        span = f"{question['from']:.0f} to {question['to']:.0f}"
        yield [f"{name} of {item['id']}, {span}", len(result["pieces"]), duration(seconds)]


def impossible_jobs(service: Service) -> Iterator[tuple[str, Job]]:
    """Each has one limit pushed past what its relaxation shows to be possible: barely, then far."""
    ration = service.job["rations"][len(service.job["rations"]) // 2]
    nutrient = next(name for name, own in ration["nutrients"].items() if own.get("min", 0) > 0)
    limits = [("nutrients", nutrient), *(("stocks", i["id"]) for i in service.most_bought()[:3])]
    for kind, name in limits:
        job = copy.deepcopy(service.job)
        own = next(each for each in job["rations"] if each["id"] == ration["id"])
        holder = job.setdefault("stocks", {}) if kind == "stocks" else own["nutrients"]
        holder[name] = {"min": 1e9}
        edge = service.post(SUBMIT, job)[0]["result"]["relaxations"][0]["to"]
        for factor in 1.01, 1.5:
            holder[name] = {"min": factor * edge}
            yield f"min of {kind} {name}, {factor - 1:.0%} too high", job


def diagnosis_rows(service: Service) -> Iterator[list[object]]:
    for name, job in impossible_jobs(service):
        pairs = [
            (service.post(SUBMIT, service.job), service.post(SUBMIT, job)) for _ in range(REPEATS)
        ]
        feasible, diagnosed = (statistics.median(pair[k][1] for pair in pairs) for k in (0, 1))
        result = pairs[0][1][0]["result"]
        if not (result["conflict"] and result["relaxed"]):
            raise click.ClickException(f"{name}: the diagnosis is incomplete")
        times = duration(diagnosed), duration(feasible), f"{diagnosed / feasible:.1f}"
        yield [name, len(result["conflict"]), *times]


def measure(job: Job) -> None:
    with serving(workers=1) as server:
        service = Service(server.ready().url, job)
        print_table(
            f"{SCENARIOS} price scenarios, solver time",
            ["Moves", "millmix", "HiGHS warm", "Its best setting", "Ratio", "Our whole trip"],
            scenario_rows(service),
        )
        print_table("Sweeps", ["Sweep", "Pieces", "Trip"], sweep_rows(service))
        print_table(
            "Diagnosis",
            ["Impossible limit", "Conflict", "Trip", "Feasible job's trip", "Ratio"],
            diagnosis_rows(service),
        )
