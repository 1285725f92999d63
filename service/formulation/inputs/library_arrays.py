"""A library as arrays. Ids are sorted, so the order they were given in cannot affect a mix."""

from __future__ import annotations

import weakref
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property, wraps
from graphlib import TopologicalSorter
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from service.formulation.inputs.errors import Path
from service.formulation.inputs.inheritance import whole_ingredients
from service.formulation.inputs.recipes import Recipes
from service.formulation.inputs.schemas.base import MassBasis
from service.formulation.inputs.schemas.library import Inclusion, Library
from solver.arrays import Flags, Floats, Indices, floats, indices

Derived = TypeVar("Derived")

NO_INCLUSION = Inclusion()

Cells = tuple[Indices, Indices]
"""Rows and columns, to index a matrix with."""


def numbers(values: Iterable[float | None]) -> Floats:
    """An array with NaN for None."""
    return np.array(list(values), dtype=np.float64)


class Axis:
    """Ids in canonical (sorted) order, and the way back to the order they were given in."""

    def __init__(self, given: list[str]) -> None:
        self.ids = sorted(given)
        self.index = {text: position for position, text in enumerate(self.ids)}
        self.given = given

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def given_order(self) -> Indices:
        return indices([self.index[text] for text in self.given])

    @cached_property
    def given_position(self) -> list[int]:
        positions: list[int] = self.given_order.argsort().tolist()
        return positions

    def cells(self, chosen: Flags) -> Cells:
        """The `chosen` cells of a matrix with this axis as columns: by row, in the given order."""
        rows, positions = np.nonzero(chosen[:, self.given_order])
        return rows, self.given_order[positions]

    @cached_property
    def labels(self) -> NDArray[Any]:
        return np.array(self.ids, dtype=object)


class LibraryArrays:
    """Vectors run over ingredients; matrices are nutrients by ingredients. NaN is "not given"."""

    def __init__(self, library: Library) -> None:
        self.basis = library.basis
        self.nutrients = Axis([nutrient.id for nutrient in library.nutrients])
        self.ingredients = Axis([ingredient.id for ingredient in library.ingredients])
        self.units = {nutrient.id: nutrient.unit for nutrient in library.nutrients}
        self.formulas = {n.id: n.formula for n in library.nutrients if n.formula}
        self.entries = sorted(whole_ingredients(library), key=lambda ingredient: ingredient.id)
        """With what each inherits, and what its equations give."""
        live = {entry.id: entry.recipe for entry in self.entries if entry.recipe}
        self.recipes = recipes = Recipes.of(live, self.ingredients.index)
        """The live premixes, as fed."""
        self.gross = floats([100 / (100 - (entry.shrink or 0.0)) for entry in self.entries])
        """The mass drawn for each mass unit that reaches a mixer."""
        self.gross_recipes = Recipes(recipes.premixes, recipes.direct * self.gross)
        """What the live premixes draw of their parts."""
        self.price = numbers(
            (entry.mixing_cost or 0.0) if entry.recipe else entry.price for entry in self.entries
        )
        """For a live premix, that of mixing it: its parts are drawn, and paid for, as well."""
        self.priced = ~np.isnan(self.price)
        self.dry_share = recipes.blended(
            numbers(0.0 if entry.recipe else entry.dry_matter for entry in self.entries) / 100
        )
        strict = {nutrient.id for nutrient in library.nutrients if nutrient.strict}
        self.strict = np.array([name in strict for name in self.nutrients.ids], dtype=np.bool_)
        self.inclusions = [entry.limits or NO_INCLUSION for entry in self.entries]
        self.least = numbers(limit.min for limit in self.inclusions)
        self.most = numbers(limit.max for limit in self.inclusions)
        self.least_or_zero = np.fmax(self.least, 0.0)
        self.no_nutrient_limits = np.full(len(self.nutrients), np.nan)
        self.with_minimum: list[int] = np.flatnonzero(self.least > 0).tolist()
        self.has_penalties = any(limit.penalty is not None for limit in self.inclusions)
        self.has_min_if_used = any(limit.min_if_used for limit in self.inclusions)
        self.groups: dict[str, list[int]] = {}
        for position, entry in enumerate(self.entries):
            for group in entry.groups:
                self.groups.setdefault(group, []).append(position)
        ones = np.ones(len(self.ingredients))
        per_dry_matter = np.divide(ones, self.dry_share, out=0 * ones, where=self.dry_share > 0)
        self._as_fed: dict[MassBasis, Floats] = {"as_fed": ones, "dry_matter": per_dry_matter}
        self._contents: dict[MassBasis, Floats] = {}
        self._sum_and_contents: dict[MassBasis, Floats] = {}
        self._deviations: dict[MassBasis, Floats] = {}
        self.derived: dict[object, Any] = {}
        """What `per_library` keeps."""

    def recipes_on(self, basis: MassBasis) -> Recipes:
        return self.recipes if basis == "as_fed" else self._dry_recipes

    @cached_property
    def _dry_recipes(self) -> Recipes:
        return self.recipes.on_dry_matter(self.dry_share)

    @cached_property
    def in_percent(self) -> Flags:
        """By nutrient: whether that is its unit."""
        units = ((self.units[name] or "").strip() for name in self.nutrients.ids)
        return np.array([unit.startswith("%") for unit in units], dtype=np.bool_)

    def as_fed(self, basis: MassBasis) -> Floats:
        """Mass as fed in one mass unit on `basis`; 0 for an ingredient with no dry matter."""
        return self._as_fed[basis]

    def contents(self, basis: MassBasis) -> Floats:
        if basis not in self._contents:
            self._contents[basis] = self._given_contents * self.conversion(basis)
        return self._contents[basis]

    def sum_and_contents(self, basis: MassBasis) -> Floats:
        """A row of ones above `contents`."""
        if basis not in self._sum_and_contents:
            self._sum_and_contents[basis] = np.vstack([self.as_fed("as_fed"), self.contents(basis)])
        return self._sum_and_contents[basis]

    def deviations(self, basis: MassBasis) -> Floats:
        """0 for a live premix, which varies through its parts."""
        if basis not in self._deviations:
            self._deviations[basis] = self._given_deviations() * self.conversion(basis)
        return self._deviations[basis]

    def path(self, ingredient: int, *fields: str) -> Path:
        """Where an ingredient is in a job that holds the library."""
        return "library", "ingredients", self.ingredients.given_position[ingredient], *fields

    def members(self, ingredients: list[int]) -> Floats:
        """1 for each of `ingredients`, else 0."""
        vector = np.zeros(len(self.ingredients))
        vector[ingredients] = 1.0
        return vector

    def group_shares(self, group: str, basis: MassBasis) -> Floats:
        """How much of each ingredient is in a group. A live premix counts through its parts."""
        return self.recipes_on(basis).shares(self.groups[group])

    def conversion(self, basis: MassBasis) -> Floats:
        """What takes each ingredient's contents from the library's basis to `basis`."""
        if basis == self.basis:
            return np.ones(len(self.ingredients))
        return self.as_fed(basis) if basis == "dry_matter" else np.nan_to_num(self.dry_share)

    @cached_property
    def given(self) -> Floats:
        """The contents that ingredients state, on the library's basis."""
        return self._matrix((entry.nutrients for entry in self.entries), np.nan)

    @cached_property
    def factors(self) -> Floats:
        """Nutrients by nutrients: each in terms of the measured ones."""
        factors = np.eye(len(self.nutrients))
        for nutrient, own in self._expanded_formulas.items():
            factors[nutrient] = own
        return factors

    @cached_property
    def _given_contents(self) -> Floats:
        given = self.recipes_on(self.basis).blended(np.where(np.isnan(self.given), 0.0, self.given))
        for nutrient, factors in self._expanded_formulas.items():
            given[nutrient] = factors @ given
        return given

    def _given_deviations(self) -> Floats:
        """A computed nutrient without an `sd` of its own varies as its independent parts do."""
        given = self._matrix((entry.sd for entry in self.entries), 0.0)
        for nutrient, factors in self._expanded_formulas.items():
            own = [self.nutrients.ids[nutrient] in entry.sd for entry in self.entries]
            given[nutrient] = np.where(own, given[nutrient], np.sqrt(factors**2 @ given**2))
        return given

    @cached_property
    def _expanded_formulas(self) -> dict[int, Floats]:
        """Each computed nutrient in terms of measured ones alone."""
        index = self.nutrients.index
        expanded: dict[int, Floats] = {}
        for name in TopologicalSorter(self.formulas).static_order():
            if name not in self.formulas:
                continue
            factors = np.zeros(len(index))
            for part, factor in sorted(self.formulas[name].items()):
                if part in self.formulas:
                    factors += factor * expanded[index[part]]
                else:
                    factors[index[part]] += factor
            expanded[index[name]] = factors
        return expanded

    def _matrix(self, columns: Iterable[Mapping[str, float]], blank: float) -> Floats:
        ids = self.nutrients.ids
        rows = [[column.get(nutrient, blank) for nutrient in ids] for column in columns]
        return floats(np.array(rows).T)


def per_library(derive: Callable[[LibraryArrays], Derived]) -> Callable[[LibraryArrays], Derived]:
    """Work something out once for a library, however many jobs use it."""

    @wraps(derive)
    def kept(library_arrays: LibraryArrays) -> Derived:
        if derive not in library_arrays.derived:
            library_arrays.derived[derive] = derive(library_arrays)
        found: Derived = library_arrays.derived[derive]
        return found

    return kept


_by_library: dict[int, LibraryArrays] = {}


def arrays_of(library: Library) -> LibraryArrays:
    """The arrays of a valid library, made once for as long as that object lives."""
    key = id(library)
    if key not in _by_library:
        _by_library[key] = LibraryArrays(library)
        weakref.finalize(library, _by_library.pop, key, None)
    return _by_library[key]
