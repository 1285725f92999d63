"""Try methods in turn until one's answer passes the checker."""

from __future__ import annotations

import dataclasses
import functools
import importlib
import time
from collections.abc import Callable, Iterator

import numpy as np

from solver.capabilities import CAPABILITIES, INTEGER_METHOD
from solver.compilation import wait_if_large
from solver.options import Method, Options
from solver.problem import Problem
from solver.solution import Candidate, NotApplicableError, Solution, SolverError

Attempt = Callable[[Problem, Options], Candidate]

# On more than this the careful method could not finish within its share of the time.
_SECOND_TRY_ENTRIES = 300_000


def solve(problem: Problem, options: Options | None = None) -> Solution:
    """A checked answer. Raises `SolverError` when no method can prove one."""
    from solver.check import verify  # Loads Numba, which importing the package must not.

    options = options or Options()
    wait_if_large(problem, options.stop)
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
        return dataclasses.replace(
            solution, method=method, seconds=seconds, rejected=tuple(rejected)
        )
    raise SolverError("no answer passed the checks (" + "; ".join(rejected) + ")")


def _attempts(problem: Problem, asked: Method) -> Iterator[tuple[Method, Attempt]]:
    if asked not in CAPABILITIES:
        raise ValueError(f"method must be one of {', '.join(CAPABILITIES)}, not {asked!r}")
    if problem.has_integers:
        if not CAPABILITIES[asked].integers:
            raise NotApplicableError(
                f"{asked} takes no integer variables; use auto or {INTEGER_METHOD}"
            )
        asked = INTEGER_METHOD if asked == "auto" else asked
    if asked != "auto":
        yield from _attempts_of(asked)
        return
    yield from _attempts_of("dual")
    if problem.dense_entries <= _SECOND_TRY_ENTRIES:
        yield from _attempts_of("active-set")
    yield from _attempts_of("highs")


@functools.cache
def _attempts_of(method: Method) -> tuple[tuple[Method, Attempt], ...]:
    """A method's `solve`, then its slower and more careful `RETRIES`, if it has any."""
    module = importlib.import_module(f"solver.methods.{method.replace('-', '_')}")
    return tuple((method, attempt) for attempt in (module.solve, *getattr(module, "RETRIES", ())))
