"""Changed copies of a job, with new values for single limits."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import Any, TypeVar

from service.formulation.inputs.library_arrays import NO_INCLUSION, LibraryArrays, arrays_of
from service.formulation.inputs.limit_refs import LimitRef, lot_name
from service.formulation.inputs.schemas.base import Document, Side
from service.formulation.inputs.schemas.job import (
    ConcentrationLimit,
    CurrentMix,
    GroupLimit,
    IntakeLimit,
    NutrientLimit,
    Ration,
    RationJob,
    Stock,
)
from service.formulation.inputs.schemas.library import Inclusion, Library

Changed = TypeVar("Changed", bound=Document)

_BLANK: dict[str, Document] = {
    "nutrients": NutrientLimit(),
    "groups": GroupLimit(),
    "concentrations": ConcentrationLimit(),
}


def updated(document: Changed, **fields: Any) -> Changed:
    return document.model_copy(update=fields)


def with_limits(
    job: RationJob, library: Library, values: Mapping[LimitRef, float | None]
) -> RationJob:
    """None lifts a limit. Each must name something that exists; the result is not validated."""
    library_arrays = arrays_of(library)
    stocks, supplies = dict(job.stocks), dict(job.supplies)
    by_ration = defaultdict(list)
    for ref, value in values.items():
        if ref.kind == "stocks":
            stocks[ref.id] = _with_side(stocks.get(ref.id, Stock()), ref.side, value)
        elif ref.kind == "lots":
            for name, lots in supplies.items():
                supplies[name] = [
                    _with_side(lot, ref.side, value) if lot_name(name, lot) == ref.id else lot
                    for lot in lots
                ]
        else:
            by_ration[ref.ration].append((ref, value))
    rations = []
    for ration in job.rations:
        for ref, value in by_ration[ration.id]:
            ration = _ration_with(ration, library_arrays, ref, value)
        rations.append(ration)
    return updated(job, rations=rations, stocks=stocks, supplies=supplies)


def _with_side(limit: Changed, side: Side, value: float | None) -> Changed:
    return limit.model_copy(update={side: value})


def _ration_with(
    ration: Ration, library_arrays: LibraryArrays, ref: LimitRef, value: float | None
) -> Ration:
    if ref.kind in ("changes", "total_change"):
        assert ration.current is not None
        return updated(ration, current=_current_with(ration.current, library_arrays, ref, value))
    if ref.kind == "intake":
        return updated(ration, intake=_with_side(ration.intake or IntakeLimit(), ref.side, value))
    limits = dict(getattr(ration, ref.kind))
    if ref.kind == "ingredients":
        inherited = library_arrays.inclusions[library_arrays.ingredients.index[ref.id]]
        limits[ref.id] = _inclusion_with(limits.get(ref.id, NO_INCLUSION), inherited, ref, value)
    else:
        limits[ref.id] = _with_side(limits.get(ref.id) or _BLANK[ref.kind], ref.side, value)
    return ration.model_copy(update={ref.kind: limits})


def _inclusion_with(
    own: Inclusion, inherited: Inclusion, ref: LimitRef, value: float | None
) -> Inclusion:
    """A penalty softens only the sides beside it, so a soft limit of the library comes whole."""
    penalty = inherited.penalty if own.penalty is None else own.penalty
    if own.min is None and own.max is None and penalty is not None:
        own = updated(own, min=inherited.min, max=inherited.max, penalty=penalty)
    if value is None and getattr(inherited, ref.side) is not None:
        value = 0.0 if ref.side == "min" else 100.0
    return _with_side(own, ref.side, value)


def _current_with(
    current: CurrentMix, library_arrays: LibraryArrays, ref: LimitRef, value: float | None
) -> CurrentMix:
    """One figure limits both an ingredient's rise (`max`) and its fall (`min`, below 0)."""
    if ref.kind == "total_change":
        return updated(current, max_total_change=value)
    if value is not None:
        return updated(current, max_changes=current.max_changes | {ref.id: abs(value)})
    each = {
        name: most
        for name in library_arrays.ingredients.ids
        if name != ref.id
        and (most := current.max_changes.get(name, current.max_change)) is not None
    }
    return updated(current, max_change=None, max_changes=each)
