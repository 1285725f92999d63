"""The solver against its peers: on given jobs, on other shapes, as mills grow, and when warm."""

from __future__ import annotations

import math
import statistics
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks import memory
from benchmarks.mills import Job, Shape, generate, problem_of
from benchmarks.peers import best_highs, glop
from benchmarks.timing import duration, fastest, print_table, solved_cold
from solver import Options, Problem, Solution, Workspace, solve

OTHER_SHAPES = {
    "200 ingredients x 80 nutrients": Shape(70, ingredients=200, nutrients=80),
    "each offers a third": Shape(70, ingredients=120, offered=1 / 3),
}
MANY_STOCKS = Shape(70, ingredients=80, stocks=60)
GROWTH = (7, 50, 70, 500, 700, 5000)

_PRICES_MOVED = 8
Row = list[object]


def against_peers(title: str, jobs: Mapping[str, Job], time_limit: float) -> None:
    header = ["Job", "millmix", "HiGHS", "Its setting", "Ratio", "Costs differ by", "GLOP"]
    rows = (_peers_row(name, problem_of(job), time_limit) for name, job in jobs.items())
    print_table(title, header, rows)


def _peers_row(name: str, problem: Problem, time_limit: float) -> Row:
    ours, highs = solved_cold(problem), best_highs(problem, time_limit)
    other = glop(problem, time_limit)
    assert ours.objective is not None
    difference = max(
        (
            abs(run.cost / ours.objective - 1)
            for run in (highs, other)
            if run and run.cost == run.cost
        ),
        default=math.nan,
    )
    return [
        name,
        duration(ours.seconds),
        over(highs.cost) + duration(highs.seconds),
        highs.setting,
        f"{over(highs.cost)}{highs.seconds / ours.seconds:.1f}",
        f"{difference:.0e}",
        "not installed" if other is None else over(other.cost) + duration(other.seconds),
    ]


def over(cost: float) -> str:
    return "over " if math.isnan(cost) else ""


def growth(time_limit: float, plot: Path | None) -> None:
    ours: dict[int, float] = {}
    highs: dict[int, float] = {}
    working: dict[int, int] = {}

    def rows() -> Iterator[Row]:
        for rations in GROWTH:
            problem = problem_of(generate(Shape(rations)))
            ours[rations], working[rations] = (
                solved_cold(problem).seconds,
                memory.working_bytes(problem),
            )
            peer = best_highs(problem, time_limit)
            if not math.isnan(peer.cost):
                highs[rations] = peer.seconds
            yield [
                rations,
                duration(ours[rations]),
                _tenfold(ours, rations),
                over(peer.cost) + duration(peer.seconds),
                megabytes(working[rations]),
                _tenfold(working, rations),
                f"{working[rations] / (8 * problem.dense_entries):.1f}",
                megabytes(memory.peak_bytes(problem, "millmix")),
                megabytes(memory.peak_bytes(problem, "highs")),
            ]

    header = ["Rations", "millmix", "Times a tenth's", "HiGHS", "Working memory", "Times a tenth's"]
    header += ["Times the dense blocks", "Peak", "HiGHS's peak"]
    print_table("Growth, on generated mills with 10 stocks", header, rows())
    if plot is not None:
        from benchmarks.plot import draw_growth  # Needs matplotlib.

        draw_growth({"HiGHS, best setting": highs, "millmix": ours}, plot)


def _tenfold(figures: Mapping[int, float], rations: int) -> str:
    tenth, rest = divmod(rations, 10)
    return f"{figures[rations] / figures[tenth]:.1f}" if tenth in figures and not rest else ""


def megabytes(count: int | None) -> str:
    return "not measured" if count is None else f"{count / 1e6:.1f} MB"


def warm_start(jobs: Mapping[str, Job]) -> None:
    header = ["Job", "Cold", "From the basis alone", "Ratio", "With its tableaux kept", "Ratio"]
    title = f"Warm start: one price up 2%, median over the {_PRICES_MOVED} most used ingredients"
    print_table(title, header, (_warm_row(name, problem_of(job)) for name, job in jobs.items()))


def _warm_row(name: str, problem: Problem) -> Row:
    first = solve(problem)
    assert first.values is not None
    # An ingredient's columns are the ones with its price.
    prices, ingredient = np.unique(problem.cost, return_inverse=True)
    use = np.bincount(ingredient, problem.column_weight * first.values.columns)
    timings = []
    for price in prices[np.argsort(-use)[:_PRICES_MOVED]]:
        moved = replace(problem, cost=np.where(problem.cost == price, 1.02 * price, problem.cost))
        timings.append(_cold_and_warm(problem, first, moved))
    cold, basis, kept = (statistics.median(column) for column in zip(*timings, strict=True))
    return [
        name,
        duration(cold),
        duration(basis),
        f"{cold / basis:.1f}",
        duration(kept),
        f"{cold / kept:.1f}",
    ]


def _cold_and_warm(problem: Problem, first: Solution, moved: Problem) -> list[float]:
    kept = Options(start=first.basis, workspace=Workspace())

    def after_the_first() -> Solution:
        solve(problem, kept)
        return solve(moved, kept)

    cold = solved_cold(moved)
    runs = [
        cold,
        fastest(lambda: solve(moved, Options(start=first.basis))),
        fastest(after_the_first),
    ]
    assert all(math.isclose(run.objective or 0, cold.objective or 0, rel_tol=1e-9) for run in runs)
    return [run.seconds for run in runs]
