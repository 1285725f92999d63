"""The formulator's model at a mill's size: ratios and groups, and weighable mixes."""

from __future__ import annotations

import copy
import itertools
import statistics
from collections.abc import Iterator

import click

from benchmarks.mills import Job, result_of
from benchmarks.timing import duration, print_table

_TIGHTER = 0.98
_GROUP_SIZE = 3
_WEIGHING_SECONDS = 30


def with_ratios_and_groups(job: Job) -> Job:
    """Each ration gets a ratio and a group 2% under its plan, so no two share a matrix."""
    plan, job = result_of(job), copy.deepcopy(job)
    ingredients = job["library"]["ingredients"]
    by_use = sorted(plan["ingredients"], key=lambda item: -item["amount"])
    bulk = {item["id"] for item in by_use[:_GROUP_SIZE]}
    for item in ingredients:
        item["groups"] = ["bulk"] if item["id"] in bulk else []
    never_negative = [
        nutrient["id"]
        for nutrient in job["library"]["nutrients"]
        if all(item["nutrients"].get(nutrient["id"], 0) >= 0 for item in ingredients)
    ]
    for numerator, denominator in itertools.permutations(never_negative, 2):
        for ration, made in zip(job["rations"], plan["rations"], strict=True):
            content = {item["id"]: item["value"] for item in made["nutrients"]}
            share = sum(item["value"] for item in made["ingredients"] if item["id"] in bulk)
            most = _TIGHTER * content[numerator] / content[denominator]
            ratio = {"numerator": numerator, "denominator": denominator, "max": most}
            ration |= {"ratios": {"ratio": ratio}, "groups": {"bulk": {"max": _TIGHTER * share}}}
        if result_of(job | {"diagnose": False})["status"] == "optimal":
            return job
    raise click.ClickException("no ratio of two nutrients can be tightened in every ration")


def weighable(job: Job) -> Job:
    """Batches of 1 t in steps of 1 kg, with at least 1% of whatever is used.

    Micro ingredients have no such minimum. They go in steps of 100 g if they cost three times the
    median or the plan uses under 1% of them on average, and of 1 g if their max is under 0.1%.
    """
    plan, job = result_of(job), copy.deepcopy(job)
    mass = sum(ration["quantity"] for ration in plan["rations"])
    share = {item["id"]: 100 * item["amount"] / mass for item in plan["ingredients"]}
    dear = 3 * statistics.median(item["price"] for item in plan["ingredients"])
    for item in job["library"]["ingredients"]:
        limits = item.setdefault("limits", {})
        if limits.get("max", 100) < 0.1:
            limits["step"] = 1e-6
        elif item.get("price", 0) > dear or 0 < share.get(item["id"], 0) < 1:
            limits["step"] = 1e-4
        else:
            limits["min_if_used"] = 1
    for ration in job["rations"]:
        ration["batch"] = {"size": 1, "step": 1e-3}
    return job


def weighing(name: str, job: Job) -> None:
    stepped = weighable(job) | {"time_limit": _WEIGHING_SECONDS}

    def rows() -> Iterator[list[str]]:
        for label, settings in ("0.5%", {"acceptable_gap": 0.005}), ("the time limit", {}):
            result = result_of(stepped | settings)
            costs = result["weighing"]
            extra = costs["extra_cost"] / costs["continuous_cost"]
            seconds = duration(result["engine"]["solve_seconds"])
            yield [label, result["status"], seconds, f"{result['gap']:.2%}", f"{extra:.2%}"]

    header = ["Stopping at", "Status", "Time", "Gap", "Above the continuous cost"]
    print_table(f"Weighable mixes for {name}", header, rows())
