"""The formulator's model at a mill's size: ratios and groups against HiGHS, and weighable mixes.

python -m benchmarks.formulator JOB.json [--ratio ca/ava_p] [--seconds 30]
"""

from __future__ import annotations

import copy
import json
import math
import statistics
import time
from pathlib import Path
from typing import Any

import click
import highspy

import solver
from service import formulation
from service.formulation import Library, RationJob
from solver.methods.highs import flat_model

Json = dict[str, Any]

_HIGHS_SETTINGS: tuple[Json, ...] = ({}, {"presolve": "off"}, {"solver": "ipm"})
_TIGHTER = 0.98
_GROUP_SIZE = 3


def with_ratios_and_groups(job: Json, plan: Json, numerator: str, denominator: str) -> Json:
    """Each ration gets a ratio and a group 2% under its `plan`, so no two share a matrix."""
    job = copy.deepcopy(job)
    by_use = sorted(plan["ingredients"], key=lambda item: -item["amount"])
    bulk = {item["id"] for item in by_use[:_GROUP_SIZE]}
    for item in job["library"]["ingredients"]:
        item["groups"] = ["bulk"] if item["id"] in bulk else []
    for ration, made in zip(job["rations"], plan["rations"], strict=True):
        content = {item["id"]: item["value"] for item in made["nutrients"]}
        share = sum(item["value"] for item in made["ingredients"] if item["id"] in bulk)
        most = _TIGHTER * content[numerator] / content[denominator]
        ration["ratios"] = {"r": {"numerator": numerator, "denominator": denominator, "max": most}}
        ration["groups"] = {"bulk": {"max": _TIGHTER * share}}
    return job


def weighable(job: Json, plan: Json) -> Json:
    """Batches of 1 t in steps of 1 kg, with at least 1% of whatever is used.

    Micro ingredients have no such minimum. They go in steps of 100 g if they cost three times the
    median or `plan` uses under 1% of them on average, and of 1 g if their max is under 0.1%.
    """
    job = copy.deepcopy(job)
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


def _parsed(document: Json) -> tuple[RationJob, Library]:
    job = RationJob.model_validate(document)
    assert isinstance(job.library, Library), "the job needs its library inline"
    formulation.validate_job(job, job.library)
    return job, job.library


def _result(document: Json) -> Json:
    job, library = _parsed(document)
    return formulation.solve_job(job, library, solver.Stop(job.time_limit)).result


def _against_highs(document: Json) -> None:
    results = [_result(document) for _ in range(9)]
    ours = min(result["engine"]["solve_seconds"] for result in results)
    model, _ = flat_model(formulation.build_model(*_parsed(document)).problem)
    theirs = math.inf
    for settings in _HIGHS_SETTINGS * 3:
        highs = highspy.Highs()
        for name, value in {"output_flag": False, "threads": 1, **settings}.items():
            highs.setOptionValue(name, value)
        highs.passModel(model)
        began = time.perf_counter()
        highs.run()
        theirs = min(theirs, time.perf_counter() - began)
    difference = abs(results[0]["total_cost"] / highs.getObjectiveValue() - 1)
    click.echo(
        f"a ratio and a group in each: {results[0]['engine']['method']} {1e3 * ours:.2f} ms, "
        f"HiGHS {1e3 * theirs:.1f} ms, {theirs / ours:.1f} times; costs differ by {difference:.0e}"
    )


def _weigh(document: Json, label: str) -> None:
    result = _result(document)
    line = f"weighable, {label}: {result['status']} in {result['engine']['solve_seconds']:.1f} s"
    if weighing := result.get("weighing"):
        extra = weighing["extra_cost"] / weighing["continuous_cost"]
        line += f", gap {result['gap']:.3%}, {extra:.3%} above the continuous cost"
    click.echo(line)


@click.command(help=__doc__)
@click.argument("path", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--ratio", default="ca/ava_p", help="Two of the library's nutrients.")
@click.option("--seconds", default=30.0, help="The time limit for weighable mixes.")
def main(path: Path, ratio: str, seconds: float) -> None:
    solver.warm_up()
    formulation.warm_up()
    job = json.loads(path.read_bytes())
    plan = _result(job)
    _against_highs(with_ratios_and_groups(job, plan, *ratio.split("/", 1)))
    stepped = weighable(job, plan) | {"time_limit": seconds}
    _weigh(stepped | {"acceptable_gap": 0.005}, "stopping at 0.5%")
    _weigh(stepped, "to the time limit")


if __name__ == "__main__":
    main()
