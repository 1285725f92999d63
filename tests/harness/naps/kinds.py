import os
import signal
import time
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from service.formulation import InputError
from service.jobs.kind import JobKind, Outcome
from solver import NotApplicableError, SolverError


class Nap(BaseModel):
    folder: str | None = None
    """Each attempt logs its process id in `pids` there, then lasts until `wake` appears."""
    deaf: bool = False
    """Pay no heed to the stop."""
    then: Literal["wake", "die", "bug", "bad input", "not applicable", "no answer"] = "wake"
    time_limit: float = 60


class Woken(BaseModel):
    status: str


FAULTS = {
    "bug": KeyError("private detail"),
    "bad input": InputError([("/line/3", "unreadable")]),
    "not applicable": NotApplicableError("needs full row rank"),
    "no answer": SolverError("no answer passed"),
}


def run(task, stop):
    nap = Nap.model_validate_json(task.request)
    print("stray output must not break the pipe", flush=True)
    if nap.folder:
        folder = Path(nap.folder)
        with (folder / "pids").open("a") as pids:
            print(os.getpid(), file=pids)
        while not (folder / "wake").exists():
            if not nap.deaf and (reason := stop.reason()):
                return Outcome({"status": reason})
            time.sleep(0.005)
    if nap.then == "die":
        os.kill(os.getpid(), signal.SIGKILL)
    if nap.then in FAULTS:
        raise FAULTS[nap.then]
    return Outcome({"status": "rested"})


KINDS = (JobKind("nap", run, Woken),)
