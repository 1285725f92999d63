"""Premixes: a solved ration as an ingredient, and the way back to what it is made of."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from graphlib import TopologicalSorter
from typing import Any

import numpy as np

from service.formulation.inputs.errors import Faults, listed, quoted
from service.formulation.inputs.library_arrays import LibraryArrays, arrays_of
from service.formulation.inputs.schemas.library import Library
from solver.arrays import Floats


def premix_figures(source: Library, ration: Mapping[str, Any], target: Library) -> dict[str, Any]:
    """The `Ingredient` fields that follow from a ration's result, on the basis of `target`.

    `source` is the library the ration was solved with. Raises `InputError` where the two libraries
    do not measure alike.
    """
    library_arrays, faults = arrays_of(source), Faults()
    amounts = {item["id"]: item["amount"] for item in ration["ingredients"] if item["amount"] > 0}
    mass = sum(amounts.values())
    shares = np.array([amounts.get(name, 0.0) for name in library_arrays.ingredients.ids]) / (
        mass or 1.0
    )
    dry_share = float(library_arrays.dry_share[shares > 0] @ shares[shares > 0])
    measured = [nutrient.id for nutrient in target.nutrients if not nutrient.formula]
    _check_alike(faults, source, target, measured)
    if not mass:
        faults.add(("ration",), "the ration is empty")
    elif target.basis == "dry_matter" and not dry_share > 0:
        faults.add(("ration",), "the library is on dry matter, but the ration's is not known")
    faults.raise_any()
    shares_on_basis = shares / dry_share if target.basis == "dry_matter" else shares
    spread = np.linalg.norm(library_arrays.deviations("as_fed") * shares_on_basis, axis=1)
    return {
        "price": ration["cost"] / mass,
        "dry_matter": None if np.isnan(dry_share) else min(100.0, 100 * dry_share),
        "nutrients": _by_id(
            library_arrays, library_arrays.contents("as_fed") @ shares_on_basis, measured
        ),
        "sd": _by_id(library_arrays, spread, measured),
        "components": {name: 100 * (amount / mass) for name, amount in amounts.items()},
    }


def _by_id(library_arrays: LibraryArrays, values: Floats, nutrients: list[str]) -> dict[str, float]:
    chosen = {name: float(values[library_arrays.nutrients.index[name]]) for name in nutrients}
    return {name: value for name, value in chosen.items() if value}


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


def expand(library: Library, amounts: Mapping[str, float]) -> dict[str, float]:
    """Masses by ingredient id, with premixes, at any depth, replaced by their components."""
    recipes = {item.id: item.components for item in library.ingredients if item.components}
    expanded = defaultdict(float, amounts)
    for name in reversed(list(TopologicalSorter(recipes).static_order())):
        if name in recipes and name in expanded:
            mass = expanded.pop(name)
            for component, percent in recipes[name].items():
                expanded[component] += mass * percent / 100
    return dict(expanded)
