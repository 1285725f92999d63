"""The general LP in a worker."""

from typing import Any

import orjson

from service.jobs.kind import JobKind, Outcome, Task
from service.lp.result import LpResult
from service.lp.schemas import LpJob, MpsJob
from service.lp.solving import solve_lp
from solver import Stop


def stored_job(task: Task) -> LpJob | MpsJob:
    """The request is the body as it came. The options are its `format` and query `settings`."""
    if task.options["format"] == "mps":
        return MpsJob(mps=mps_text(task.request), **task.options["settings"])
    return LpJob.model_validate(orjson.loads(task.request) | task.options["settings"])


def mps_text(body: bytes) -> str:
    """Any encoding but UTF-8 and UTF-16 is read as Latin-1, which keeps distinct names distinct."""
    try:
        return body.decode("utf-16" if body[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        return body.decode("latin-1")


def _run(task: Task, stop: Stop) -> Outcome:
    return Outcome(solve_lp(stored_job(task), stop))


def _without_ranges(line: dict[str, Any]) -> dict[str, Any]:
    return line | {field: None for field in line if field.endswith("range")}


LP = JobKind(
    "lp",
    _run,
    LpResult,
    compact=dict,  # All its ranges are in the long lists.
    long_lists=dict.fromkeys(("variables", "constraints"), _without_ranges),
)
KINDS = (LP,)
