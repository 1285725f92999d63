"""Warnings about input that is valid, but was probably not meant."""

from __future__ import annotations

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from statistics import median, median_low
from typing import NamedTuple

import numpy as np

from service.formulation.inputs.errors import Path, listed, quoted
from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.library_arrays import LibraryArrays, per_library
from service.formulation.inputs.schemas.plan import scopes_of, stores_of
from service.formulation.inputs.warnings import Caution, clauses
from solver.arrays import Flags, Floats

_FAR_UNDER = 50.0
"""Under the usual price. Per kg is 1000 times less, but a dear ingredient makes up part of that."""
_FAR_OVER = 200.0
_GAP = 5.0
"""Between a price that is far under and the cheapest of those that are not."""
_CONCENTRATED = 10.0
"""An ingredient with this many times the others' highest content is an additive: it may be dear."""
_NITROGEN = re.compile(r"ur[eé]|npn|amm?on|harnstoff|argin|glyc|hist|lys|lis|crea|guanid", re.I)
_MOST_PROTEIN = 300.0
"""Crude protein is nitrogen times 6.25, so urea and some amino acids have more than 100%."""
_SPACING = re.compile(r"\s+|[-_](?!\d)|(?<!\d)[-_]")


class _Quote(NamedTuple):
    price: float
    ingredient: int
    path: Path
    """Empty for the library's price."""


def slip_warnings(arrays: JobArrays, mix: Floats | None) -> Iterator[Caution]:
    """`mix` is None without a plan. Then whatever is offered may be the cause."""
    recipes = arrays.library_arrays.recipes
    offered = recipes.with_parts(np.logical_or.reduce(arrays.offered))
    used = offered if mix is None else recipes.through(mix.sum(axis=0)) > 0
    if mix is not None:
        yield from _odd_prices(arrays, offered, used)
    yield from _impossible_percents(arrays.library_arrays, used)
    yield from _similar_ids(arrays, used)
    if not arrays.in_percent.all():
        yield from _percents_in_diets(arrays, mix)


def _odd_prices(arrays: JobArrays, offered: Flags, used: Flags) -> Iterator[Caution]:
    library_arrays = arrays.library_arrays
    feeds = _feeds(library_arrays)
    quotes = [quote for quote in _quotes(arrays) if feeds[quote.ingredient] and quote.price > 0]
    if not quotes:
        return
    prices = [quote.price for quote in quotes]
    usual = median_low(prices)
    cheapest = min(price for price in prices if price * _FAR_UNDER >= usual)
    odd = [quote for quote in quotes if quote.price * _GAP <= cheapest and used[quote.ingredient]]
    if dear := [q for q in quotes if q.price >= _FAR_OVER * usual and offered[q.ingredient]]:
        contents = np.abs(library_arrays.contents(library_arrays.basis))
        others = [quote.ingredient for quote in quotes if quote.price < _FAR_OVER * usual]
        ceiling = _CONCENTRATED * contents[:, others].max(axis=1)
        odd += [quote for quote in dear if (contents[:, quote.ingredient] <= ceiling).all()]

    def described(quote: _Quote) -> str:
        return f"{quoted(arrays.ingredients.ids[quote.ingredient])} at {quote.price:.6g}"

    if odd:
        yield Caution(
            "odd_price",
            odd[0].path or library_arrays.path(odd[0].ingredient, "price"),
            "Prices may be in different units, such as per kg and per tonne: "
            f"{clauses(map(described, odd), len(odd), ', ')}, "
            f"beside {described(quotes[prices.index(usual)])}.",
        )


@per_library
def _feeds(library_arrays: LibraryArrays) -> list[bool]:
    """By ingredient: whether it has any content. Water and fillers may cost next to nothing."""
    feeds: list[bool] = np.logical_or.reduce(library_arrays.contents(library_arrays.basis)).tolist()
    return feeds


@per_library
def _list_prices(library_arrays: LibraryArrays) -> list[tuple[str, _Quote]]:
    entries = enumerate(library_arrays.entries)
    return [(item.id, _Quote(item.price, at, ())) for at, item in entries if item.price]


def _quotes(arrays: JobArrays) -> Iterator[_Quote]:
    job, index = arrays.job, arrays.ingredients.index
    replaced = job.prices.keys() | job.supplies.keys()
    yield from (
        quote for name, quote in _list_prices(arrays.library_arrays) if name not in replaced
    )
    for path, scope in scopes_of(job):
        for name, price in scope.prices.items():
            yield _Quote(price, index[name], (*path, "prices", name))
        for name, lots in scope.supplies.items():
            for at, lot in enumerate(lots):
                yield _Quote(lot.price, index[name], (*path, "supplies", name, at, "price"))


@per_library
def _beyond_percent(library_arrays: LibraryArrays) -> list[tuple[int, int]]:
    """Each nutrient in percent, and ingredient, whose content is under 0 or over 100."""
    given, entries = library_arrays.given, library_arrays.entries
    beyond = np.argwhere(library_arrays.in_percent[:, None] & ((given < 0) | (given > 100)))
    return [
        (nutrient, at)
        for nutrient, at in beyond.tolist()
        if not 0 < given[nutrient, at] <= _MOST_PROTEIN
        or not _NITROGEN.search(f"{entries[at].id} {entries[at].name}")
    ]


def _impossible_percents(library_arrays: LibraryArrays, used: Flags) -> Iterator[Caution]:
    if found := [(nutrient, at) for nutrient, at in _beyond_percent(library_arrays) if used[at]]:
        nutrients, ingredients = library_arrays.nutrients.ids, library_arrays.ingredients.ids
        each = (
            f"{quoted(ingredients[at])} has {library_arrays.given[nutrient, at]:.6g}% "
            f"{quoted(nutrients[nutrient])}"
            for nutrient, at in found
        )
        yield Caution(
            "impossible_percent",
            library_arrays.path(found[0][1], "nutrients", nutrients[found[0][0]]),
            f"{clauses(each, len(found))}. Unless that is an equivalent, such as an enzyme's, "
            "it is in another unit.",
        )


def twins(ids: Iterable[str]) -> list[list[str]]:
    """The sets of ids that differ only in case or spacing."""
    texts, alike = list(dict.fromkeys(ids)), defaultdict(list)
    # One pass over them all shows that there are none, as is usual.
    bare = "".join(_folded("\0".join(texts)).split()).replace("_", "").replace("-", "").split("\0")
    if len(set(bare)) == len(bare):
        return []
    for text in texts:
        alike[_SPACING.sub("", _folded(text))].append(text)
    return [texts for texts in alike.values() if len(texts) > 1]


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()


def twin_plants(arrays: JobArrays) -> list[list[str]]:
    """Plants matter only where something goes to one and not to another."""
    job = arrays.job
    named = [plant for lots in job.supplies.values() for lot in lots for plant in lot.plants or ()]
    named += [store.plant for store in stores_of(job) if store.plant]
    made = [ration.plant for ration in job.rations if ration.plant]
    return [texts for texts in twins([*named, *made]) if set(texts) & set(made)] if named else []


@per_library
def _twins_in(library_arrays: LibraryArrays) -> tuple[list[list[str]], ...]:
    ids = library_arrays.ingredients.given, library_arrays.nutrients.given, library_arrays.groups
    return tuple(map(twins, ids))


def _similar_ids(arrays: JobArrays, used: Flags) -> Iterator[Caution]:
    library_arrays, job = arrays.library_arrays, arrays.job
    ingredients, nutrients, groups = _twins_in(library_arrays)

    def caution(noun: str, texts: list[str], path: Path) -> Caution:
        message = f"The {noun} {listed(texts)} differ only in case or spacing, but count as apart."
        return Caution("similar_ids", path, message)

    limited: set[str] = set()
    for ration in job.rations if ingredients or nutrients or groups else ():
        limited.update(ration.nutrients, ration.concentrations, ration.groups, ration.ingredients)
        for ratio in ration.ratios.values():
            limited.update((ratio.numerator, ratio.denominator))
    for texts in ingredients:
        own = [arrays.ingredients.index[text] for text in texts]
        if used[own].any() or set(texts) & {*limited, *job.prices, *job.stocks, *job.supplies}:
            yield caution("ingredients", texts, library_arrays.path(own[-1], "id"))
    for texts in nutrients:
        if not limited.isdisjoint(texts):
            position = arrays.nutrients.given.index(texts[-1])
            yield caution("nutrients", texts, ("library", "nutrients", position, "id"))
    for texts in groups:
        if not limited.isdisjoint(texts):
            stray = min(texts, key=limited.__contains__)
            path = library_arrays.path(library_arrays.groups[stray][0], "groups")
            yield caution("groups", texts, path)
    rations = [ration.id for ration in job.rations]
    for texts in twins(rations):
        yield caution("rations", texts, ("rations", rations.index(texts[-1]), "id"))
    for texts in twin_plants(arrays):
        plants = [ration.plant for ration in job.rations]
        stray = next(text for text in reversed(texts) if text in plants)
        yield caution("plants", texts, ("rations", plants.index(stray), "plant"))


def _percents_in_diets(arrays: JobArrays, mix: Floats | None) -> Iterator[Caution]:
    found = [
        (number, name)
        for number in np.flatnonzero(~arrays.in_percent).tolist()
        for name in arrays.rations[number].nutrients
        if _looks_like_a_concentration(arrays, number, name, mix)
    ]
    if found:
        nutrients = listed(dict.fromkeys(name for _, name in found))
        rations = listed(dict.fromkeys(arrays.rations[number].id for number, _ in found))
        yield Caution(
            "percent_in_diet",
            arrays.path(found[0][0], "nutrients", found[0][1]),
            f"Limits on {nutrients} in {rations} look like percents, but a diet's `nutrients` are "
            "sums of content times mass. For a share of the diet, use `concentrations`.",
        )


def _looks_like_a_concentration(
    arrays: JobArrays, number: int, name: str, mix: Floats | None
) -> bool:
    """The limit is nearer the diet's percent than its sum, or else binds at a usual content."""
    ration, nutrient = arrays.rations[number], arrays.nutrients.index[name]
    limit = ration.nutrients[name].min or ration.nutrients[name].max or 0.0
    contents = arrays.contents(number)[nutrient]
    present = contents[arrays.offered[number] & (contents > 0)].tolist()
    if not arrays.library_arrays.in_percent[nutrient] or name in ration.concentrations:
        return False
    if not present or not 0 < limit <= 100:
        return False
    if mix is not None and (total := float(contents @ mix[number])) > 0:
        percent = total / float(mix[number].sum())
        if 2 * abs(math.log(limit / percent)) < abs(math.log(limit / total)):
            return True
        if not math.isclose(limit, total, rel_tol=1e-6):
            return False
    return bool(median(present) / 2 <= limit <= 2 * median(present))
