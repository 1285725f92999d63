"""From a posted ration job to its order."""

from __future__ import annotations

from service.errors import NotFoundError
from service.formulation import Library, LibraryReference, validate_job, validate_library
from service.formulation.inputs.errors import faults_under
from service.jobs.kinds import kind_of
from service.jobs.ration import RationRequest
from service.jobs.records import Order
from service.libraries.records import LibraryVersion
from service.settings import Settings
from service.sizes import check_job_size, check_model_size, length_at
from service.web.bodies import json_text, read_json, validated
from service.web.dependencies import Access


async def checked_order(
    api: Access, model: type[RationRequest] = RationRequest
) -> tuple[Order, RationRequest]:
    """Raises an error that points at each fault."""
    job = await api.off_loop(_posted_job, model, api.body, api.settings)
    pinned = (
        await library_of(api, job.library) if isinstance(job.library, LibraryReference) else None
    )
    await api.off_loop(
        _check_job, api.settings, job, pinned, also=pinned.document if pinned else b""
    )
    kind = kind_of(job)
    order = Order(
        kind.name, json_text(api.body), library=pinned, time_limit=job.time_limit, name=job.name
    )
    return order, job


def _posted_job(model: type[RationRequest], body: bytes, settings: Settings) -> RationRequest:
    document = read_json(body, settings)
    paths = ["rations"], ["library", "ingredients"], ["library", "nutrients"]
    check_job_size(settings, *(length_at(document, *path) for path in paths))
    return validated(model, document, body)


async def library_of(api: Access, reference: LibraryReference) -> LibraryVersion:
    try:
        return await api.library(reference.id, reference.version)
    except NotFoundError as error:
        raise NotFoundError(f"/library: {error}") from None


def _check_job(settings: Settings, job: RationRequest, pinned: LibraryVersion | None) -> None:
    library = pinned.library if pinned else job.library
    assert isinstance(library, Library)
    check_model_size(settings, job, library)
    if not pinned:
        with faults_under("/library"):
            validate_library(library)
    validate_job(job, library)
