"""Applies a `LibraryPatch`. Faults point into the patch, since that is what the caller wrote."""

from __future__ import annotations

from typing import Any

from pydantic import ValidationError

from service.formulation import Fault, InputError, Library, validate_library
from service.formulation.inputs.errors import Faults, quoted
from service.formulation.inputs.merging import merged
from service.libraries.schemas import LibraryPatch

Entries = dict[str, dict[str, Any]]

_NOUNS = {"nutrients": "nutrient", "ingredients": "ingredient"}


def apply_patch(library: Library, patch: LibraryPatch) -> Library:
    document = library.model_dump()
    document |= patch.model_dump(include={"name", "description"}, exclude_unset=True)
    faults = Faults()
    lists = {field: _patch_list(faults, field, document[field], patch) for field in _NOUNS}
    faults.check_keys(("prices",), "ingredient", patch.prices, lists["ingredients"])
    faults.raise_any()
    for ingredient_id, price in patch.prices.items():
        lists["ingredients"][ingredient_id]["price"] = price
    document |= {field: list(entries.values()) for field, entries in lists.items()}
    try:
        return validated_library(document)
    except InputError as error:
        raise InputError(_into_patch(fault, document, patch) for fault in error.errors) from None


def _patch_list(
    faults: Faults, field: str, current: list[dict[str, Any]], patch: LibraryPatch
) -> Entries:
    entries = {entry["id"]: entry for entry in current}
    for position, removed in enumerate(getattr(patch.remove, field)):
        if entries.pop(removed, None) is None:
            faults.unknown(("remove", field, position), _NOUNS[field], removed, entries)
    if gone := set(patch.remove.nutrients):
        for entry in entries.values():
            for contents in entry.keys() & {"nutrients", "sd", "equations"}:
                entry[contents] = {k: v for k, v in entry[contents].items() if k not in gone}
    changes = getattr(patch, field)
    faults.check_unique((field,), f"{_NOUNS[field]} id", (change.id for change in changes), "id")
    for change in changes:
        entries[change.id] = merged(entries.get(change.id), change.model_dump(), ["recipe"])
    return entries


def validated_library(document: dict[str, Any]) -> Library:
    """Checked for its form and its sense; either fault is an `InputError`."""
    try:
        library = Library.model_validate(document)
    except ValidationError as error:
        raise InputError.from_validation(error) from None
    validate_library(library)
    return library


def _into_patch(fault: Fault, document: dict[str, Any], patch: LibraryPatch) -> Fault:
    _, field, position, *rest = fault.pointer.split("/") + [""] * (3 - fault.pointer.count("/"))
    if field not in _NOUNS or not position.isdigit():
        return Fault("", f"{fault.pointer} would be invalid: {fault.detail}")
    entry_id = document[field][int(position)]["id"]
    for own_position, change in enumerate(getattr(patch, field)):
        if change.id == entry_id:
            inside = "/".join(rest)
            return Fault(f"/{field}/{own_position}" + (inside and f"/{inside}"), fault.detail)
    return Fault("", f"{_NOUNS[field]} {quoted(entry_id)} would be invalid: {fault.detail}")
