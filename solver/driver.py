"""Try methods in turn until one's answer passes the checker."""

from __future__ import annotations

import functools
import importlib
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import get_args

import numpy as np

from solver.options import Method, Options, Stop
from solver.problem import Problem
from solver.solution import Candidate, NotApplicableError, Solution, SolverError, Status

Attempt = Callable[[Problem, Options], Candidate]

_METHODS: tuple[Method, ...] = get_args(Method)
_SECOND_TRY_ENTRIES = 300_000
_SECOND_TRY_SECONDS = 10.0


def solve(problem: Problem, options: Options | None = None) -> Solution:
    """A checked answer. Raises `SolverError` when no method can prove one."""
    from solver.check import verify  # Loads Numba, which importing the package must not.

    options = options or Options()
    started = time.perf_counter()
    rejected: list[str] = []
    for method, attempt in _attempts(problem, options):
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


def _attempts(problem: Problem, options: Options) -> Iterator[tuple[Method, Attempt]]:
    asked = options.method
    if asked not in _METHODS:
        raise ValueError(f"method must be one of {', '.join(_METHODS)}, not {asked!r}")
    if problem.has_integers:
        if asked not in ("auto", "highs"):
            raise NotApplicableError(f"{asked} takes no integer variables; use auto or highs")
        asked = "highs"
    if asked != "auto":
        yield from _attempts_of(asked)
        return
    yield from _attempts_of("dual")
    if problem.dense_entries <= _SECOND_TRY_ENTRIES:
        share = options.stop.within(min(_SECOND_TRY_SECONDS, options.stop.seconds_left / 2))
        for method, attempt in _attempts_of("active-set"):
            yield method, functools.partial(_until, share, attempt)
    yield from _attempts_of("highs")


def _until(share: Stop, attempt: Attempt, problem: Problem, options: Options) -> Candidate:
    """The careful method is slow, and must leave the last resort some time."""
    candidate = attempt(problem, replace(options, stop=share))
    if candidate.status is Status.TIME_LIMIT:
        raise SolverError("it used up its share of the time")
    return candidate


@functools.cache
def _attempts_of(method: Method) -> tuple[tuple[Method, Attempt], ...]:
    """A method's `solve`, then its slower and more careful `RETRIES`, if it has any."""
    module = importlib.import_module(f"solver.methods.{method.replace('-', '_')}")
    return tuple((method, attempt) for attempt in (module.solve, *getattr(module, "RETRIES", ())))
