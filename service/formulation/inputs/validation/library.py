"""Checks on a library."""

from graphlib import CycleError, TopologicalSorter

import numpy as np

from service.formulation.inputs.errors import Faults, Path, quoted
from service.formulation.inputs.library_arrays import arrays_of
from service.formulation.inputs.schemas.base import LARGEST_NUMBER, SMALLEST_SIZE
from service.formulation.inputs.schemas.library import Ingredient, Library


def validate_library(library: Library) -> None:
    """Raise `InputError`, with pointers from the library's root, unless it can be used."""
    faults = Faults()
    nutrient_ids = [nutrient.id for nutrient in library.nutrients]
    faults.check_unique(("nutrients",), "nutrient id", nutrient_ids, "id")
    faults.check_unique(
        ("ingredients",), "ingredient id", (i.id for i in library.ingredients), "id"
    )
    positions = {text: position for position, text in enumerate(nutrient_ids)}
    formulas = {nutrient.id: nutrient.formula for nutrient in library.nutrients if nutrient.formula}
    _check_formulas(faults, formulas, positions)
    _check_premixes(faults, library)
    for position, ingredient in enumerate(library.ingredients):
        path = ("ingredients", position)
        faults.check_keys((*path, "nutrients"), "nutrient", ingredient.nutrients, positions)
        faults.check_keys((*path, "sd"), "nutrient", ingredient.sd, positions)
        for computed in sorted(formulas.keys() & ingredient.nutrients.keys()):
            detail = f"{quoted(computed)} is computed by its formula, so it takes no content"
            faults.add((*path, "nutrients", computed), detail)
        _check_ingredient(faults, path, ingredient)
    faults.raise_any()
    if formulas:
        _check_computed_sizes(faults, library, positions)
        faults.raise_any()


def _check_ingredient(faults: Faults, path: Path, ingredient: Ingredient) -> None:
    faults.check_unique((*path, "groups"), "group", ingredient.groups)
    if ingredient.limits is not None:
        faults.check_order((*path, "limits"), ingredient.limits.min, ingredient.limits.max)
    if ingredient.dry_matter and ingredient.dry_matter < SMALLEST_SIZE:
        faults.add((*path, "dry_matter"), f"must be 0 or at least {SMALLEST_SIZE:g}")


def _check_formulas(
    faults: Faults, formulas: dict[str, dict[str, float]], positions: dict[str, int]
) -> None:
    for name, formula in formulas.items():
        faults.check_keys(("nutrients", positions[name], "formula"), "nutrient", formula, positions)
    if cycle := _cycle(formulas):
        path = ("nutrients", positions[cycle[0]], "formula", cycle[1])
        faults.add(path, f"the formula refers to itself: {_chain(cycle)}")


def _check_premixes(faults: Faults, library: Library) -> None:
    recipes = {item.id: item.components for item in library.ingredients if item.components}
    if cycle := _cycle(recipes):
        position = [item.id for item in library.ingredients].index(cycle[0])
        path = ("ingredients", position, "components", cycle[1])
        faults.add(path, f"the premix contains itself: {_chain(cycle)}")


def _cycle(parts: dict[str, dict[str, float]]) -> list[str]:
    try:
        TopologicalSorter(parts).prepare()
    except CycleError as error:
        return list(reversed(error.args[1]))
    return []


def _chain(cycle: list[str]) -> str:
    return " -> ".join(quoted(name) for name in cycle[:10])


def _check_computed_sizes(faults: Faults, library: Library, positions: dict[str, int]) -> None:
    library_arrays = arrays_of(library)
    with np.errstate(all="ignore"):
        sizes = np.abs(library_arrays.contents(library.basis)) + library_arrays.deviations(
            library.basis
        )
    for name in library_arrays.formulas:
        if not (sizes[library_arrays.nutrients.index[name]] <= 2 * LARGEST_NUMBER).all():
            detail = f"the formula gives a content beyond {LARGEST_NUMBER:g}"
            faults.add(("nutrients", positions[name], "formula"), detail)
