"""An ingredient's whole figures: what it takes from the one it is `like`, then its `equations`."""

from __future__ import annotations

import math
from collections.abc import Mapping
from graphlib import TopologicalSorter
from typing import Any

import numpy as np

from service.formulation.inputs.errors import Faults, InputError, chain, cycle_in
from service.formulation.inputs.schemas.base import LARGEST_NUMBER
from service.formulation.inputs.schemas.library import Equation, Ingredient, Library

MOST_TERMS = 1_000_000
"""Over all ingredients. Each that is `like` another works out the inherited equations anew."""

_NOT_INHERITED = frozenset(("id", "name", "price", "like"))
"""What tells one ingredient from another in a report or an order."""


def whole_ingredients(library: Library) -> list[Ingredient]:
    """In the library's order, with every inherited and computed content in `nutrients`.

    Its ids must exist. Raises `InputError` for a cycle, or a content that is out of range.
    """
    if not any(item.like or item.equations for item in library.ingredients):
        return library.ingredients
    items, faults = inherited_ingredients(library), Faults()
    formulas = {n.id: Equation(terms=n.formula) for n in library.nutrients if n.formula}
    strict = {n.id for n in library.nutrients if n.strict}
    terms = sum(
        len(equation.terms) + 1
        for item in items
        if item.equations
        for equation in (formulas | item.equations).values()
    )
    if terms > MOST_TERMS:
        raise InputError([("/ingredients", f"the equations have more than {MOST_TERMS} terms")])
    whole = [
        _with_equations(faults, position, item, formulas, strict) if item.equations else item
        for position, item in enumerate(items)
    ]
    faults.raise_any()
    return whole


def inherited_ingredients(library: Library) -> list[Ingredient]:
    """In the library's order, each with what it inherits, and its equations not yet applied."""
    items = {item.id: item for item in library.ingredients}
    parents = {name: [item.like] for name, item in items.items() if item.like}
    if cycle := cycle_in(parents):
        place = f"/ingredients/{list(items).index(cycle[0])}/like"
        raise InputError([(place, f"the ingredient is like itself: {chain(cycle)}")])
    for name in TopologicalSorter(parents).static_order():
        if name in parents:
            items[name] = _inheriting(items[name], items[parents[name][0]])
    return list(items.values())


def _inheriting(item: Ingredient, parent: Ingredient) -> Ingredient:
    """A stored library has its defaults written out, so a default counts as not given."""
    given = item.model_dump(exclude_defaults=True)
    fields: dict[str, Any] = {
        field: getattr(parent, field)
        for field in Ingredient.model_fields.keys() - given.keys() - _NOT_INHERITED
    }
    contents = {k: value for k, value in parent.nutrients.items() if k not in item.equations}
    fields |= {
        "nutrients": contents | item.nutrients,
        "sd": parent.sd | item.sd,
        "equations": parent.equations | item.equations,
    }
    if item.limits and parent.limits:
        fields["limits"] = parent.limits.model_copy(update=given["limits"])
    return item.model_copy(update=fields)


def _with_equations(
    faults: Faults,
    position: int,
    item: Ingredient,
    formulas: Mapping[str, Equation],
    strict: set[str],
) -> Ingredient:
    path = ("ingredients", position, "equations")
    own = {name: each for name, each in item.equations.items() if name not in item.nutrients}
    equations = {**formulas, **own}
    needs = {name: equation.terms for name, equation in equations.items()}
    if cycle := cycle_in(needs):
        first = next((name for name in cycle if name in own), cycle[0])
        faults.add((*path, first), f"the equation needs its own result: {chain(cycle)}")
        return item
    contents = dict(item.nutrients)
    unknown = strict - contents.keys() - equations.keys()
    order = []
    for name in TopologicalSorter(needs).static_order():
        if (equation := equations.get(name)) is None:
            continue
        if not unknown.isdisjoint(equation.terms):
            unknown.add(name)
            continue
        parts = (factor * contents.get(part, 0.0) for part, factor in equation.terms.items())
        contents[name] = math.fsum([equation.constant, *parts])
        order.append(name)
        if abs(contents[name]) > LARGEST_NUMBER:
            faults.add((*path, name), f"the equation gives a content beyond {LARGEST_NUMBER:g}")
            return item
    deviations = _deviations(item.sd, {name: equations[name] for name in order})
    if not all(value <= LARGEST_NUMBER for value in deviations.values()):
        faults.add(path, f"the equations give an sd beyond {LARGEST_NUMBER:g}")
    return item.model_copy(
        update={
            "nutrients": {k: value for k, value in contents.items() if k not in formulas},
            "sd": {k: value for k, value in deviations.items() if k in own and value} | item.sd,
        }
    )


def _deviations(given: Mapping[str, float], equations: Mapping[str, Equation]) -> dict[str, float]:
    """A computed content without an `sd` varies as its parts do, if those vary independently.

    `equations` are in an order in which each comes after those that it needs.
    """
    if not given:
        return {}
    shifts = dict(zip(given, np.diag(list(given.values())), strict=True))
    none = np.zeros(len(given))
    with np.errstate(all="ignore"):
        for name, equation in equations.items():
            if name not in given:
                parts = (k * shifts[part] for part, k in equation.terms.items() if part in shifts)
                shifts[name] = sum(parts, none)
        return {name: float(np.linalg.norm(shifts[name])) for name in equations}
