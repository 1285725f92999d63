"""A result cut down for a screen: a few rations whole, every mix in brief, and the repair."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from service.formulation.inputs.editing import with_limits
from service.formulation.inputs.limit_refs import LimitRef
from service.formulation.inputs.schemas.job import RationJob
from service.formulation.inputs.schemas.library import Library
from service.formulation.model.entries import Entry


def outlined(result: Entry, job: RationJob, library: Library, whole: Collection[str]) -> Entry:
    rations, relaxations = result["rations"], result.get("relaxations")
    return result | {
        "rations": [ration for ration in rations if ration["id"] in whole],
        "mixes": list(map(_in_brief, rations)),
        "repair": _repair(job, library, relaxations) if relaxations else None,
    }


def _in_brief(ration: Entry) -> Entry:
    mix = {item["id"]: item["value"] for item in ration["ingredients"] if item["value"] > 0}
    return {"id": ration["id"], "unit_cost": ration["unit_cost"], "mix": mix}


def _repair(job: RationJob, library: Library, relaxations: list[Entry]) -> Entry:
    """The relaxations as a patch of the mill, so that no client need know where a limit lives."""
    values = {
        LimitRef(each["ration"], each["kind"], each["id"], each["side"]): each["to"]
        for each in relaxations
    }
    relaxed = with_limits(job, library, values)
    patch = _difference(*(_dumped(each, {"rations", "library"}) for each in (job, relaxed)))
    patch["rations"] = [
        {"id": old.id, **_difference(_dumped(old), _dumped(new))}
        for old, new in zip(job.rations, relaxed.rations, strict=True)
        if old is not new
    ]
    return patch


def _dumped(document: Any, without: Collection[str] = ()) -> Entry:
    dumped: Entry = document.model_dump(exclude_none=True, exclude=set(without))
    return dumped


def _difference(old: Entry, new: Entry) -> Entry:
    """The merge patch that turns one into the other."""
    patch: Entry = {name: None for name in old if name not in new}
    for name, value in new.items():
        if value != (before := old.get(name)):
            are_objects = isinstance(value, dict) and isinstance(before, dict)
            patch[name] = _difference(old[name], value) if are_objects else value
    return patch
