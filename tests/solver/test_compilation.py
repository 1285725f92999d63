"""Plain Python while the kernels compile. A stand-in for the compiler keeps these tests short."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from solver import Options, Sensitivity, Sparse, Status, clock, compilation, solve
from solver.blocks import preparation, progress
from solver.integer.heuristic import DiscreteBlock, find_integer_point
from solver.kernel_cache import cache_folder
from solver.options import Stop
from tests.solver.random_problems import random_blocks, random_mill

PRELUDE = """
import sys, threading, time
from pathlib import Path
import numpy as np
from solver import *
from solver import compilation

def blend(columns):
    return Problem.single([np.ones(columns)], 1.0 + np.arange(columns), 1.0, 1.0, upper=0.5)

small, large = blend(3), blend(compilation.MOST_INTERPRETED_NUMBERS)
here, compilation._PROGRAM = Path(sys.argv[1]), sys.argv[2]
"""


@pytest.fixture
def run_cold(tmp_path):
    """Run a script on an empty cache, with another program in the compiler's place."""

    def run(script, compiler):
        compiler = f"from pathlib import Path; here = Path({str(tmp_path)!r})\n{compiler}"
        done = subprocess.run(
            [sys.executable, "-W", "error", "-c", PRELUDE + script, tmp_path, compiler],
            cwd=Path(__file__).parents[2],
            env=os.environ | {"MILLMIX_CACHE_DIR": str(tmp_path)},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        return done

    return run


def copier():
    """It fills the cache from this run's own, once the file `go` is there."""
    return f"""
import filelock, shutil, time
with filelock.FileLock(here / "kernels" / "compile.lock"):
    print("started", file=(here / "starts").open("a"), flush=True)
    for _ in range(3000):
        if not (here / "go").exists():
            time.sleep(0.02)
    for folder in map(Path, {[str(cache_folder(folder)) for folder in compilation._FOLDERS]}):
        copy = here / "kernels" / folder.name
        shutil.copytree(folder, copy, ignore=shutil.ignore_patterns("complete"))
        (copy / "complete").touch()
"""


def test_small_problems_are_answered_at_once_and_large_ones_wait(run_cold, tmp_path):
    first_command = """
assert solve(small).objective == 1.5 and not compilation.is_compiled()
while not (here / "starts").exists():
    time.sleep(0.01)
"""
    second_command = """
workspace = Workspace()
plain = solve(small, Options(workspace=workspace))
assert plain.objective == 1.5 and plain.method == "dual"

cancel = threading.Event()
threading.Timer(0.1, cancel.set).start()
assert solve(large, Options(stop=Stop(None, cancel.is_set))).status == "cancelled"
assert not compilation.is_compiled()

stop = Stop(1.0)
threading.Timer(1.1, (here / "go").touch).start()
assert compilation.wait(stop) and not stop.reason()
assert solve(large).objective == 1.5

again = solve(small, Options(start=plain.basis, workspace=workspace))
assert (again.objective, again.iterations, again.method) == (1.5, 0, "dual")
"""
    try:
        run_cold(first_command, copier())
        run_cold(second_command, copier())
    finally:
        (tmp_path / "go").touch()
    assert (tmp_path / "starts").read_text() == "started\n"


def test_a_compile_that_fails_is_reported_and_tried_once_a_process(run_cold, tmp_path):
    broken = """
import solver.warming
print("started", file=(here / "starts").open("a"), flush=True)
solver.warming._use_every_kernel = lambda: 1 / 0
solver.warming.compile_in_background()
"""
    script = """
for _ in range(2):
    try:
        solve(large)
    except SolverError as error:
        print(error)
assert solve(small).objective == 1.5
"""
    report = tmp_path / "kernels" / "compile-failure.txt"
    first, second = run_cold(script, broken), run_cold(script, broken)
    assert first.stdout == 2 * f"the kernels could not be compiled (see {report})\n"
    assert "ZeroDivisionError" in report.read_text()
    assert "last compile failed" in second.stderr and "last compile failed" not in first.stderr
    assert (tmp_path / "starts").read_text() == 2 * "started\n"


def test_overlapping_pauses_stop_the_clock_once(monkeypatch):
    monkeypatch.setattr(clock, "_setting", (0.0, None))
    moment = 100.0
    monkeypatch.setattr(clock, "time", type("Time", (), {"monotonic": lambda: moment}))
    stop = Stop(10.0)
    moment += 1
    with clock.paused():
        with clock.paused():
            moment += 60
        moment += 60
        assert stop.seconds_left == 9
    moment += 2
    assert stop.seconds_left == 7


@pytest.fixture
def both_ways(monkeypatch):
    def run(function):
        compiled = function()
        with monkeypatch.context() as patch:
            patch.setattr("numba.config.DISABLE_JIT", 1)
            return compiled, function()

    return run


@pytest.mark.parametrize("make", [lambda seed: random_mill(seed, wide=False), random_blocks])
def test_plain_python_gives_the_same_answers(make, both_ways, monkeypatch):
    statuses = set()
    for seed in range(40):
        problem = make(seed)
        monkeypatch.setattr(preparation, "CACHED_ENTRIES", 0 if seed % 2 else 10**12)
        compiled, plain = both_ways(lambda problem=problem: solve(problem, Options("dual")))
        assert plain.status is compiled.status, seed
        if plain.status is Status.OPTIMAL:
            assert plain.objective == pytest.approx(compiled.objective, rel=1e-9, abs=1e-9), seed
        assert type(plain.iterations) is int and type(plain.objective) is type(compiled.objective)
        statuses.add(plain.status)
    assert {Status.OPTIMAL, Status.INFEASIBLE} <= statuses


def test_plain_python_looks_at_the_stop_and_goes_on(both_ways, monkeypatch):
    problem = random_mill(3, wide=False)
    expected = solve(problem).status
    monkeypatch.setattr(progress, "_WORK_BETWEEN_LOOKS", 0)
    assert both_ways(lambda: solve(problem).status) == (expected, expected)


def test_plain_python_gives_the_same_ranges(both_ways):
    def ranges(problem, basis):
        sensitivity, columns = Sensitivity(problem, basis), np.arange(problem.sizes.columns)
        each_cost = Sparse.of(columns, columns, np.ones(len(columns)))
        ends = *sensitivity.all_limit_ranges(), *sensitivity.cost_ranges(each_cost, len(columns))
        return np.concatenate([*ends, *sensitivity.dual_response(problem.cost)])

    solved = [(problem, solve(problem).basis) for problem in map(random_blocks, range(30))]
    optima = [pair for pair in solved if pair[1] is not None]
    compiled, plain = both_ways(lambda: np.concatenate([ranges(*pair) for pair in optima]))
    assert len(optima) > 5
    assert plain == pytest.approx(compiled, rel=1e-6, abs=1e-8, nan_ok=True)


def test_plain_python_finds_the_same_integer_point(both_ways):
    ones, zeros = np.ones(3), np.zeros(3)
    matrix, cost = np.array([ones, [10.0, 40.0, 60.0]]), np.array([1.0, 3.0, 5.0])
    limits = np.array([1.0, 23.0]), np.array([1.0, np.inf])
    block = DiscreteBlock(matrix, *limits, cost, zeros, ones, ones / 4, zeros, ones > 0, 2)
    for point in both_ways(lambda: find_integer_point(block, 1, Stop())):
        assert point @ cost == pytest.approx(2.0)
