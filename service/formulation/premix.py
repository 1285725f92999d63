"""Premixes: a solved ration as an ingredient, and the way back to what it is made of."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Mapping
from graphlib import TopologicalSorter
from typing import Any

import numpy as np

from service.formulation.inputs.blanks import blank_shares
from service.formulation.inputs.errors import Faults, InputError, listed, quoted
from service.formulation.inputs.library_arrays import LibraryArrays, arrays_of, per_library
from service.formulation.inputs.schemas.base import MassBasis
from service.formulation.inputs.schemas.library import Library
from service.formulation.inputs.snapshots import snapshots_of
from solver.arrays import Flags, Floats

Parts = dict[str, float]
"""Masses or percents as fed, by ingredient id."""


def recipe_of(source: Library, ration: Mapping[str, Any]) -> Parts:
    """A ration's result in percent as fed. `source` is the library it was solved with."""
    masses = _masses_per_unit(source, ration)
    return {name: 100 * (mass / sum(masses.values())) for name, mass in masses.items()}


def masses_as_fed(
    library: Library, values: Mapping[str, float], basis: MassBasis, mode: str
) -> Parts:
    """In one unit of a ration's quantity, from inclusions on its `basis` and in its `mode`."""
    library_arrays = arrays_of(library)
    as_fed = library_arrays.as_fed(basis) / (100 if mode == "percent" else 1)
    index = library_arrays.ingredients.index
    return {k: mass for k, value in values.items() if (mass := value * float(as_fed[index[k]])) > 0}


def _masses_per_unit(source: Library, ration: Mapping[str, Any]) -> Parts:
    values = {item["id"]: item["value"] for item in ration["ingredients"]}
    if not (masses := masses_as_fed(source, values, ration["basis"], ration["mode"])):
        raise InputError([("/ration", "the ration is empty")])
    return masses


def premix_figures(source: Library, ration: Mapping[str, Any], target: Library) -> dict[str, Any]:
    """The `Ingredient` fields of a snapshot of a ration's result, on the basis of `target`.

    `source` is the library the ration was solved with. Raises `InputError` where the two libraries
    do not measure alike.
    """
    library_arrays, faults, recipe = arrays_of(source), Faults(), recipe_of(source, ration)
    shares = np.array([recipe.get(name, 0.0) / 100 for name in library_arrays.ingredients.ids])
    dry_share = float(library_arrays.dry_share[shares > 0] @ shares[shares > 0])
    measured = [nutrient.id for nutrient in target.nutrients if not nutrient.formula]
    _check_alike(faults, source, target, measured)
    if target.basis == "dry_matter" and not dry_share > 0:
        faults.add(("ration",), "the library is on dry matter, but the ration's is not known")
    faults.raise_any()
    on_basis = shares / dry_share if target.basis == "dry_matter" else shares
    varying = library_arrays.deviations("as_fed") * library_arrays.recipes.through(on_basis)
    contents, deviations, blank = (
        _by_id(library_arrays, values, measured)
        for values in (
            library_arrays.contents("as_fed") @ on_basis,
            np.linalg.norm(varying, axis=1),
            blank_shares(library_arrays) @ shares,
        )
    )
    strict = {nutrient.id for nutrient in target.nutrients if nutrient.strict}
    return {
        "price": ration["unit_cost"] / sum(_masses_per_unit(source, ration).values()),
        "dry_matter": None if np.isnan(dry_share) else min(100.0, 100 * dry_share),
        "nutrients": {
            name: value
            for name, value in contents.items()
            if not blank[name] or (value and name not in strict)
        },
        "sd": {name: value for name, value in deviations.items() if value},
        "components": as_they_were(recipe, source, target),
    }


def _by_id(library_arrays: LibraryArrays, values: Floats, nutrients: list[str]) -> dict[str, float]:
    return {name: float(values[library_arrays.nutrients.index[name]]) for name in nutrients}


def _check_alike(faults: Faults, source: Library, target: Library, measured: list[str]) -> None:
    known, wanted = arrays_of(source).units, arrays_of(target).units
    if missing := [name for name in measured if name not in known]:
        faults.add(("job",), f"the job's library has no contents for {listed(missing)}")
    units = {
        "mass_unit": (source.mass_unit, target.mass_unit),
        "currency": (source.currency, target.currency),
        **{f"the unit of {quoted(name)}": (known.get(name), wanted[name]) for name in measured},
    }
    for what, (theirs, ours) in units.items():
        if theirs and ours and theirs != ours:
            faults.add(("job",), f"{what} is {quoted(theirs)} in the job but {quoted(ours)} here")


def as_they_were(components: Parts, before: Library, after: Library) -> Parts:
    """A snapshot's components, with each premix that `after` makes otherwise written out."""
    old, new = _parts_in(before), _parts_in(after)
    changed: dict[str, Parts] = {}
    for name in TopologicalSorter(old).static_order():
        if name in old and (old[name] != new.get(name) or not changed.keys().isdisjoint(old[name])):
            changed[name] = old[name]
    return {name: min(100.0, share) for name, share in _opened(components, changed).items()}


def _parts_in(library: Library) -> dict[str, Parts]:
    return {item.id: own for item in library.ingredients if (own := item.recipe or item.components)}


def expand(library: Library, amounts: Mapping[str, float]) -> Parts:
    """Masses by id, with `expandable` premixes, at any depth, replaced by their parts."""
    return _opened(amounts, _expandable(arrays_of(library)))


def expandable(library: Library) -> Collection[str]:
    """The premixes whose parts give what a plan counted: all but snapshots that have drifted."""
    return _expandable(arrays_of(library)).keys()


@per_library
def _expandable(library_arrays: LibraryArrays) -> dict[str, Parts]:
    stale: Flags = np.zeros(len(library_arrays.ingredients), dtype=np.bool_)
    if (snapshots := snapshots_of(library_arrays)) is not None:
        stale = np.logical_or.reduce(snapshots.drifted & ~np.isnan(library_arrays.given))
    return {
        item.id: parts
        for item, is_stale in zip(library_arrays.entries, stale, strict=True)
        if (parts := item.recipe or item.components) and not is_stale
    }


def _opened(amounts: Mapping[str, float], recipes: Mapping[str, Parts]) -> Parts:
    opened = defaultdict(float, amounts)
    for name in reversed(list(TopologicalSorter(recipes).static_order())):
        if name in recipes and name in opened:
            mass, whole = opened.pop(name), math.fsum(recipes[name].values()) or 1.0
            for part, percent in recipes[name].items():
                opened[part] += mass * percent / whole
    return dict(opened)
