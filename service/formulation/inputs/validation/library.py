"""Checks on a library."""

import math
from collections.abc import Collection

import numpy as np

from service.formulation.inputs.errors import Faults, Path, chain, cycle_in, quoted
from service.formulation.inputs.inheritance import whole_ingredients
from service.formulation.inputs.library_arrays import arrays_of
from service.formulation.inputs.schemas.base import LARGEST_NUMBER, SMALLEST_SIZE, SUM_TOLERANCE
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
    ingredients = whole_ingredients(library)
    _check_inherited_limits(faults, ingredients)
    _check_premixes(faults, ingredients)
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


def _check_inherited_limits(faults: Faults, ingredients: list[Ingredient]) -> None:
    for position, item in enumerate(ingredients):
        if item.like and item.limits:
            faults.check_order(
                ("ingredients", position, "limits"), item.limits.min, item.limits.max
            )


def _check_formulas(
    faults: Faults, formulas: dict[str, dict[str, float]], positions: dict[str, int]
) -> None:
    for name, formula in formulas.items():
        faults.check_keys(("nutrients", positions[name], "formula"), "nutrient", formula, positions)
    if cycle := cycle_in(formulas):
        path = ("nutrients", positions[cycle[0]], "formula", cycle[1])
        faults.add(path, f"the formula refers to itself: {chain(cycle)}")


def _check_premixes(faults: Faults, ingredients: list[Ingredient]) -> None:
    positions = {item.id: position for position, item in enumerate(ingredients)}
    for position, item in enumerate(ingredients):
        if item.recipe:
            _check_recipe(faults, ("ingredients", position), item, item.recipe, positions)
        elif item.mixing_cost and not item.components:
            faults.add(("ingredients", position, "mixing_cost"), "needs a recipe or components")
    parts = {item.id: own for item in ingredients if (own := item.recipe or item.components)}
    if cycle := cycle_in(parts):
        position = positions[cycle[0]]
        field = "recipe" if ingredients[position].recipe else "components"
        detail = f"the premix contains itself: {chain(cycle)}"
        faults.add(("ingredients", position, field, cycle[1]), detail)


def _check_recipe(
    faults: Faults, path: Path, item: Ingredient, recipe: dict[str, float], known: Collection[str]
) -> None:
    faults.check_keys((*path, "recipe"), "ingredient", recipe, known)
    if abs((total := math.fsum(recipe.values())) - 100) > SUM_TOLERANCE:
        faults.add((*path, "recipe"), f"the recipe sums to {total:.10g} percent, not 100")
    for field in "price", "dry_matter", "nutrients", "sd", "equations", "components":
        if getattr(item, field) not in (None, {}):
            detail = f"{quoted(item.id)} is a live premix, so this follows from its recipe"
            faults.add((*path, field), detail)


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
