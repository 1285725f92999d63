"""Our own times, taken as the peers' are: the best of a second's repeats."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import click

from benchmarks.peers import REPEAT_SECONDS
from solver import Problem, Solution, Status, solve

_FEWEST_REPEATS = 5


def fastest(run: Callable[[], Solution]) -> Solution:
    best, repeats, began = run(), 1, time.perf_counter()
    while repeats < _FEWEST_REPEATS or time.perf_counter() - began < REPEAT_SECONDS:
        best = min(best, run(), key=lambda solution: solution.seconds)
        repeats += 1
    if (best.status, best.method) != (Status.OPTIMAL, "dual"):
        raise click.ClickException(
            f"expected an optimum by dual, not {best.status} by {best.method}"
        )
    return best


def solved_cold(problem: Problem) -> Solution:
    """The default path with every check, on a new `Problem` each time."""
    return fastest(lambda: solve(replace(problem)))


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1e3:.3g} ms"


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, each row as soon as it is measured."""
    click.echo(f"\n{title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        click.echo(f"| {' | '.join(map(str, row))} |")
