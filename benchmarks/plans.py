"""Plans over many periods against HiGHS, and as they grow. The generated ones are illustrative."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np

from benchmarks import memory
from benchmarks.mills import Job, Shape, generate, problem_of, read_jobs, result_of
from benchmarks.peers import REPEAT_SECONDS, best_highs
from benchmarks.speed import Row, megabytes, over
from benchmarks.timing import duration, print_table


class PlanShape(NamedTuple):
    rations: int
    periods: int
    stores: int = 20
    """In each plant."""
    plants: int = 1


GENERATED = {
    "42 rations, 3 periods": PlanShape(42, 3),
    "70 rations, 12 periods, all stored": PlanShape(70, 12, stores=58),
    "42 rations, 52 periods": PlanShape(42, 52),
    "168 rations in 4 plants, 12 periods": PlanShape(168, 12, stores=30, plants=4),
}
_FEWEST_PERIODS_FOR_GROWTH = 24
_BESIDE_THE_PROJECT = Path(__file__).parents[2] / "shared" / "plans"
_SCARCE = 16
_FEWEST_REPEATS = 3


def generate_plan(shape: PlanShape, seed: int = 0) -> Job:
    """Prices and demand drift. What the mill likes most is scarce in every period."""
    mill = generate(Shape(shape.rations, stocks=_SCARCE), seed)
    used = {item["id"]: item["amount"] for item in result_of(mill)["ingredients"]}
    most = {name: stock["max"] for name, stock in mill.pop("stocks").items() if "max" in stock}
    prices = {item["id"]: item["price"] for item in mill["library"]["ingredients"]}
    plants = [f"plant-{number}" for number in range(shape.plants)]
    for number, ration in enumerate(mill["rations"]):
        ration["plant"] = plants[number % shape.plants]
    mill["storage"] = [
        _store(name, plant, used[name] / shape.plants, prices[name])
        for name in sorted(used, key=lambda name: -used[name])[: shape.stores]
        for plant in plants
    ]
    rng, drift = np.random.default_rng(seed), np.zeros(len(prices))
    mill["periods"] = []
    for number in range(shape.periods):
        drift = 0.9 * drift + rng.normal(0, 0.03, len(prices))
        season = 1 + 0.15 * math.sin(number / 2)
        period = {
            "id": f"period-{number}",
            "prices": dict(
                zip(prices, (np.exp(drift) * list(prices.values())).tolist(), strict=True)
            ),
            "quantities": {
                ration["id"]: ration["quantity"] * season * rng.uniform(0.9, 1.0)
                for ration in mill["rations"]
            },
            "purchases": {name: {"max": season * limit} for name, limit in most.items()},
        }
        mill["periods"].append(period)
    return mill


def _store(ingredient: str, plant: str, use: float, price: float) -> Job:
    """It holds about a period and a half, and ends as full as it began."""
    held = 0.5 * use + 1.0
    levels = {"opening": held, "closing": held, "max": 3 * held}
    return {"ingredient": ingredient, "plant": plant, "cost": 0.006 * price} | levels


def measure(given: Mapping[str, Job], time_limit: float) -> None:
    """The plans given or, failing those, the generated ones and any beside the project."""
    plans = dict(given)
    if not plans:
        plans = {name: generate_plan(shape) for name, shape in GENERATED.items()}
        plans |= read_jobs([_BESIDE_THE_PROJECT] if _BESIDE_THE_PROJECT.is_dir() else [])
    header = ["Plan", "Coupling rows", "millmix", "Ranging", "HiGHS", "Its setting", "Ratio"]
    rows = (_peer_row(name, plan, time_limit) for name, plan in plans.items())
    print_table("Plans, checks included", [*header, "Costs differ by"], rows)
    long = [name for name in plans if len(plans[name]["periods"]) >= _FEWEST_PERIODS_FOR_GROWTH]
    header = ["Plan", "Its first quarter", "Whole", "Times", "Working memory", "Times"]
    print_table("Four times the periods", header, (_growth_row(name, plans[name]) for name in long))


class Timed(NamedTuple):
    solve: float
    ranging: float
    cost: float


def _timed(plan: Job) -> Timed:
    """What the result reports: the best of a few runs."""
    runs: list[Timed] = []
    began = time.perf_counter()
    while len(runs) < _FEWEST_REPEATS or time.perf_counter() - began < REPEAT_SECONDS:
        result = result_of(plan)
        engine, outcome = result["engine"], (result["status"], result["engine"]["method"])
        if outcome != ("optimal", "dual"):
            raise click.ClickException("expected an optimum by dual, not {} by {}".format(*outcome))
        runs.append(Timed(engine["solve_seconds"], engine["ranging_seconds"], result["total_cost"]))
    return Timed(*map(min, zip(*runs, strict=True)))


def _peer_row(name: str, plan: Job, time_limit: float) -> Row:
    problem, ours = problem_of(plan), _timed(plan)
    highs = best_highs(problem, time_limit)
    return [
        name,
        problem.sizes.coupling,
        duration(ours.solve),
        duration(ours.ranging),
        over(highs.cost) + duration(highs.seconds),
        highs.setting,
        f"{over(highs.cost)}{highs.seconds / ours.solve:.0f}",
        f"{abs(highs.cost / ours.cost - 1):.0e}",
    ]


def _growth_row(name: str, plan: Job) -> Row:
    both = plan | {"periods": plan["periods"][: len(plan["periods"]) // 4]}, plan
    short, whole = (_timed(each).solve for each in both)
    less, working = (memory.working_bytes(problem_of(each)) for each in both)
    times = [duration(short), duration(whole), f"{whole / short:.1f}"]
    return [name, *times, megabytes(working), f"{working / less:.1f}"]
