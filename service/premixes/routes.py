import asyncio

from fastapi import APIRouter, Response

from service.jobs.kinds import RATION
from service.jobs.ration import ration_input
from service.libraries.schemas import StoredLibrary
from service.premixes.saving import Premix, chosen_ration, with_premix
from service.web.dependencies import Api, IfMatch, library_response
from service.web.openapi import json_body

router = APIRouter(prefix="/v1/libraries", tags=["Libraries"])

_EXAMPLE = {"job": "...", "ration": "starter", "id": "starter_mix", "mixing_cost": 8}


@router.post(
    "/{library_id}/premixes",
    status_code=201,
    response_model=StoredLibrary,
    openapi_extra=json_body(Premix, _EXAMPLE),
)
async def save_premix(api: Api, library_id: str, if_match: IfMatch = None) -> Response:
    """Turn a solved ration into an ingredient of the library's next version."""
    premix = await api.parse(Premix)
    stored = await api.succeeded_job(premix.job, RATION.name)
    source, ration = await asyncio.to_thread(
        lambda: (ration_input(stored.order.task()).library, chosen_ration(premix, stored.opened()))
    )
    revised = await api.revise_library(
        library_id, lambda target: with_premix(target, premix, source, ration), if_match
    )
    return library_response(revised, 201)
