"""Generated mills of any size. The figures are illustrative, not feeding advice."""

from __future__ import annotations

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from service.formulation import Library, PlanJob, RationJob, build_model, solve_job
from solver import Problem, Stop
from solver.arrays import Floats

Job = dict[str, Any]

_FAMILIES = 6


class Shape(NamedTuple):
    rations: int
    ingredients: int = 58
    nutrients: int = 30
    stocks: int = 10
    offered: float = 1.0
    """The share of the library that each ration offers, drawn anew for each."""


def read_jobs(paths: Iterable[Path]) -> dict[str, Job]:
    """By name, smallest first. In a folder, JSON files that are not jobs are passed over."""
    files = [file for path in paths for file in (path.glob("*.json") if path.is_dir() else [path])]
    jobs = {file.stem: json.loads(file.read_bytes()) for file in files}
    sizes = {name: len(job["rations"]) for name, job in jobs.items() if "rations" in job}
    return {name: jobs[name] for name in sorted(sizes, key=lambda name: (sizes[name], name))}


def parsed(job: Job) -> tuple[RationJob, Library]:
    request = (PlanJob if "periods" in job else RationJob).model_validate(job)
    assert isinstance(request.library, Library), "a benchmark's job carries its own library"
    return request, request.library


def result_of(job: Job) -> Job:
    request, library = parsed(job)
    return solve_job(request, library, Stop(request.time_limit)).result


def problem_of(job: Job) -> Problem:
    return build_model(*parsed(job)).problem


def generate(shape: Shape, seed: int = 0) -> Job:
    """Every limit is set around a known mix, so the mill is feasible, and every stock binds."""
    rng = np.random.default_rng(seed)
    contents, prices, usual = _library(rng, shape)
    families = usual * rng.lognormal(0, 0.5, (_FAMILIES, shape.ingredients))
    has_max = rng.random(shape.nutrients) < 0.45
    has_min = ~has_max | (rng.random(shape.nutrients) < 0.5)
    rations, known_use = [], np.zeros(shape.ingredients)
    for number in range(shape.rations):
        offered = np.sort(rng.permutation(shape.ingredients)[: round(shape.offered * len(usual))])
        mix = np.zeros(shape.ingredients)
        mix[offered] = families[number % _FAMILIES, offered] * rng.lognormal(0, 0.15, len(offered))
        mix /= mix.sum()
        quantity = float(rng.integers(10, 400))
        known_use += quantity * mix
        capped = rng.permutation(offered)[: len(offered) // 2]
        rations.append(
            {
                "id": f"feed-{number}",
                "quantity": quantity,
                "nutrients": _nutrient_limits(rng, contents @ mix, has_min, has_max),
                "ingredients": {
                    f"i{j}": {"max": min(100.0, 100 * mix[j] * rng.uniform(1.5, 5))} for j in capped
                },
            }
            | ({"offer": [f"i{j}" for j in offered]} if shape.offered < 1 else {})
        )
    job: Job = {"library": _library_document(contents, prices), "rations": rations}
    return job | {"stocks": _stocks(job, known_use, shape.stocks)}


def _library(rng: np.random.Generator, shape: Shape) -> tuple[Floats, Floats, Floats]:
    """Bulk ingredients hold a little of most nutrients, and every fifth a lot of one or two."""
    size = (shape.nutrients, shape.ingredients)
    units = 10 ** rng.uniform(-1, 3, (shape.nutrients, 1))
    kinship = rng.normal(size=(shape.nutrients, 4)) @ rng.normal(size=(4, shape.ingredients))
    levels = np.exp(0.35 * kinship + rng.normal(0, 0.4, size)) * (rng.random(size) < 0.85)
    concentrated = np.arange(shape.ingredients) % 5 == 4
    strong = rng.random(size) < 2 / shape.nutrients
    levels[:, concentrated] = (strong * rng.uniform(30, 120, size))[:, concentrated]
    prices = (60 + 160 * levels.mean(axis=0)) * rng.lognormal(0, 0.25, shape.ingredients)
    usual = np.where(concentrated, 0.02, 1.0) * rng.lognormal(0, 1, shape.ingredients)
    return levels * units, prices, usual


def _library_document(contents: Floats, prices: Floats) -> Job:
    return {
        "nutrients": [{"id": f"n{i}"} for i in range(len(contents))],
        "ingredients": [
            {
                "id": f"i{j}",
                "price": float(price),
                "nutrients": {
                    f"n{i}": float(contents[i, j]) for i in np.flatnonzero(contents[:, j])
                },
            }
            for j, price in enumerate(prices)
        ],
    }


def _nutrient_limits(rng: np.random.Generator, levels: Floats, has_min: Any, has_max: Any) -> Job:
    lows = (levels * rng.uniform(0.85, 0.98, len(levels))).tolist()
    highs = (levels * rng.uniform(1.05, 1.3, len(levels))).tolist()
    return {
        f"n{i}": ({"min": lows[i]} if has_min[i] else {})
        | ({"max": highs[i]} if has_max[i] else {})
        for i in range(len(levels))
    }


def _stocks(job: Job, known_use: Floats, count: int) -> Job:
    """A third of the way from what the mill would like to use to what the known mixes use."""
    if not count:
        return {}
    liked = np.zeros(len(known_use))
    for bought in result_of(job)["ingredients"]:
        liked[int(bought["id"][1:])] = bought["amount"]
    scarce = np.argsort(-np.abs(liked - known_use))[:count]
    return {f"i{j}": _stock(liked[j], known_use[j], 1 / 3) for j in scarce}


def with_every_stock(job: Job, seed: int = 0) -> Job:
    """Stocks halfway from what the mill likes to use to its mean use under scattered prices."""
    rng = np.random.default_rng(seed)
    free: Job = job | {"stocks": {}}
    liked = result_of(free)["ingredients"]
    uses = []
    for _ in range(8):
        prices = {item["id"]: item["price"] * rng.lognormal(0, 0.5) for item in liked}
        bought = result_of(free | {"prices": prices})["ingredients"]
        uses.append([item["amount"] for item in bought])
    pairs = zip(liked, np.mean(uses, axis=0), strict=True)
    return job | {"stocks": {item["id"]: _stock(item["amount"], use, 1 / 2) for item, use in pairs}}


def _stock(liked: float, possible: float, share: float) -> Job:
    return {"max" if liked > possible else "min": float(liked + share * (possible - liked))}
