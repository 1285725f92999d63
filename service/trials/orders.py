"""From a stored mill and edits that are not saved to the order for a trial."""

from __future__ import annotations

import asyncio
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from service.errors import ConflictError, InvalidError, NotFoundError
from service.formulation import InputError
from service.formulation.inputs.errors import faults_under
from service.jobs.records import Order
from service.libraries import patch as library_patch
from service.libraries.analyses import apply_analyses
from service.libraries.records import LibraryVersion
from service.mills import store
from service.mills.documents import draft_of, parse_mill
from service.mills.formulas import Formula
from service.mills.orders import OpenedMill, mill_order, open_mill
from service.mills.patch import apply_patch, into_patch
from service.mills.schemas import MillPatch, MillRevision
from service.sheets.laboratory import moistures
from service.trials.schemas import Edits, VersionPair
from service.web.dependencies import Access


class EditedMill(NamedTuple):
    order: Order
    library: LibraryVersion
    """With the edits. No table holds it."""
    newest: VersionPair
    notes: list[str]


async def edited_mill(api: Access, mill_id: str, edits: Edits) -> EditedMill:
    opened = await open_mill(api, mill_id)
    newest = VersionPair(mill=opened.stored.version, library=opened.library.version)
    if edits.versions not in (None, newest):
        assert edits.versions
        opened = await _open_versions(api, mill_id, edits.versions)
    formulas = await api.core.database.read(store.in_production, mill_id)

    def edit() -> EditedMill:
        library, notes = _edited_library(api, opened.library, edits)
        order = _order(api, opened._replace(library=library), formulas, edits.mill or MillPatch())
        return EditedMill(order, library, newest, notes)

    return await asyncio.to_thread(edit)


async def _open_versions(api: Access, mill_id: str, versions: VersionPair) -> OpenedMill:
    try:
        stored = await api.core.mills.get(api.workspace, mill_id, versions.mill)
        document = await api.document_of(stored)
        library = await api.library(document["library"]["id"], versions.library)
    except NotFoundError as error:
        raise NotFoundError(f"/versions: {error}") from None
    return OpenedMill(stored, document, library)


def _edited_library(
    api: Access, stored: LibraryVersion, edits: Edits
) -> tuple[LibraryVersion, list[str]]:
    if edits.library is None and edits.analyses is None:
        return stored, []
    library, notes = stored.library, list[str]()
    if edits.library:
        with faults_under("/library"):
            library = library_patch.apply_patch(library, edits.library)
    if edits.analyses:
        with faults_under("/analyses"):
            library, _, notes = apply_analyses(library, edits.analyses, moistures(library))
    return replace(stored, document=api.core.catalogue.checked(library).document), notes


def _order(
    api: Access, opened: OpenedMill, formulas: Mapping[str, Formula], patch: MillPatch
) -> Order:
    if "library" in patch.model_fields_set:
        raise InvalidError.at("/mill/library", "a trial stands on the mill's own library")
    settings = api.settings
    with faults_under("/mill"):
        document = apply_patch(opened.document, patch)
        try:
            try:
                edited = opened._replace(document=document)
                return mill_order(edited, formulas, MillRevision(), settings)
            except ConflictError:  # Refuse it as saving would, with a pointer to each fault.
                draft_of(document, parse_mill(document, settings), opened.library.library, settings)
                raise
        except InputError as error:
            raise into_patch(error, document, patch) from None
