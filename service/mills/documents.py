"""A mill is stored as it was written, with its templates unapplied, and checked as a job."""

from __future__ import annotations

import asyncio
from collections.abc import Mapping
from typing import Any

import orjson

from service.api.intake import library_of
from service.errors import InvalidError
from service.formulation import Library, validate_job
from service.formulation.inputs.errors import Faults
from service.formulation.inputs.library_arrays import arrays_of
from service.jobs.webhooks import is_listed
from service.libraries.versions import Draft
from service.mills.formulas import with_formulas
from service.mills.schemas import Mill
from service.settings import Settings
from service.sizes import check_job_size, check_model_size, length_at
from service.web.bodies import validated
from service.web.dependencies import Access
from service.web.submission import UNLISTED

Json = dict[str, Any]

_INLINE = (
    "a mill's library is a stored one: give its `id`, or post this body to /v1/mills/import, "
    "which stores both"
)


async def checked_draft(api: Access, document: Any) -> Draft:
    """Raises an error that points at each fault."""
    mill = await asyncio.to_thread(parse_mill, document, api.settings)
    stored = await library_of(api, mill.library)
    return await asyncio.to_thread(draft_of, document, mill, stored.library, api.settings)


def parse_mill(document: Any, settings: Settings) -> Mill:
    if length_at(document, "library", "ingredients"):
        raise InvalidError.at("/library", _INLINE)
    check_job_size(settings, length_at(document, "rations"), 0, 0)
    return validated(Mill, document)


def draft_of(
    document: Mapping[str, Any], mill: Mill, library: Library, settings: Settings
) -> Draft:
    check_model_size(settings, mill, library)
    faults, known = Faults(), arrays_of(library).ingredients.index
    for field in "webhook", "release_webhook":
        if (url := getattr(mill, field)) is not None and not is_listed(url, settings):
            faults.add((field,), UNLISTED)
    if "\0" in (mill.reference or ""):
        faults.add(("reference",), "must not contain the NUL character")
    for position, ration in enumerate(mill.rations):
        if ration.current:
            path = ("rations", position, "current", "max_changes")
            faults.check_keys(path, "ingredient", ration.current.max_changes, known)
    faults.raise_any()
    validate_job(with_formulas(mill, library, {}, mill), library)
    return Draft(mill.name, orjson.dumps(document))
