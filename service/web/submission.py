"""`Submit`: waiting, idempotency, references and webhooks, for any route that makes a job."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Annotated, Any

import orjson
from fastapi import Depends, Request, Response

from service.errors import InvalidError
from service.jobs.kind import COMPACT, Presentation
from service.jobs.records import Idempotency, JobRecord, Order
from service.jobs.webhooks import is_listed
from service.web import job_schemas
from service.web.dependencies import Access
from service.web.idempotency import fingerprint, waive_receipt
from service.web.job_replies import job_response
from service.web.parameters import (
    IdempotencyKey,
    Reference,
    View,
    Wait,
    Webhook,
    ignored_parameters,
)
from service.web.problems import problem_response
from service.workers.lifecycle import Ticket

SUBMITTED: dict[int | str, dict[str, Any]] = {
    200: {"model": job_schemas.Job, "description": "The job ended within the wait."},
    202: {"model": job_schemas.Job, "description": "The job is stored. Read it at `Location`."},
}


class AlreadySubmitted(Exception):  # noqa: N818
    """Answers a retry before its route can find that the request is no longer valid."""

    def __init__(self, response: Response) -> None:
        self.response = response


@dataclass(frozen=True)
class Submission:
    api: Access
    ticket: Ticket
    view: str
    ignored_parameters: list[str]

    async def __call__(
        self, order: Order, *, reference: str | None = None, webhook: str | None = None
    ) -> Response:
        """Store the job, wait as asked, and answer. The keywords are for fields of the body."""
        if reference and "\0" in reference:
            raise InvalidError.at("/reference", "must not contain the NUL character")
        if webhook is not None and not is_listed(webhook, self.api.settings):
            raise InvalidError.at("/webhook", UNLISTED)
        ticket = self.ticket._replace(
            reference=reference or self.ticket.reference, webhook=webhook or self.ticket.webhook
        )
        presentation = Presentation(self.view == COMPACT, self.ignored_parameters)
        order = replace(order, presentation=presentation)
        return await self.answer(await self.api.core.jobs.submit(order, ticket))

    async def answer(self, job: JobRecord) -> Response:
        location = {"Location": f"/v1/jobs/{job.id}"}
        if job.error and (problem := orjson.loads(job.error))["status"] == InvalidError.status:
            return problem_response(problem, location)  # Bad input that only a worker could see.
        return await job_response(self.api, job, self.view, 200 if job.ended else 202, location)


UNLISTED = "is not among the destinations that the operator has listed in MILLMIX_WEBHOOK_URLS"


async def _submission(
    request: Request,
    wait: Wait,
    view: View = "full",
    reference: Reference = None,
    webhook: Webhook = None,
    idempotency_key: IdempotencyKey = None,
) -> Submission:
    await waive_receipt()  # A job holds its own key, and a retry gets it as it stands.
    api = Access.of(request)
    if webhook is not None and not is_listed(webhook, api.settings):
        raise InvalidError.in_parameter("webhook", UNLISTED)
    idempotency = None
    if idempotency_key:
        idempotency = Idempotency(idempotency_key, fingerprint(request))
    ticket = Ticket(api.workspace, wait, reference, webhook, idempotency)
    submission = Submission(api, ticket, view, ignored_parameters(request.scope))
    if earlier := await api.core.jobs.retried(ticket):
        raise AlreadySubmitted(await submission.answer(earlier))
    return submission


Submit = Annotated[Submission, Depends(_submission)]
