"""From a stored mill, its formulas in production and a revision to the order for a job."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import orjson

from service.errors import ConflictError, NotFoundError
from service.formulation import InputError, Library, LibraryReference, validate_job
from service.formulation.inputs.editing import updated
from service.formulation.inputs.errors import listed, path_of, pointer
from service.formulation.inputs.library_arrays import arrays_of
from service.formulation.inputs.warnings import Caution
from service.jobs.kinds import RATION
from service.jobs.records import Order
from service.libraries.records import LibraryVersion, Version
from service.mills.documents import Json, parse_mill
from service.mills.formulas import Formula, obstacle, with_formulas
from service.mills.schemas import MILL_ONLY, Caps, Mill, MillRevision
from service.settings import Settings
from service.sizes import check_model_size
from service.web.dependencies import Access
from service.whatif.orders import revision_order
from service.whatif.schemas.changes import LibraryChoice

_NOT_CHANGES = {"library", "add_rations", *Caps.model_fields}


class OpenedMill(NamedTuple):
    stored: Version
    document: Json
    library: LibraryVersion


async def open_mill(api: Access, mill_id: str, choice: LibraryChoice | None = None) -> OpenedMill:
    """The newest version, with the library that it stands on today or the one chosen."""
    stored = await api.core.mills.get(api.workspace, mill_id)
    document = await api.document_of(stored)
    own = LibraryReference(**document["library"])
    wanted = choice or own
    try:
        return OpenedMill(stored, document, await api.library(wanted.id or own.id, wanted.version))
    except NotFoundError as error:
        if choice:
            raise NotFoundError(f"/library: {error}") from None
        raise ConflictError("The mill's library has been deleted: give it another.") from None


async def missed_versions(api: Access, opened: OpenedMill) -> list[Caution]:
    """For a mill that keeps to a version of its library that is no longer the newest."""
    own = opened.library
    if opened.document["library"].get("version") is None:
        return []
    if (newest := await api.core.catalogue.newest_version(api.workspace, own.id)) == own.version:
        return []
    message = (
        f"The mill keeps to version {own.version} of its library, so the prices and analyses of "
        f"version {newest} do not reach it. Patch `library.version` to null to follow them."
    )
    return [Caution("mill_library_pinned", ("library", "version"), message)]


def mill_order(
    opened: OpenedMill,
    formulas: Mapping[str, Formula],
    revision: MillRevision,
    settings: Settings,
    cautions: Sequence[Caution] = (),
) -> Order:
    """The job's result will warn of `cautions`."""
    stored, document, pinned = opened
    library = pinned.library
    added = [ration.get("id") for ration in revision.add_rations]
    replaced = {name for name, own in revision.rations.items() if own is None and name in added}
    kept = [ration for ration in document["rations"] if ration["id"] not in replaced]
    changes = updated(
        revision,
        add_rations=[],
        rations={name: own for name, own in revision.rations.items() if name not in replaced},
    )
    is_revised = bool(revision.model_fields_set - _NOT_CHANGES)
    caps = revision.model_dump(include=set(Caps.model_fields), exclude_unset=True)
    own = {"library": pinned.pin._asdict(), "rations": [*kept, *revision.add_rations], **caps}
    try:
        mill = parse_mill(document | own, settings)
    except InputError as error:
        raise _in_added_rations(error, len(kept)) or error from None
    check_model_size(settings, mill, library)
    job = with_formulas(mill, library, formulas, mill)
    try:
        validate_job(job, library)
    except InputError as error:
        if in_added := _in_added_rations(error, len(kept)):
            raise in_added from None
        if not is_revised:  # A revision may mend it, and is checked in its turn.
            version = f"version {pinned.version} of its library"
            raise ConflictError(f"The mill does not fit {version}. {error}") from None
    order = Order(
        RATION.name,
        orjson.dumps(job.model_dump(exclude_unset=True, exclude=MILL_ONLY)),
        options={"production": _production(mill, pinned, formulas, cautions)},
        library=pinned,
        time_limit=job.time_limit,
        name=job.name,
        mill=stored.pin,
    )
    return revision_order(order, changes, None, settings) if is_revised else order


def _in_added_rations(error: InputError, first: int) -> InputError | None:
    faults = []
    for place, detail in error.errors:
        match path_of(place):
            case ["rations", position, *inside] if int(position) >= first:
                faults.append((pointer(["add_rations", int(position) - first, *inside]), detail))
    return InputError(faults) if faults else None


def _production(
    mill: Mill, pinned: LibraryVersion, formulas: Mapping[str, Formula], cautions: Sequence[Caution]
) -> dict[str, Any]:
    """What `add_worklist` needs, and the library that a release checks for changes."""
    made = [(ration, formulas[ration.id]) for ration in mill.rations if ration.id in formulas]
    return {
        "library": pinned.pin._asdict(),
        "versions": {ration.id: formula.version for ration, formula in made},
        "obstacles": {
            ration.id: why
            for ration, formula in made
            if (why := obstacle(formula, ration, pinned.library))
        },
        "cautions": [
            list(caution) for caution in (*cautions, *_overridden_prices(mill, pinned.library))
        ],
    }


def _overridden_prices(mill: Mill, library: Library) -> Iterator[Caution]:
    listed_prices = {item.id: item.price for item in arrays_of(library).entries}
    if names := [k for k, own in mill.prices.items() if listed_prices.get(k) not in (None, own)]:
        yield Caution(
            "mill_price_wins",
            ("prices",),
            f"The mill sets its own price for {listed(names)}, so price lists do not reach it. "
            "Patch it to null to follow the library.",
        )
