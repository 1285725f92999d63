"""Changed copies of a job, with new values for single limits."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, TypeVar

from service.formulation.inputs.library_arrays import NO_INCLUSION, LibraryArrays, arrays_of
from service.formulation.inputs.limit_refs import STORE_KINDS, LimitRef, lot_name, store_name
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
from service.formulation.inputs.schemas.plan import (
    Period,
    PeriodLimit,
    PurchaseLimit,
    Store,
    periods_of,
    stores_of,
)

Changed = TypeVar("Changed", bound=Document)

_SLIP = 1e-5
_BLANK: dict[str, Document] = {
    "nutrients": NutrientLimit(),
    "groups": GroupLimit(),
    "concentrations": ConcentrationLimit(),
    "stocks": Stock(),
    "purchases": PurchaseLimit(),
}


def updated(document: Changed, **fields: Any) -> Changed:
    return document.model_copy(update=fields)


def with_limits(
    job: RationJob, library: Library, values: Mapping[LimitRef, float | None]
) -> RationJob:
    """None lifts a limit. Each must name something that exists; the result is not validated."""
    library_arrays = arrays_of(library)
    rations = {ration.id: ration for ration in job.rations}
    periods = {period.id: period for period in periods_of(job)}
    for ref, value in values.items():
        if ref.period is not None and ref.kind != "closing":
            periods[ref.period] = _period_with(periods[ref.period], job, ref, value)
            continue
        if ref.ration is not None:
            rations[ref.ration] = _ration_with(rations[ref.ration], library_arrays, ref, value)
        elif ref.kind in STORE_KINDS:
            job = updated(job, storage=[_store_with(own, ref, value) for own in stores_of(job)])
        elif ref.kind == "bins":
            job = updated(job, max_ingredients=_whole(ref.side, value))
        else:
            job = _scope_with(job, job, ref, value)
        periods = {name: _without_own(period, ref) for name, period in periods.items()}
    job = updated(job, rations=list(rations.values()))
    return updated(job, periods=list(periods.values())) if periods else job


def _period_with(period: Period, job: RationJob, ref: LimitRef, value: float | None) -> Period:
    if ref.ration is None and ref.kind != "storage":
        return _scope_with(period, job, ref, value)
    own = PeriodLimit(ration=ref.ration, kind=ref.kind, id=ref.id, side=ref.side, to=value)
    return updated(period, limits=[*_without_own(period, ref).limits, own])


def _without_own(period: Period, ref: LimitRef) -> Period:
    others = [at for at in period.limits if (at.ration, at.kind, at.id, at.side) != ref[:4]]
    return period if others == period.limits else updated(period, limits=others)


def _scope_with(scope: Changed, job: RationJob, ref: LimitRef, value: float | None) -> Changed:
    """`scope` is a job or a period. A period that lacks the total copies what the job's sums."""
    field = "supplies" if ref.kind == "lots" else ref.kind
    limits = dict(getattr(scope, field))
    if ref.kind == "lots":
        for name, lots in limits.items():
            limits[name] = [
                _with_side(lot, ref.side, value) if lot_name(name, lot) == ref.id else lot
                for lot in lots
            ]
    elif ref.kind == "totals" and ref.id not in limits:
        blank = updated(job.totals[ref.id], min=None, max=None, penalty=None)
        limits[ref.id] = _with_side(blank, ref.side, value)
    else:
        limits[ref.id] = _with_side(limits.get(ref.id) or _BLANK[ref.kind], ref.side, value)
    return scope.model_copy(update={field: limits})


def _store_with(store: Store, ref: LimitRef, value: float | None) -> Store:
    field = "closing" if ref.kind == "closing" else ref.side
    return store.model_copy(update={field: value}) if store_name(store) == ref.id else store


def _with_side(limit: Changed, side: Side, value: float | None) -> Changed:
    return limit.model_copy(update={side: value})


def _whole(side: Side, value: float | None) -> int | None:
    """The count that allows the same as `value`."""
    if value is None:
        return None
    return math.ceil(value - _SLIP) if side == "min" else math.floor(value + _SLIP)


def _ration_with(
    ration: Ration, library_arrays: LibraryArrays, ref: LimitRef, value: float | None
) -> Ration:
    if ref.kind in ("changes", "total_change"):
        assert ration.current is not None
        return updated(ration, current=_current_with(ration.current, library_arrays, ref, value))
    if ref.kind == "intake":
        return updated(ration, intake=_with_side(ration.intake or IntakeLimit(), ref.side, value))
    if ref.kind in ("quantity", "density"):
        return updated(ration, **{ref.kind: _with_side(getattr(ration, ref.kind), ref.side, value)})
    if ref.kind == "counts":
        count = {f"{ref.side}_ingredients": _whole(ref.side, value)}
        group = updated(ration.groups.get(ref.id) or GroupLimit(), **count)
        return updated(ration, groups=ration.groups | {ref.id: group})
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
