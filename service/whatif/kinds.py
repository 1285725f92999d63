"""The what-if jobs in a worker.

Each stores the earlier job's request and library as its own, so reports can read them. Its options
hold the `question` and whatever it needs of other jobs and libraries.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from pydantic import BaseModel

from service.formulation import Library
from service.formulation.diagnosis.numerics import advising, job_figures
from service.formulation.inputs.warnings import warn
from service.formulation.model.entries import Entry
from service.jobs.kind import JobKind, Outcome, Task
from service.jobs.ration import ration_input
from service.whatif.answering import NET_OF_REVENUE
from service.whatif.comparing import compare
from service.whatif.contents import run_contents
from service.whatif.cost_split import split_cost
from service.whatif.earlier import Earlier, JobWithLibrary
from service.whatif.false_savings import false_savings
from service.whatif.scenarios import run_scenarios
from service.whatif.schemas import results
from service.whatif.schemas.changes import Question, Scenarios
from service.whatif.schemas.questions import ContentRanging, Offer, ShadowPricing, Sweep
from service.whatif.shadow_prices import run_shadow_prices
from service.whatif.sweeps import run_sweep
from service.whatif.worth import run_worth
from solver import Stop

Asked = TypeVar("Asked", bound=Question)


def _asked(task: Task, stop: Stop, ask: Callable[[Earlier], Entry]) -> Outcome:
    inputs = JobWithLibrary(*ration_input(task))
    with advising(inputs.job.method, lambda: job_figures(*inputs)):
        result = ask(earlier := Earlier(inputs, task.start, stop))
    if "method" in result and earlier.solved.model.nets_revenue:
        result["net_of_revenue"] = True
        warn(result, [NET_OF_REVENUE])
    return Outcome(result)


def _kind(
    name: str,
    asked: type[Asked],
    ask: Callable[[Earlier, Asked], Entry],
    result: type[BaseModel],
) -> JobKind:
    def run(task: Task, stop: Stop) -> Outcome:
        question = asked.model_validate(task.options["question"])
        return _asked(task, stop, lambda earlier: ask(earlier, question))

    return JobKind(name, run, result)


def _run_scenarios(task: Task, stop: Stop) -> Outcome:
    options = task.options
    libraries: dict[int, Library] = {}
    for named in options["libraries"]:
        libraries |= dict.fromkeys(named["scenarios"], Library.model_validate(named["library"]))
    question = Scenarios.model_validate(options["question"])
    return _asked(task, stop, lambda own: run_scenarios(own, question, libraries, options["base"]))


def _run_comparison(task: Task, stop: Stop) -> Outcome:
    """One that an earlier release queued has the digests alone."""
    before, after = task.options["before"], task.options["after"]
    result = {"status": "complete", "before": before["id"], "after": after["id"]}
    costs, split = (before["total_cost"], after["total_cost"]), None
    if "job" in before:
        result["jobs"] = {"before": before["job"], "after": after["job"]}
    if "second" in task.options and None not in costs and "periods" not in before:
        request, library = (text and text.encode() for text in task.options["second"])
        tasks = task, task._replace(request=request, library=library)
        first, second = (JobWithLibrary(*ration_input(each)) for each in tasks)
        split = split_cost(first, second, costs, stop, task.start)
    warn(result, false_savings(before, [("the second job", ("with",), after)]))
    return Outcome(result | compare(before, after) | {"cost_split": split})


SCENARIOS = JobKind("scenarios", _run_scenarios, results.ScenariosResult)
COMPARISON = JobKind("comparison", _run_comparison, results.ComparisonResult)
SWEEP = _kind("sweep", Sweep, run_sweep, results.SweepResult)
WORTH = _kind("worth", Offer, run_worth, results.WorthResult)
CONTENT_RANGES = _kind("content_ranges", ContentRanging, run_contents, results.ContentRangesResult)
SHADOW_PRICES = _kind("shadow_prices", ShadowPricing, run_shadow_prices, results.ShadowPricesResult)
KINDS = (SCENARIOS, COMPARISON, SWEEP, WORTH, CONTENT_RANGES, SHADOW_PRICES)
