"""Checks on a library."""

from collections.abc import Collection

import numpy as np

from service.formulation.inputs.errors import Faults, Path, chain, cycle_in, quoted
from service.formulation.inputs.inheritance import whole_ingredients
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
    _check_inheritance(faults, library, formulas, positions)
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


def _check_inheritance(
    faults: Faults, library: Library, formulas: Collection[str], nutrients: Collection[str]
) -> None:
    known = {item.id for item in library.ingredients}
    for position, item in enumerate(library.ingredients):
        path = ("ingredients", position)
        if item.like is not None and item.like not in known:
            faults.unknown((*path, "like"), "ingredient", item.like, known)
        faults.check_keys((*path, "equations"), "nutrient", item.equations, nutrients)
        for name, equation in item.equations.items():
            place = (*path, "equations", name)
            faults.check_keys((*place, "terms"), "nutrient", equation.terms, nutrients)
            if name in formulas:
                faults.add(place, f"{quoted(name)} is computed by its formula")
    faults.raise_any()
    for position, item in enumerate(whole_ingredients(library)):
        if item.like and item.limits:
            path = ("ingredients", position, "limits")
            faults.check_order(path, item.limits.min, item.limits.max)


def _check_formulas(
    faults: Faults, formulas: dict[str, dict[str, float]], positions: dict[str, int]
) -> None:
    for name, formula in formulas.items():
        faults.check_keys(("nutrients", positions[name], "formula"), "nutrient", formula, positions)
    if cycle := cycle_in(formulas):
        path = ("nutrients", positions[cycle[0]], "formula", cycle[1])
        faults.add(path, f"the formula refers to itself: {chain(cycle)}")


def _check_premixes(faults: Faults, library: Library) -> None:
    recipes = {item.id: item.components for item in library.ingredients if item.components}
    if cycle := cycle_in(recipes):
        position = [item.id for item in library.ingredients].index(cycle[0])
        path = ("ingredients", position, "components", cycle[1])
        faults.add(path, f"the premix contains itself: {chain(cycle)}")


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
