"""Applies `Changes` to a job. Faults point into the changes, which is what the caller wrote."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

from pydantic import ValidationError

from service.formulation import (
    Fault,
    InputError,
    Library,
    LimitRef,
    PlanJob,
    Ration,
    RationJob,
    validate_job,
    validate_library,
)
from service.formulation.inputs.editing import updated, with_limits
from service.formulation.inputs.errors import Faults, pointer, quoted
from service.formulation.inputs.library_arrays import arrays_of
from service.formulation.inputs.limit_refs import store_name
from service.formulation.inputs.schemas.base import Document
from service.formulation.inputs.schemas.plan import periods_of, stores_of
from service.formulation.inputs.validation.limit_names import LimitNames
from service.whatif.changing_plans import changed_plan
from service.whatif.earlier import JobWithLibrary
from service.whatif.merging import overlaid, overlaid_by_id, with_factors
from service.whatif.schemas.changes import Changes, RationChange

_REPLACED = frozenset(("objective", "max_ingredients", "bin_penalty"))
"""The fields of a job that a change replaces whole, or clears with a null."""


def changed(
    inputs: JobWithLibrary, changes: Changes, library: Library | None = None
) -> JobWithLibrary:
    """The changed job, valid. `library` is the one that `changes.library` names."""
    library = _with_contents(library or inputs.library, changes.contents)
    faults = Faults()
    job = _with_prices(faults, _with_parts(faults, inputs.job, library, changes), library, changes)
    if isinstance(job, PlanJob):
        job = changed_plan(faults, job, library, changes)
    elif changes.periods or changes.storage:
        faults.add(("periods" if changes.periods else "storage",), "the earlier job is not a plan")
    faults.raise_any()
    if changes.limits:
        _validate(job, library, changes)
        job = with_limits(job, library, _limit_values(job, library, changes))
    _validate(job, library, changes)
    return JobWithLibrary(job, library)


def repriced(inputs: JobWithLibrary, changes: Changes) -> RationJob | None:
    """The changed job if only prices move, and only of ingredients that had one; else None."""
    job, library_arrays = inputs.job, arrays_of(inputs.library)
    structural = changes.contents, changes.supplies, changes.stocks, changes.rations, changes.limits
    if changes.library is not None or any(structural) or changes.add_rations:
        return None
    if changes.totals or changes.periods or changes.storage or isinstance(job, PlanJob):
        return None
    if None in changes.prices.values() or _REPLACED & changes.model_fields_set:
        return None
    for name in changes.prices.keys() | changes.price_factors.keys():
        if name not in library_arrays.ingredients.index or name in job.supplies:
            return None
        if _price(job.prices, inputs.library, name) is None:
            return None
    faults = Faults()
    job = _with_prices(faults, job, inputs.library, changes)
    faults.raise_any()
    return job


def _with_contents(library: Library, contents: Mapping[str, Mapping[str, float]]) -> Library:
    if not contents:
        return library
    library_arrays, faults = arrays_of(library), Faults()
    faults.check_keys(("contents",), "ingredient", contents, library_arrays.ingredients.index)
    for name, own in contents.items():
        faults.check_keys(("contents", name), "nutrient", own, library_arrays.nutrients.index)
        for nutrient in sorted(own.keys() & library_arrays.formulas.keys()):
            faults.add(("contents", name, nutrient), f"{quoted(nutrient)} is computed by a formula")
    faults.raise_any()
    ingredients = [
        updated(item, nutrients={**item.nutrients, **contents[item.id]})
        if item.id in contents
        else item
        for item in library.ingredients
    ]
    library = updated(library, ingredients=ingredients)
    try:
        validate_library(library)
    except InputError as error:
        raise InputError(("/contents", fault.detail) for fault in error.errors) from None
    return library


def _with_parts(faults: Faults, job: RationJob, library: Library, changes: Changes) -> RationJob:
    library_arrays = arrays_of(library)
    for field in "supplies", "prices", "price_factors", "stocks":
        faults.check_keys(
            (field,), "ingredient", getattr(changes, field), library_arrays.ingredients.index
        )
    faults.check_keys(("rations",), "ration", changes.rations, {each.id for each in job.rations})
    faults.raise_any()
    rations = [
        _changed_ration(faults, ration, library, change) if change else ration
        for ration in job.rations
        if (change := changes.rations.get(ration.id)) or ration.id not in changes.rations
    ]
    rations += _added_rations(faults, job, {ration.id for ration in rations}, changes)
    if not rations:
        faults.add(("rations",), "at least one ration must remain")
    supplies = {name: lots for name, lots in {**job.supplies, **changes.supplies}.items() if lots}
    gone = {name for name, change in changes.rations.items() if change is None}
    return updated(
        job,
        rations=rations,
        supplies=supplies,
        prices={name: price for name, price in job.prices.items() if name not in supplies},
        stocks=overlaid_by_id(job.stocks, changes.stocks),
        totals=overlaid_by_id(job.totals, changes.totals),
        fixed_limits=[pattern for pattern in job.fixed_limits if pattern.ration not in gone],
        **{field: getattr(changes, field) for field in _REPLACED & changes.model_fields_set},
    )


def _added_rations(
    faults: Faults, job: RationJob, kept: Collection[str], changes: Changes
) -> list[Ration]:
    if not changes.add_rations:
        return []
    alone = {"library": job.library, "templates": job.templates, "rations": changes.add_rations}
    try:
        added = RationJob.model_validate(alone).rations
    except ValidationError as error:
        found = InputError.from_validation(error).errors
        raise InputError(
            (at.replace("/rations/", "/add_rations/", 1), why) for at, why in found
        ) from None
    for position, ration in enumerate(added):
        if ration.id in kept:
            detail = f"there is a ration {quoted(ration.id)} already: change it under `rations`"
            faults.add(("add_rations", position, "id"), detail)
    return added


def _changed_ration(
    faults: Faults, ration: Ration, library: Library, change: RationChange
) -> Ration:
    library_arrays, path = arrays_of(library), ("rations", ration.id)
    known: dict[str, Collection[str]] = {
        "nutrients": library_arrays.nutrients.index,
        "ingredients": library_arrays.ingredients.index,
        "groups": library_arrays.groups,
        "concentrations": library_arrays.nutrients.index,
        "ratios": ration.ratios.keys() | {name for name, own in change.ratios.items() if own},
    }
    fields: dict[str, Any] = {}
    for field in change.model_fields_set:
        old, new = getattr(ration, field), getattr(change, field)
        if field in known:
            noun = "nutrient" if field == "concentrations" else field.removesuffix("s")
            faults.check_keys((*path, field), noun, new, known[field])
            new = overlaid_by_id(old, new)
        elif isinstance(new, Document) and isinstance(old, Document):
            new = overlaid(old, new)
        elif field == "quantity" and new is None:
            faults.add(
                (*path, field), "must be a number or a range; a null ration leaves the ration out"
            )
        fields[field] = new
    return ration.model_copy(update=fields)


def _price(prices: Mapping[str, float], library: Library, name: str) -> float | None:
    library_arrays = arrays_of(library)
    return prices.get(name, library_arrays.entries[library_arrays.ingredients.index[name]].price)


def _with_prices(faults: Faults, job: RationJob, library: Library, changes: Changes) -> RationJob:
    given = {**job.prices, **changes.prices}
    job = updated(job, prices={name: price for name, price in given.items() if price is not None})
    inherited = {name: _price(job.prices, library, name) for name in changes.price_factors}
    for name, price in inherited.items():
        elsewhere = any(name in own.prices or name in own.supplies for own in periods_of(job))
        if price is None and name not in job.supplies and not elsewhere:
            faults.add(("price_factors", name), f"{quoted(name)} has no price to multiply")
    return with_factors(faults, (), job, changes.price_factors, inherited)


def _limit_values(
    job: RationJob, library: Library, changes: Changes
) -> dict[LimitRef, float | None]:
    faults, names = Faults(), LimitNames(job, arrays_of(library))
    values = {}
    for position, limit in enumerate(changes.limits):
        ref = LimitRef(limit.ration, limit.kind, limit.id, limit.side, limit.period)
        names.check_value(faults, ("limits", position), ref, limit.to)
        values[ref] = limit.to
    faults.raise_any()
    return values


def _validate(job: RationJob, library: Library, changes: Changes) -> None:
    try:
        validate_job(job, library)
    except InputError as error:
        raise InputError(_into_changes(fault, job, changes) for fault in error.errors) from None


def _into_changes(fault: Fault, job: RationJob, changes: Changes) -> Fault:
    _, field, key, *rest = [*fault.pointer.split("/"), ""]
    inside = "".join(f"/{part}" for part in rest[:-1])
    if field == "objective":
        return fault
    if field == "rations":
        if (added := int(key) - len(job.rations) + len(changes.add_rations)) >= 0:
            return Fault(f"/add_rations/{added}{inside}", fault.detail)
        key = pointer([job.rations[int(key)].id])[1:]
    elif field == "periods" and key:
        key = pointer([periods_of(job)[int(key)].id])[1:]
    elif field == "storage":
        key = pointer([store_name(stores_of(job)[int(key)])])[1:]
    place = f"/{field}/{key}{inside}".rstrip("/")
    touched = getattr(changes, field, None) or ()
    if any(pointer([name]) == f"/{key}" for name in touched):
        return Fault(place, fault.detail)
    blamed = "/limits" if changes.limits else "/library" if changes.library else ""
    return Fault(blamed, f"the changed job would be invalid at {place}: {fault.detail}")
