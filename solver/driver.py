"""Try methods in turn until one's answer passes the checker."""

from __future__ import annotations

import functools
import importlib
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import get_args

import numpy as np

from solver.options import Method, Options
from solver.problem import Problem
from solver.solution import Candidate, NotApplicableError, Solution, SolverError

Attempt = Callable[[Problem, Options], Candidate]


def solve(problem: Problem, options: Options | None = None) -> Solution:
    """A checked answer. Raises `SolverError` when no method can prove one."""
    from solver.check import verify  # Loads Numba, which importing the package must not.

    options = options or Options()
    started = time.perf_counter()
    rejected: list[str] = []
    for method, attempt in _attempts(problem, options.method):
        try:
            stopped = options.stop.reason()
            candidate = Candidate(stopped) if stopped else attempt(problem, options)
            solution = verify(problem, candidate, options)
        except (SolverError, np.linalg.LinAlgError) as error:
            if isinstance(error, NotApplicableError) and options.method != "auto":
                raise
            rejected.append(f"{method}: {error}")
            continue
        seconds = time.perf_counter() - started
        return replace(solution, method=method, seconds=seconds, rejected=tuple(rejected))
    raise SolverError("no answer passed the checks (" + "; ".join(rejected) + ")")


def _attempts(problem: Problem, asked: Method) -> Iterator[tuple[Method, Attempt]]:
    if asked not in _METHODS:
        raise ValueError(f"method must be one of {', '.join(_METHODS)}, not {asked!r}")
    if problem.has_integers:
        if asked not in ("auto", "highs"):
            raise NotApplicableError(f"{asked} takes no integer variables; use auto or highs")
        asked = "highs"
    for method in _FALLBACK_ORDER if asked == "auto" else (asked,):
        for attempt in _attempts_of(method):
            yield method, attempt


_METHODS: tuple[Method, ...] = get_args(Method)
_FALLBACK_ORDER: tuple[Method, ...] = ("dual", "active-set", "highs")


@functools.cache
def _attempts_of(method: Method) -> tuple[Attempt, ...]:
    """A method's `solve`, then its slower and more careful `RETRIES`, if it has any."""
    module = importlib.import_module(f"solver.methods.{method.replace('-', '_')}")
    return (module.solve, *getattr(module, "RETRIES", ()))
