"""From a posted ration job to its order."""

from __future__ import annotations

from typing import Any

import orjson

from service.errors import NotFoundError, ServiceError
from service.formulation import (
    InputError,
    Library,
    LibraryReference,
    validate_job,
    validate_library,
)
from service.jobs.kinds import RATION
from service.jobs.ration import RationRequest
from service.jobs.records import Order
from service.libraries.records import LibraryVersion
from service.settings import Settings
from service.sizes import check_job_size, length_at
from service.web.bodies import json_text, read_json, validated
from service.web.dependencies import SMALL_INPUT, Access

_USUAL_TIME_LIMIT: float = RationRequest.model_fields["time_limit"].default


async def checked_order(api: Access) -> tuple[Order, RationRequest]:
    """Raises an error that points at each fault."""
    job = await api.off_loop(_posted_job, api.body, api.settings)
    pinned = await _pin(api, job.library) if isinstance(job.library, LibraryReference) else None
    await api.off_loop(
        _check_job, api.settings, job, pinned, also=pinned.document if pinned else b""
    )
    order = Order(
        RATION.name, json_text(api.body), library=pinned, time_limit=job.time_limit, name=job.name
    )
    return order, job


def likely_order(api: Access) -> Order | None:
    """What a small body orders if it is valid, at a glance. Only its size is checked."""
    if len(api.body) >= SMALL_INPUT:
        return None
    try:
        document = orjson.loads(api.body)
        library, time_limit = document["library"], document.get("time_limit", _USUAL_TIME_LIMIT)
        if "id" not in library:
            _check_lengths(api.settings, document)
            return Order(RATION.name, api.body, time_limit=float(time_limit))
        pinned = api.core.catalogue.guess(api.workspace, library["id"], library.get("version"))
        if pinned is None or len(pinned.document) >= SMALL_INPUT:
            return None
        _check_size(api.settings, len(document["rations"]), pinned.library)
        return Order(RATION.name, api.body, library=pinned, time_limit=float(time_limit))
    except (ValueError, TypeError, LookupError, AttributeError, ServiceError):
        return None  # `checked_order` says what is wrong.


def _posted_job(body: bytes, settings: Settings) -> RationRequest:
    document = read_json(body, settings)
    _check_lengths(settings, document)
    return validated(RationRequest, document, len(body))


async def _pin(api: Access, reference: LibraryReference) -> LibraryVersion:
    try:
        return await api.library(reference.id, reference.version)
    except NotFoundError as error:
        raise NotFoundError(f"/library: {error}") from None


def _check_job(settings: Settings, job: RationRequest, pinned: LibraryVersion | None) -> None:
    library = pinned.library if pinned else job.library
    assert isinstance(library, Library)
    _check_size(settings, len(job.rations), library)
    if not pinned:
        try:
            validate_library(library)
        except InputError as error:
            raise error.under("/library") from None
    validate_job(job, library)


def _check_lengths(settings: Settings, document: Any) -> None:
    paths = ["rations"], ["library", "ingredients"], ["library", "nutrients"]
    check_job_size(settings, *(length_at(document, *path) for path in paths))


def _check_size(settings: Settings, rations: int, library: Library) -> None:
    check_job_size(settings, rations, len(library.ingredients), len(library.nutrients))
