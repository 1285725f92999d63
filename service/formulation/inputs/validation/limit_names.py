"""Checks that what a caller calls a limit can be one in this job."""

from __future__ import annotations

from collections.abc import Collection
from typing import get_args

from service.formulation.inputs.errors import Faults, Path, quoted
from service.formulation.inputs.library_arrays import LibraryArrays
from service.formulation.inputs.limit_refs import (
    BINS_ID,
    DENSITY_ID,
    INTAKE_ID,
    QUANTITY_ID,
    SHARED_KINDS,
    SIGNED_KINDS,
    TOTAL_CHANGE_ID,
    LimitRef,
    lot_name,
    store_name,
)
from service.formulation.inputs.quantities import MOST_DENSITY
from service.formulation.inputs.schemas.base import LimitKind
from service.formulation.inputs.schemas.job import LimitPattern, QuantityRange, RationJob
from service.formulation.inputs.schemas.plan import Period, periods_of, stores_of

_NOUNS: dict[LimitKind | None, str] = {
    "nutrients": "nutrient",
    "ingredients": "ingredient",
    "groups": "group",
    "ratios": "ratio",
    "concentrations": "nutrient",
    "changes": "ingredient",
    "stocks": "ingredient",
    "lots": "lot",
    "totals": "total",
    "purchases": "ingredient",
    "storage": "store",
    "closing": "store",
    "counts": "group",
}


class LimitNames:
    def __init__(self, job: RationJob, library_arrays: LibraryArrays) -> None:
        self._job = job
        self.rations = {ration.id: ration for ration in job.rations}
        self.periods = {period.id: period for period in periods_of(job)}
        scopes: list[RationJob | Period] = [job, *self.periods.values()]
        stores = dict.fromkeys(map(store_name, stores_of(job)))
        self._ids: dict[LimitKind | None, Collection[str]] = {
            "nutrients": library_arrays.nutrients.index,
            "ingredients": library_arrays.ingredients.index,
            "groups": library_arrays.groups,
            "ratios": {name: None for ration in job.rations for name in ration.ratios},
            "concentrations": library_arrays.nutrients.index,
            "intake": [INTAKE_ID],
            "changes": library_arrays.ingredients.index,
            "total_change": [TOTAL_CHANGE_ID],
            "stocks": library_arrays.ingredients.index,
            "lots": {name: None for scope in scopes for name in _lot_names(scope)},
            "totals": {name: None for scope in scopes for name in scope.totals},
            "purchases": library_arrays.ingredients.index,
            "storage": stores,
            "closing": stores,
            "quantity": [QUANTITY_ID],
            "density": [DENSITY_ID],
            "counts": library_arrays.groups,
            "bins": [BINS_ID],
        }
        self._ids[None] = {name: None for kind in get_args(LimitKind) for name in self._ids[kind]}

    def check_patterns(self, faults: Faults) -> None:
        for position, pattern in enumerate(self._job.fixed_limits):
            self._check(faults, ("fixed_limits", position), pattern)

    def check_one(self, faults: Faults, path: Path, ref: LimitRef) -> None:
        """A single limit, which the job may have or could be given."""
        self._check(faults, path, ref)
        if ref.ration is None and ref.kind not in SHARED_KINDS:
            faults.add((*path, "ration"), f"a limit of kind {ref.kind} needs a ration")
        own = self.rations.get(ref.ration or "")
        if own and own.current is None and ref.kind in ("changes", "total_change"):
            faults.add((*path, "kind"), f"ration {quoted(own.id)} has no current mix")
        if own and own.mode == "percent" and ref.kind in ("concentrations", "intake"):
            faults.add((*path, "kind"), f"ration {quoted(own.id)} is not in amounts mode")
        if own and ref.kind == "quantity" and not isinstance(own.quantity, QuantityRange):
            faults.add((*path, "kind"), f"ration {quoted(own.id)} has no range of quantities")
        if own and ref.kind == "density" and own.density is None:
            faults.add((*path, "kind"), f"ration {quoted(own.id)} has no density")
        if ref.kind == "bins" and ref.side != "max":
            faults.add((*path, "side"), "the bins have only a max")
        if ref.id in self._ids[ref.kind] and (detail := self._misplaced(ref)):
            faults.add((*path, "period"), detail)

    def check_value(self, faults: Faults, path: Path, ref: LimitRef, to: float | None) -> None:
        """A single limit with the value that it is to have."""
        self.check_one(faults, path, ref)
        if ref.kind == "total_change" and ref.side != "max":
            faults.add((*path, "side"), "a total change has only a max")
        elif ref.kind == "closing" and ref.side != "min":
            faults.add((*path, "side"), "a closing level is a min")
        elif to is not None and to < 0 and ref.kind not in SIGNED_KINDS:
            faults.add((*path, "to"), "must be at least 0")
        elif ref.kind == "density" and not 1 / MOST_DENSITY <= (to or 0) <= MOST_DENSITY:
            faults.add((*path, "to"), f"must be from {1 / MOST_DENSITY:g} to {MOST_DENSITY:g}")
        elif to is not None and to < 1 and ref.kind == "bins":
            faults.add((*path, "to"), "must be at least 1")
        elif to is not None and to > 100 and ref.kind == "groups":
            faults.add((*path, "to"), "must be at most 100 percent")

    def _misplaced(self, ref: LimitRef) -> str | None:
        job, period = self._job, self.periods.get(ref.period or "")
        if ref.period is None:
            if ref.kind == "purchases":
                return "a limit on purchases needs a period of a plan; a stock limits all use"
            if ref.kind in ("lots", "totals") and ref.id not in _own_ids(job, ref.kind):
                return f"{quoted(ref.id)} belongs to a period: say which"
        elif period is None:
            return None
        elif ref.kind == "bins":
            return "the bins hold over all periods together"
        elif ref.kind == "closing" and period is not periods_of(job)[-1]:
            return "a closing level holds in the last period only"
        elif ref.kind in ("lots", "totals") and ref.id not in _own_ids(period, ref.kind):
            inherited = ref.kind == "totals" and ref.id in job.totals
            return None if inherited else f"{quoted(ref.id)} is not of period {quoted(period.id)}"
        return None

    def _check(self, faults: Faults, path: Path, name: LimitRef | LimitPattern) -> None:
        known = self._ids[name.kind]
        if name.ration is not None:
            if name.kind in SHARED_KINDS:
                faults.add((*path, "ration"), f"{name.kind} belong to no ration")
            elif name.ration not in self.rations:
                faults.unknown((*path, "ration"), "ration", name.ration, self.rations)
            elif name.kind == "ratios":
                known = self.rations[name.ration].ratios
        if name.id is not None and name.id not in known:
            faults.unknown((*path, "id"), _NOUNS.get(name.kind, "id"), name.id, known)
        if name.period is not None and name.period not in self.periods:
            faults.unknown((*path, "period"), "period", name.period, self.periods)


def _lot_names(scope: RationJob | Period) -> list[str]:
    return [lot_name(name, lot) for name, lots in scope.supplies.items() for lot in lots]


def _own_ids(scope: RationJob | Period, kind: LimitKind) -> Collection[str]:
    return _lot_names(scope) if kind == "lots" else scope.totals
