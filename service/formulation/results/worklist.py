"""The worklist: which feeds are worth reformulating, the most urgent first."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from service.formulation.inputs.errors import quoted
from service.formulation.inputs.library_arrays import arrays_of
from service.formulation.inputs.quantities import least_share, nominal_quantity
from service.formulation.inputs.schemas.job import RationJob
from service.formulation.inputs.schemas.library import Library
from service.formulation.inputs.warnings import Caution, warn
from service.formulation.model.constraints.current import CurrentMixes
from service.formulation.model.entries import Entry
from service.formulation.model.job_model import build_model
from service.formulation.results.limits import limits_by_kind
from service.formulation.results.recounting import missed_limits
from solver.arrays import floats

_ROUNDING = 1e-5


def add_worklist(
    result: Entry, job: RationJob, library: Library, production: Mapping[str, Any]
) -> None:
    """`production` has the formulas' `versions`, any `obstacles` to using them, and `cautions`."""
    solved = {ration["id"]: ration for ration in result["rations"]}
    standings = {} if solved else current_standings(job, library)
    entries, cautions = [], [Caution(*caution) for caution in production["cautions"]]
    for position, ration in enumerate(job.rations):
        new = solved.get(ration.id, {})
        current = new.get("current") or standings.get(ration.id, {})
        largest = max(current.get("changes", ()), key=lambda each: abs(each["value"]), default=None)
        entries.append(
            {
                "id": ration.id,
                "formula_version": production["versions"].get(ration.id),
                "current_unit_cost": current.get("unit_cost"),
                "unit_cost": new.get("unit_cost"),
                "unit_saving": current.get("unit_saving"),
                "saving": current.get("saving"),
                "total_change": current.get("total_change", {}).get("value"),
                "largest_change": largest and {"id": largest["id"], "value": largest["value"]},
                "broken": _mendable(current.get("broken", []), new),
                "unusable": production["obstacles"].get(ration.id),
            }
        )
        if why := entries[-1]["unusable"]:
            message = f"The formula of {quoted(ration.id)} is not compared or kept near: {why}."
            cautions.append(Caution("formula_unusable", ("rations", position), message))
    result["worklist"] = sorted(entries, key=_urgency)
    if "saving" in result and any(entry["unusable"] for entry in entries):
        result["saving"] = None
    warn(result, [*cautions, *_shared_limits(job, library, solved)])


def _shared_limits(job: RationJob, library: Library, solved: Mapping[str, Entry]) -> list[Caution]:
    """Warnings for limits that the current mixes miss together, which no one entry can show."""
    shares_limits = job.stocks or job.supplies or job.totals or job.max_ingredients
    if not shares_limits or not any(ration.current for ration in job.rations):
        return []
    arrays = arrays_of(library)
    planned = np.zeros((len(job.rations), len(arrays.ingredients)))
    for masses, ration in zip(planned, job.rations, strict=True):
        for item in solved.get(ration.id, {}).get("ingredients", ()):
            masses[arrays.ingredients.index[item["id"]]] = item["amount"]
    mixed = planned.copy()
    for masses, ration in zip(mixed, job.rations, strict=True):
        if (current := ration.current) is None:
            continue
        if new := solved.get(ration.id):
            quantity = new["quantity"] * (new.get("density") or 1.0)
        else:
            quantity = nominal_quantity(ration) * least_share(ration) * (ration.quantity != 0)
        mix = floats([current.mix.get(name, 0.0) for name in arrays.ingredients.ids])
        mix /= mix.sum() if ration.mode == "percent" else 1.0
        density = ration.density and (current.density or (new or {}).get("density"))
        masses[:] = mix * arrays.as_fed(ration.basis) * quantity / (density or 1.0)
    return list(missed_limits(job, library, mixed, planned if solved else None, bool(solved)))


def _mendable(broken: list[Entry], new: Entry) -> list[Entry]:
    """Without the soft limits that the new mix misses as well, and by no less."""
    missed = {
        (kind, limit["id"]): limit["missed"] * (1 + _ROUNDING)
        for kind, limits in limits_by_kind(new).items()
        for limit in limits
        if limit.get("missed") and kind != "ratios"  # A ratio's is in units of its numerator.
    }
    return [
        at
        for at in broken
        if at["value"] is None
        or abs(at["value"] - at["limit"]) > missed.get((at["kind"], at["id"]), 0.0)
    ]


def _urgency(entry: Entry) -> tuple[bool, float]:
    saving = -math.inf if entry["saving"] is None else entry["saving"]
    return not (entry["broken"] or entry["unusable"]), -saving


def current_standings(job: RationJob, library: Library) -> dict[str, Entry]:
    """The `unit_cost` and `broken` of each current mix, which need no solution."""
    kinds = build_model(job, library).kinds
    return next((kind.standings() for kind in kinds if isinstance(kind, CurrentMixes)), {})
