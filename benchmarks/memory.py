"""How much memory a solve takes. Run as a module, it measures one solve in a fresh process."""

from __future__ import annotations

import pickle
import re
import subprocess
import sys
import tracemalloc
from pathlib import Path

from benchmarks.peers import loaded_highs
from solver import Problem, solve, warm_up
from solver.methods.highs import flat_model

# HiGHS holds nearly all that it will once it has factorised and iterated for a while.
HIGHS_SECONDS = 20.0
_PROCESS = Path("/proc/self")


def working_bytes(problem: Problem) -> int:
    """The most that our solve has allocated at once, in numpy and in the kernels."""
    tracemalloc.start()
    try:
        solve(problem)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def peak_bytes(problem: Problem, solver: str) -> int | None:
    """How far a fresh process's resident memory rises while `solver` works. Linux only."""
    if not (_PROCESS / "clear_refs").exists():
        return None
    command = [sys.executable, "-m", "benchmarks.memory", solver]
    return int(subprocess.check_output(command, input=pickle.dumps(problem)))


def _resident(field: str) -> int:
    found = re.search(rf"{field}:\s*(\d+) kB", (_PROCESS / "status").read_text())
    assert found
    return 1024 * int(found[1])


def _measure(problem: Problem, solver: str) -> int:
    warm_up()
    model = flat_model(problem)[0] if solver == "highs" else None
    (_PROCESS / "clear_refs").write_text("5")  # Forgets the peak so far.
    before = _resident("VmRSS")
    if solver == "highs":
        loaded_highs(model, {"presolve": "off"}, HIGHS_SECONDS).run()
    else:
        solve(problem)
    return _resident("VmHWM") - before


if __name__ == "__main__":
    print(_measure(pickle.load(sys.stdin.buffer), sys.argv[1]))
