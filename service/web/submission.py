"""`Submit` gives a route that makes a job waiting, idempotency, references and webhooks."""

from __future__ import annotations

import asyncio
import hashlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Annotated, Any

import orjson
from fastapi import Depends, Request, Response

from service.errors import InvalidError
from service.jobs import schemas
from service.jobs.records import Idempotency, Job, Order
from service.jobs.webhooks import is_listed
from service.web.dependencies import Access
from service.web.parameters import Submitting
from service.web.problems import problem_response
from service.workers.head_start import HeadStart
from service.workers.lifecycle import Ticket

SUBMITTED: dict[int | str, dict[str, Any]] = {
    200: {"model": schemas.Job, "description": "The job ended within the wait."},
    202: {"model": schemas.Job, "description": "The job is stored. Read it at `Location`."},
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
    started: HeadStart | None = None

    @property
    def may_start_early(self) -> bool:
        return self.api.core.jobs.may_start_early(self.ticket)

    @contextmanager
    def head_start(self, guess: Order | None) -> Iterator[Submission]:
        """Let a worker start on `guess` while the request is checked. Submit through what it gives.

        Whatever the worker makes of the guess is dropped unless that same order is submitted.
        """
        started = self.api.core.jobs.start_early(guess) if guess else None
        try:
            yield Submission(self.api, self.ticket, self.view, started)
        finally:
            if started:
                started.drop()

    async def __call__(
        self, order: Order, *, reference: str | None = None, webhook: str | None = None
    ) -> Response:
        """Store the job, wait as asked, and answer. The keywords are for fields of the body."""
        if reference and "\0" in reference:
            raise InvalidError.at("/reference", "must not contain the NUL character")
        if webhook is not None and not is_listed(webhook, self.api.settings):
            raise InvalidError.at("/webhook", _UNLISTED)
        ticket = self.ticket._replace(
            reference=reference or self.ticket.reference, webhook=webhook or self.ticket.webhook
        )
        return await self.answer(await self.api.core.jobs.submit(order, ticket, self.started))

    async def answer(self, job: Job) -> Response:
        location = {"Location": f"/v1/jobs/{job.id}"}
        if job.error and (problem := orjson.loads(job.error))["status"] == InvalidError.status:
            return problem_response(problem, location)  # Bad input that only a worker could see.
        return await job_response(self.api, job, self.view, 200 if job.ended else 202, location)


_UNLISTED = "is not among the destinations that the operator has listed in MILLMIX_WEBHOOK_URLS"


async def submission_of(request: Request) -> Submission:
    api, asked = Access.of(request), Submitting.of(request)
    if asked.webhook is not None and not is_listed(asked.webhook, api.settings):
        raise InvalidError.in_parameter("webhook", _UNLISTED)
    idempotency = None
    if asked.idempotency_key:
        idempotency = Idempotency(asked.idempotency_key, _fingerprint(request, api.body))
    ticket = Ticket(api.workspace, asked.seconds, asked.reference, asked.webhook, idempotency)
    submission = Submission(api, ticket, asked.view)
    if earlier := await api.core.jobs.retried(ticket):
        raise AlreadySubmitted(await submission.answer(earlier))
    return submission


Submit = Annotated[Submission, Depends(submission_of)]


async def job_response(
    api: Access, job: Job, view: str, status: int = 200, headers: Mapping[str, str] | None = None
) -> Response:
    kind = api.core.kinds.get(job.kind)
    if view == "compact" and job.result and kind and kind.compact:
        job = job._replace(result=await asyncio.to_thread(_rewritten, job.result, kind.compact))
    return Response(job.to_json(), status, headers, "application/json")


def _rewritten(result: bytes, rewrite: Callable[[dict[str, Any]], Mapping[str, Any]]) -> bytes:
    return orjson.dumps(rewrite(orjson.loads(result)))


def _fingerprint(request: Request, body: bytes) -> str:
    """How long a retry waits, and in which view, does not make it another request."""
    query = sorted(p for p in request.query_params.multi_items() if p[0] not in ("wait", "view"))
    digest = hashlib.sha256(orjson.dumps([request.scope["path"], query]))
    digest.update(body)
    return digest.hexdigest()
