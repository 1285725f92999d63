"""Applies a `MillPatch`. Faults point into the patch, since that is what the caller wrote."""

from __future__ import annotations

from typing import Any

from service.formulation import Fault, InputError
from service.formulation.inputs.errors import Faults, path_of, pointer, quoted
from service.formulation.inputs.merging import merged
from service.formulation.inputs.templates import Templates, extended
from service.mills.documents import Json
from service.mills.schemas import MillPatch


def apply_patch(mill: Json, patch: MillPatch) -> Json:
    others = patch.model_extra or {}
    # A version means nothing in another library.
    another = isinstance(others.get("library"), dict) and "id" in others["library"]
    document: Json = merged(mill, others, whole=["library"] if another else [])
    old = mill.get("templates", {})
    templates, before = dict(old), Templates(old).whole
    for name, change in patch.templates.items():
        if change is None:
            templates.pop(name, None)
        else:
            templates[name] = _patched_part(old.get(name, {}), change, before)
    if patch.templates:
        document["templates"] = templates
    faults, after = Faults(), Templates(templates).whole
    rations = {ration["id"]: ration for ration in mill["rations"]}
    for position, name in enumerate(patch.remove.rations):
        if rations.pop(name, None) is None:
            faults.unknown(("remove", "rations", position), "ration", name, rations)
    faults.check_unique(("rations",), "ration id", (entry.id for entry in patch.rations), "id")
    faults.raise_any()
    for entry in patch.rations:
        rations[entry.id] = _patched_part(rations.get(entry.id, {}), entry.model_dump(), after)
    return document | {"rations": list(rations.values())}


def _patched_part(own: Json, change: Json, templates: dict[str, Json]) -> Json:
    """A ration or a template with `change` merged in."""
    parent = change.get("extends", own.get("extends"))
    inherited = templates.get(parent, {}) if isinstance(parent, str) else {}
    patched: Json = _patched(own, change, {k: v for k, v in inherited.items() if k != "extends"})
    if isinstance(current := change.get("current"), dict) and current.get("mix"):
        patched["current"]["mix"] = current["mix"]
    return patched if parent else extended({}, patched)  # Without a parent, nothing is lifted.


def _patched(own: Any, change: Any, inherited: Any) -> Any:
    """A merge patch, except that a null is kept where it has something inherited to lift."""
    if not isinstance(change, dict):
        return change
    inherited = inherited if isinstance(inherited, dict) else {}
    members = dict(own) if isinstance(own, dict) else dict.fromkeys(inherited)
    for key, value in change.items():
        if value is None and key not in inherited:
            members.pop(key, None)
        else:
            members[key] = _patched(members.get(key, {}), value, inherited.get(key))
    return members


def into_patch(error: InputError, document: Json, patch: MillPatch) -> InputError:
    """The faults of the patched `document`, pointing at what `patch` wrote."""
    positions = {entry.id: position for position, entry in enumerate(patch.rations)}

    def moved(fault: Fault) -> Fault:
        match path_of(fault.pointer):
            case ["rations", position, *inside]:
                name = document["rations"][int(position)]["id"]
                if name in positions:
                    return Fault(pointer(["rations", positions[name], *inside]), fault.detail)
                place = f" at {pointer(inside)}" if inside else ""
                return Fault("", f"ration {quoted(name)} would be invalid{place}: {fault.detail}")
            case [field, *_] if field in patch.model_fields_set:
                return fault
        return Fault("", f"{fault.pointer} would be invalid: {fault.detail}")

    return InputError(map(moved, error.errors))
