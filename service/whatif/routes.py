import asyncio
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from fastapi import APIRouter, Response

from service.errors import ConflictError, InvalidError, NotFoundError
from service.formulation.inputs.schemas.base import Document
from service.jobs.kind import JobKind
from service.jobs.kinds import PLAN, RATION
from service.jobs.records import Order
from service.libraries.records import LibraryVersion
from service.web.dependencies import Access
from service.web.openapi import json_body
from service.web.submission import SUBMITTED, Submission, Submit
from service.whatif import kinds
from service.whatif.answering import check_least_cost
from service.whatif.contents import check_contents
from service.whatif.earlier import JobWithLibrary
from service.whatif.kinds import Asked
from service.whatif.orders import (
    comparison_order,
    input_of,
    order_about,
    revision_order,
    scenarios_order,
)
from service.whatif.schemas.changes import ComparisonRequest, LibraryChoice, Revision, Scenarios
from service.whatif.schemas.questions import (
    AboutWeighable,
    ContentRanging,
    Offer,
    ShadowPricing,
    Sweep,
)
from service.whatif.shadow_prices import check_shadow_prices
from service.whatif.sweeps import check_sweep
from service.whatif.worth import check_offer

router = APIRouter(prefix="/v1/jobs/{job_id}", tags=["What if"])

MOST_LIBRARIES = 12
"""Different versions that the scenarios of one request may name."""


def _takes(model: type[Document], example: Any) -> dict[str, Any]:
    """The examples fit the example mill."""
    return {"responses": SUBMITTED, "openapi_extra": json_body(model, example)}


_SCENARIOS = [
    {"name": "corn up 10%", "price_factors": {"corn": 1.1}},
    {"name": "less wheat", "stocks": {"wheat": {"max": 100}}},
    {"name": "richer starter", "rations": {"starter": {"nutrients": {"protein": {"min": 23}}}}},
]
_SORGHUM = {"id": "sorghum", "price": 185, "nutrients": {"energy": 3250, "protein": 9.2}}
_PROTEIN = {"ration": "starter", "kind": "nutrients", "id": "protein", "side": "min"}


@router.post("/scenarios", **_takes(Scenarios, {"scenarios": _SCENARIOS}))
async def solve_scenarios(submit: Submit, job_id: str) -> Response:
    """Solve many changed versions of a ration job or a plan, each from its basis."""
    api = submit.api
    stored = await api.succeeded_job(job_id, RATION.name, PLAN.name)
    question = await api.parse(Scenarios)
    found: dict[LibraryChoice, LibraryVersion] = {}
    named = {}
    for position, changes in enumerate(question.scenarios):
        if (choice := changes.library) is None:
            continue
        at = f"/scenarios/{position}/library"
        if choice not in found:
            if len(found) == MOST_LIBRARIES:
                raise InvalidError.at(at, f"a request may name {MOST_LIBRARIES} libraries")
            found[choice] = await chosen_library(api, stored.order, choice, at)
        named[position] = found[choice]
    return await submit(
        await asyncio.to_thread(scenarios_order, stored, question, named, api.settings)
    )


@router.post("/revisions", **_takes(Revision, _SCENARIOS[0]))
async def revise_job(submit: Submit, job_id: str) -> Response:
    """Make one scenario a job of its own, with a full result and reports."""
    api = submit.api
    stored = await api.succeeded_job(job_id, RATION.name, PLAN.name)
    revision = await api.parse(Revision)
    choice = revision.library
    named = None if choice is None else await chosen_library(api, stored.order, choice, "/library")
    order = await asyncio.to_thread(revision_order, stored.order, revision, named, api.settings)
    return await submit(replace(order, start=stored.basis, parent_id=job_id))


@router.post("/comparisons", **_takes(ComparisonRequest, {"with": "the other job's id"}))
async def compare_jobs(submit: Submit, job_id: str) -> Response:
    """Compare two jobs or plans: cost, mixes, purchases, and the limits that bind in only one."""
    api = submit.api
    before = await api.succeeded_job(job_id, RATION.name, PLAN.name)
    question = await api.parse(ComparisonRequest)
    try:
        after = await api.succeeded_job(question.with_, before.job.kind)
    except (NotFoundError, ConflictError) as error:
        raise type(error)(f"/with: {error}") from None
    return await submit(await asyncio.to_thread(comparison_order, before, after, question))


@router.post("/sweeps", **_takes(Sweep, {"price": "wheat", "from": 150, "to": 260}))
async def sweep(submit: Submit, job_id: str) -> Response:
    """Move one price, limit, stock or total over an interval, and find the cost's breakpoints."""
    return await _ask(submit, job_id, kinds.SWEEP, Sweep, check_sweep, needs_optimum=False)


@router.post("/worth", **_takes(Offer, {"ingredient": _SORGHUM, "available": 150}))
async def value_an_offer(submit: Submit, job_id: str) -> Response:
    """Find an offered ingredient's break-even prices, and the amount and saving at its quote."""
    return await _ask(submit, job_id, kinds.WORTH, Offer, check_offer, needs_optimum=False)


@router.post("/content-ranges", **_takes(ContentRanging, {"contents": [{"ingredient": "corn"}]}))
async def range_contents(submit: Submit, job_id: str) -> Response:
    """Find how far a content can move with the same limits binding, and the cost's slope."""
    return await _ask(submit, job_id, kinds.CONTENT_RANGES, ContentRanging, check_contents)


@router.post("/shadow-prices", **_takes(ShadowPricing, {"limits": [_PROTEIN]}))
async def price_limits_both_ways(submit: Submit, job_id: str) -> Response:
    """Find limits' true shadow prices upward and downward, which differ at a degenerate optimum."""
    return await _ask(submit, job_id, kinds.SHADOW_PRICES, ShadowPricing, check_shadow_prices)


async def _ask(
    submit: Submission,
    job_id: str,
    kind: JobKind,
    model: type[Asked],
    check: Callable[[JobWithLibrary, Asked], None],
    needs_optimum: bool = True,
) -> Response:
    stored = await submit.api.succeeded_job(job_id, RATION.name, PLAN.name)
    question = await submit.api.parse(model)
    inputs = await asyncio.to_thread(input_of, stored)
    check_least_cost(inputs.job)
    await asyncio.to_thread(check, inputs, question)
    if needs_optimum and stored.job.status not in ("optimal", "feasible"):
        raise ConflictError(f"This needs a job with mixes, and its status is {stored.job.status}.")
    if isinstance(question, AboutWeighable) and stored.job.status == "feasible":
        # The job itself was not proved, so dozens of changed ones would not be.
        question = question.model_copy(update={"continuous": True})
    return await submit(order_about(stored, kind.name, question))


async def chosen_library(
    api: Access, earlier: Order, choice: LibraryChoice, at: str
) -> LibraryVersion:
    library_id = choice.id or (earlier.library.id if earlier.library else None)
    if library_id is None:
        raise InvalidError.at(at, "the earlier job holds its library itself, so give an id")
    try:
        return await api.library(library_id, choice.version)
    except NotFoundError as error:
        raise NotFoundError(f"{at}: {error}") from None
