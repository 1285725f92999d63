"""Formulas, which are weighed as fed, to and from a ration's own basis and mode."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np

from service.formulation import Library, Ration, RationJob
from service.formulation.inputs.blanks import blank_shares
from service.formulation.inputs.editing import updated
from service.formulation.inputs.errors import quoted
from service.formulation.inputs.library_arrays import LibraryArrays, arrays_of
from service.formulation.premix import masses_as_fed
from service.mills.schemas import Caps, MillCurrent

Job = TypeVar("Job", bound=RationJob)


class Formula(NamedTuple):
    """What a mill needs to make a feed. The API's `ReleasedFormula` adds its record."""

    mix: dict[str, float]
    """Percent as fed."""
    mass_per_head: float | None
    """As fed, for a daily diet."""
    density: float | None = None
    """If the plan chose one."""
    version: int = 0
    """0 until it is released."""


def formula_of(
    values: Mapping[str, float], density: float | None, ration: Ration, library: Library
) -> tuple[Formula, float]:
    """From shares in the ration's own terms. Also gives the mass as fed in one unit of it."""
    masses = masses_as_fed(library, values, ration.basis, ration.mode)
    mass = math.fsum(masses.values())
    mix = {name: 100 * part / mass for name, part in masses.items()}
    return Formula(mix, mass if ration.mode == "amounts" else None, density), mass


def composition(mix: Mapping[str, float], library: Library) -> dict[str, Any] | None:
    """The fields of a `Composition`; None if the library cannot give an ingredient as fed."""
    arrays = arrays_of(library)
    if not mix.keys() <= arrays.ingredients.index.keys():
        return None
    used, shares = [arrays.ingredients.index[name] for name in mix], np.array([*mix.values()]) / 100
    dry_matter = 100 * float(arrays.dry_share[used] @ shares)
    if library.basis == "dry_matter" and math.isnan(dry_matter):
        return None
    values = (arrays.contents("as_fed")[:, used] @ shares).tolist()
    blank = blank_shares(arrays)[:, used].any(axis=1)
    unknown = ((arrays.factors != 0) & blank & (arrays.strict | arrays.strict[:, None])).any(axis=1)
    index = arrays.nutrients.index
    return {
        "dry_matter": None if math.isnan(dry_matter) else dry_matter,
        "nutrients": [
            {"id": k, "unit": unit, "value": None if unknown[index[k]] else values[index[k]]}
            for k, unit in arrays.units.items()
        ],
    }


def obstacle(formula: Formula, ration: Ration, library: Library) -> str | None:
    """Why the formula cannot be counted as the ration's current mix."""
    arrays = arrays_of(library)
    if ration.mode == "amounts" and formula.mass_per_head is None:
        return "it was released as a mix, and the ration is now a daily diet"
    for name in formula.mix:
        if name not in arrays.ingredients.index:
            return f"the library no longer has its ingredient {quoted(name)}"
        dry_share = arrays.dry_share[arrays.ingredients.index[name]]
        if "dry_matter" in (ration.basis, library.basis) and np.isnan(dry_share):
            return f"the library no longer has the dry matter of its ingredient {quoted(name)}"
    return None


def with_formulas(job: Job, library: Library, formulas: Mapping[str, Formula], caps: Caps) -> Job:
    """Each ration gets its formula as `current.mix`, and the `caps` that it does not set itself."""
    arrays = arrays_of(library)
    shared = caps.model_dump(include=set(Caps.model_fields), exclude_none=True)
    rations = []
    for ration in job.rations:
        own = ration.current.model_dump(exclude_defaults=True) if ration.current else {}
        if formula := formulas.get(ration.id):
            usable = not obstacle(formula, ration, library)
            own["mix"] = _current_mix(formula, ration, arrays) if usable else {}
            own |= {"density": formula.density or 1.0} if ration.density else {}
        if own.get("mix"):
            # The caps are in points, which a daily diet does not have.
            fields = shared | own if ration.mode == "percent" else own
            ration = updated(ration, current=MillCurrent(**fields))
        elif ration.current:
            ration = updated(ration, current=None)
        rations.append(ration)
    return updated(job, rations=rations)


def _current_mix(formula: Formula, ration: Ration, arrays: LibraryArrays) -> dict[str, float]:
    """On dry matter it takes today's: the mill goes on weighing the same amounts as fed."""
    mix = formula.mix
    if ration.basis == "dry_matter":
        dry_share, index = arrays.dry_share.tolist(), arrays.ingredients.index
        mix = {name: dry for name, part in mix.items() if (dry := part * dry_share[index[name]])}
        if ration.mode == "percent":
            total = math.fsum(mix.values())
            return {name: 100 * part / total for name, part in mix.items()}
    if ration.mode == "amounts" and formula.mass_per_head is not None:
        return {name: part / 100 * formula.mass_per_head for name, part in mix.items()}
    return mix
