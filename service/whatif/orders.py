"""Turns a checked question about a stored job into an order for the workers."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

import orjson

from service.errors import InvalidError
from service.formulation import Library, LibraryReference, RationJob
from service.formulation.inputs.editing import updated
from service.formulation.inputs.schemas.plan import periods_of
from service.jobs.kinds import RATION, kind_of
from service.jobs.ration import ration_input
from service.jobs.records import Order, StoredJob
from service.libraries.records import LibraryVersion
from service.settings import Settings
from service.sizes import check_job_size, check_model_size
from service.whatif.changing import changed
from service.whatif.comparing import digest
from service.whatif.earlier import JobWithLibrary
from service.whatif.kinds import COMPARISON, SCENARIOS
from service.whatif.scenarios import check_scenarios
from service.whatif.schemas.changes import Changes, ComparisonRequest, Question, Revision, Scenarios

MOST_RATIONS_IN_SCENARIOS = 100_000


def input_of(stored: StoredJob) -> JobWithLibrary:
    return JobWithLibrary(*ration_input(stored.order.task()))


def order_about(
    stored: StoredJob, kind: str, question: Question, options: Mapping[str, Any] | None = None
) -> Order:
    asked = question.model_dump(by_alias=True, exclude_unset=True)
    return Order(
        kind,
        stored.order.request,
        options={"question": asked, **(options or {})},
        library=stored.order.library,
        start=stored.basis,
        time_limit=question.time_limit or stored.order.time_limit,
        name=question.name,
        parent_id=stored.job.id,
    )


def scenarios_order(
    stored: StoredJob, question: Scenarios, named: Mapping[int, LibraryVersion], settings: Settings
) -> Order:
    """`named` holds, by position, the libraries that scenarios name."""
    inputs = input_of(stored)
    versions = {(each.id, each.version): each for each in named.values()}
    for position, changes in enumerate(question.scenarios):
        library = named[position].library if position in named else inputs.library
        _check_size(settings, inputs.job, changes, library)
    _check_work(settings, inputs, question)
    chosen = {position: each.library for position, each in named.items()}
    check_scenarios(inputs, question, chosen, partial(check_model_size, settings))
    libraries = [
        {
            "library": orjson.loads(version.document),
            "scenarios": [at for at, each in named.items() if (each.id, each.version) == key],
        }
        for key, version in versions.items()
    ]
    options = {"libraries": libraries, "base": digest(stored.opened(), in_detail=question.compare)}
    return order_about(stored, SCENARIOS.name, question, options)


def comparison_order(before: StoredJob, after: StoredJob, question: ComparisonRequest) -> Order:
    """It holds both jobs by value: the first as its own request, and the second in its options."""
    options: dict[str, Any] = {"before": _named_digest(before), "after": _named_digest(after)}
    if after.job.kind == RATION.name:
        second = after.order.task()
        options["second"] = [second.request.decode(), second.library and second.library.decode()]
    return order_about(before, COMPARISON.name, question, options)


def _named_digest(stored: StoredJob) -> dict[str, Any]:
    summary = stored.job.summary()
    label = {name: summary[name] for name in ("id", "name", "reference", "library", "mill")}
    label["created_at"] = stored.job.created_at.isoformat().replace("+00:00", "Z")
    return {"id": stored.job.id, "job": label, **digest(stored.opened())}


def revision_order(
    earlier: Order, revision: Revision, named: LibraryVersion | None, settings: Settings
) -> Order:
    """With changed contents, the new job holds its library itself. It stays its mill's job."""
    inputs = JobWithLibrary(*ration_input(earlier.task()))
    _check_size(settings, inputs.job, revision, named.library if named else inputs.library)
    job, library = changed(inputs, revision, named.library if named else None)
    check_model_size(settings, job, library)
    pinned = None if revision.contents else named or earlier.library
    job = updated(
        job,
        library=LibraryReference(id=pinned.id, version=pinned.version) if pinned else library,
        name=revision.name or job.name,
        time_limit=revision.time_limit or job.time_limit,
    )
    request = job.model_dump(exclude_defaults=True, exclude={"reference", "webhook"})
    return Order(
        kind_of(job).name,
        orjson.dumps(request),
        options=earlier.options,
        library=pinned,
        time_limit=job.time_limit,
        name=job.name,
        mill=earlier.mill,
    )


def _check_size(settings: Settings, job: RationJob, changes: Changes, library: Library) -> None:
    rations = len(job.rations) + len(changes.add_rations)
    check_job_size(settings, rations, len(library.ingredients), len(library.nutrients))


def _check_work(settings: Settings, inputs: JobWithLibrary, question: Scenarios) -> None:
    """Scenarios are checked before they are accepted, so their number is bounded by their size."""
    cells = len(inputs.library.ingredients) * max(1, len(inputs.library.nutrients))
    added = max(len(changes.add_rations) for changes in question.scenarios)
    most = MOST_RATIONS_IN_SCENARIOS // (len(inputs.job.rations) + added)
    most //= len(periods_of(inputs.job)) or 1
    if any(changes.contents for changes in question.scenarios):
        most = min(most, settings.max_cells // cells)
    if len(question.scenarios) > max(1, most):
        raise InvalidError.at("/scenarios", f"a job of this size takes at most {most} scenarios")
