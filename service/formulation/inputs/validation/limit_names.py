"""Checks that what a caller calls a limit can be one in this job."""

from __future__ import annotations

from collections.abc import Collection
from typing import get_args

from service.formulation.inputs.errors import Faults, Path, quoted
from service.formulation.inputs.library_arrays import LibraryArrays
from service.formulation.inputs.limit_refs import INTAKE_ID, SHARED_KINDS, TOTAL_CHANGE_ID, lot_name
from service.formulation.inputs.schemas.base import LimitKind
from service.formulation.inputs.schemas.job import RationJob

_NOUNS: dict[LimitKind | None, str] = {
    "nutrients": "nutrient",
    "ingredients": "ingredient",
    "groups": "group",
    "ratios": "ratio",
    "concentrations": "nutrient",
    "changes": "ingredient",
    "stocks": "ingredient",
    "lots": "lot",
}


class LimitNames:
    def __init__(self, job: RationJob, library_arrays: LibraryArrays) -> None:
        self._job = job
        self.rations = {ration.id: ration for ration in job.rations}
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
            "lots": {
                lot_name(name, lot): None for name, lots in job.supplies.items() for lot in lots
            },
        }
        self._ids[None] = {name: None for kind in get_args(LimitKind) for name in self._ids[kind]}

    def check_patterns(self, faults: Faults) -> None:
        for position, pattern in enumerate(self._job.fixed_limits):
            self._check(
                faults, ("fixed_limits", position), pattern.ration, pattern.kind, pattern.id
            )

    def check_one(
        self, faults: Faults, path: Path, ration: str | None, kind: LimitKind, name: str
    ) -> None:
        """A single limit, which the job may have or could be given."""
        self._check(faults, path, ration, kind, name)
        if ration is None and kind not in SHARED_KINDS:
            faults.add((*path, "ration"), f"a limit of kind {kind} needs a ration")
        own = self.rations.get(ration or "")
        if own and own.current is None and kind in ("changes", "total_change"):
            faults.add((*path, "kind"), f"ration {quoted(own.id)} has no current mix")
        if own and own.mode == "percent" and kind in ("concentrations", "intake"):
            faults.add((*path, "kind"), f"ration {quoted(own.id)} is not in amounts mode")

    def _check(
        self,
        faults: Faults,
        path: Path,
        ration: str | None,
        kind: LimitKind | None,
        name: str | None,
    ) -> None:
        known = self._ids[kind]
        if ration is not None:
            if kind in SHARED_KINDS:
                faults.add((*path, "ration"), f"{kind} belong to no ration")
            elif ration not in self.rations:
                faults.unknown((*path, "ration"), "ration", ration, self.rations)
            elif kind == "ratios":
                known = self.rations[ration].ratios
        if name is not None and name not in known:
            faults.unknown((*path, "id"), _NOUNS.get(kind, "id"), name, known)
