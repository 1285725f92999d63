"""Which ingredients a ration may use, on what terms, and what the ids in its ratios mean."""

from __future__ import annotations

from collections.abc import Collection, Iterator

import numpy as np

from service.formulation.inputs.blanks import blank_shares
from service.formulation.inputs.library_arrays import NO_INCLUSION, LibraryArrays
from service.formulation.inputs.schemas.job import (
    ConcentrationLimit,
    Lot,
    NutrientLimit,
    RatioLimit,
    Ration,
    RationJob,
    TermKind,
    Total,
)
from service.formulation.inputs.schemas.library import Inclusion
from service.formulation.inputs.schemas.plan import stores_of
from solver.arrays import Flags, Floats

_ContentLimit = NutrientLimit | ConcentrationLimit | Total | RatioLimit


def freight(lot: Lot, plant: str | None) -> float | None:
    """Money per mass unit to bring a lot to a plant; None if it does not go there."""
    if lot.plants is None:
        return 0.0
    return None if plant is None else lot.plants.get(plant)


class Offers:
    """A job's prices and what they make available. Do not change the arrays it returns."""

    def __init__(self, job: RationJob, library_arrays: LibraryArrays) -> None:
        self._library_arrays = library_arrays
        self._supplies, self._totals = job.supplies, job.totals
        self._objective = job.objective
        self._for_sale: dict[str | None, Flags] = {}
        self._strict = bool(library_arrays.strict.any())
        self.stored: dict[str | None, Flags] = {}
        """For each plant that has stores: of which ingredients."""
        for store in stores_of(job):
            none = np.zeros(len(library_arrays.ingredients), dtype=np.bool_)
            stored = self.stored.setdefault(store.plant, none)
            stored[library_arrays.ingredients.index[store.ingredient]] = True
        self.price = library_arrays.price
        """NaN where there is none, or where lots take its place."""
        if job.prices or job.supplies:
            self.price = library_arrays.price.copy()
            for ingredient, price in (job.prices | dict.fromkeys(job.supplies, np.nan)).items():
                self.price[library_arrays.ingredients.index[ingredient]] = price

    def priced(self, plant: str | None) -> Flags:
        """What a plant can buy, or can draw from a store, and the live premixes of those."""
        for_sale, recipes = self.for_sale(plant), self._library_arrays.recipes
        priced = for_sale | self.stored[plant] if plant in self.stored else for_sale
        return ~recipes.with_holders(~priced) if recipes else priced

    def for_sale(self, plant: str | None) -> Flags:
        """What can be bought at a plant."""
        if self.price is self._library_arrays.price:
            return self._library_arrays.priced
        if plant not in self._for_sale:
            priced = ~np.isnan(self.price)
            for ingredient, lots in self._supplies.items():
                reached = any(freight(lot, plant) is not None for lot in lots)
                priced[self._library_arrays.ingredients.index[ingredient]] = reached
            self._for_sale[plant] = priced
        return self._for_sale[plant]

    def has_source(self, name: str) -> bool:
        """Whether an ingredient has a price, a lot or a store anywhere."""
        ingredient = self._library_arrays.ingredients.index[name]
        stored = any(stored[ingredient] for stored in self.stored.values())
        return stored or name in self._supplies or not np.isnan(self.price[ingredient])

    def wanted(self, ration: Ration) -> Flags:
        """Its `offer`, or else everything with a price."""
        if ration.offer is None:
            return self.priced(ration.plant)
        index = self._library_arrays.ingredients.index
        wanted = np.zeros(len(index), dtype=np.bool_)
        wanted[[index[ingredient] for ingredient in ration.offer]] = True
        return wanted

    def offered(self, ration: Ration) -> Flags:
        """What it wants, less what cannot be counted on its basis or is `unanalysed`."""
        wanted = self.wanted(ration)
        if self._strict:
            wanted = wanted & ~self.unanalysed(ration).any(axis=0)
        if ration.basis == "dry_matter":
            return wanted & (self._library_arrays.dry_share > 0)
        if self._library_arrays.basis == "dry_matter":
            return wanted & ~np.isnan(self._library_arrays.dry_share)
        return wanted

    def unanalysed(self, ration: Ration) -> Flags:
        """Nutrients by ingredients: the strict blanks that could break a limit of the ration."""
        library_arrays = self._library_arrays
        strict = library_arrays.strict
        capped = np.zeros(len(strict), dtype=np.bool_)
        for nutrient, way in self.limited_sides(ration):
            capped |= (way * library_arrays.factors[nutrient] > 0) & (strict | strict[nutrient])
        return capped[:, None] & (blank_shares(library_arrays) > 0)

    def limited_sides(self, ration: Ration) -> Iterator[tuple[int, int]]:
        """Each limited nutrient, with 1 if more of it can break a limit and -1 if less can."""
        index = self._library_arrays.nutrients.index
        limits: list[tuple[str, _ContentLimit]] = [
            *ration.nutrients.items(),
            *ration.concentrations.items(),
        ]
        limits += [(total.nutrient, total) for total in self._totals.values() if total.nutrient]
        for name, limit in limits:
            for way in _ways(limit):
                yield index[name], way
        if self._objective is not None:
            yield index[self._objective.nutrient], 1
        for ratio in ration.ratios.values():
            above, below = term_kinds(self._library_arrays, ratio)
            for way in _ways(ratio):
                if above == ["nutrients"]:
                    yield index[ratio.numerator], way
                if below == ["nutrients"]:
                    yield index[ratio.denominator], -way


def _ways(limit: _ContentLimit) -> list[int]:
    return [way for way, side in ((-1, limit.min), (1, limit.max)) if side is not None]


def inclusion(library_arrays: LibraryArrays, ration: Ration, ingredient: int) -> Inclusion:
    """The library's limits on an ingredient, with those the ration gives in their place."""
    own = ration.ingredients.get(library_arrays.ingredients.ids[ingredient], NO_INCLUSION)
    inherited = library_arrays.inclusions[ingredient]
    if own is NO_INCLUSION:
        return inherited
    return inherited.model_copy(update=own.model_dump(exclude_none=True))


def term_ids(library_arrays: LibraryArrays) -> dict[TermKind, Collection[str]]:
    return {
        "nutrients": library_arrays.nutrients.index,
        "ingredients": library_arrays.ingredients.index,
        "groups": library_arrays.groups,
    }


def term_kinds(
    library_arrays: LibraryArrays, ratio: RatioLimit
) -> tuple[list[TermKind], list[TermKind]]:
    """What its numerator and its denominator can mean. A valid ratio has one meaning for each."""
    known = term_ids(library_arrays)

    def meanings(text: str, stated: TermKind | None) -> list[TermKind]:
        return [kind for kind, ids in known.items() if text in ids and stated in (None, kind)]

    above = meanings(ratio.numerator, ratio.numerator_kind)
    below = meanings(ratio.denominator, ratio.denominator_kind)
    if "nutrients" in above and "nutrients" in below:
        return ["nutrients"], ["nutrients"]
    return above, below


def ratio_terms(
    library_arrays: LibraryArrays, ration: Ration, ratio: RatioLimit
) -> tuple[Floats, Floats]:
    """What one unit of each ingredient adds to a valid ratio's numerator and denominator."""

    def term(text: str, kind: TermKind) -> Floats:
        if kind == "nutrients":
            content: Floats = library_arrays.contents(ration.basis)[
                library_arrays.nutrients.index[text]
            ]
            return content
        members = (
            library_arrays.groups[text]
            if kind == "groups"
            else [library_arrays.ingredients.index[text]]
        )
        return library_arrays.recipes_on(ration.basis).shares(members) * inclusion_scale(ration)

    (above,), (below,) = term_kinds(library_arrays, ratio)
    return term(ratio.numerator, above), term(ratio.denominator, below)


def inclusion_scale(ration: Ration) -> float:
    """The user's inclusion units in one unit of a column: 100 percent, or one mass unit a head."""
    return 100.0 if ration.mode == "percent" else 1.0
