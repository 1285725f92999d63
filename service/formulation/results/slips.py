"""Warnings about input that is valid, but was probably not meant."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from statistics import median

import numpy as np

from service.formulation.inputs.errors import listed, quoted
from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.library_arrays import LibraryArrays, per_library
from service.formulation.inputs.warnings import Caution, clauses
from service.formulation.results.odd_prices import price_warnings
from service.formulation.results.similar_ids import id_warnings
from solver.arrays import Flags, Floats

_NITROGEN = re.compile(r"ur[eé]|npn|amm?on|harnstoff|argin|glyc|hist|lys|lis|crea|guanid", re.I)
_MOST_PROTEIN = 300.0
"""Crude protein is nitrogen times 6.25, so urea and some amino acids have more than 100%."""


def slip_warnings(arrays: JobArrays, mix: Floats | None) -> Iterator[Caution]:
    """`mix` is None without a plan. Then whatever is offered may be the cause."""
    recipes = arrays.library_arrays.recipes
    offered = recipes.with_parts(np.logical_or.reduce(arrays.offered))
    used = offered if mix is None else recipes.through(mix.sum(axis=0)) > 0
    if mix is not None:
        yield from price_warnings(arrays, offered, used)
    yield from _impossible_percents(arrays.library_arrays, used)
    yield from id_warnings(arrays, used)
    if not arrays.in_percent.all():
        yield from _percents_in_diets(arrays, mix)
        yield from _empty_diets(arrays, mix)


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


def _empty_diets(arrays: JobArrays, mix: Floats | None) -> Iterator[Caution]:
    """An empty diet meets every concentration, ratio and maximum, and costs least."""
    empty = [] if mix is None else np.flatnonzero((mix.sum(axis=1) == 0) & ~arrays.idle).tolist()
    if empty:
        rations = listed(dict.fromkeys(arrays.rations[number].id for number in empty))
        message = f"The diet of {rations} is empty: give its `intake` or a nutrient a minimum."
        yield Caution("empty_diet", arrays.path(empty[0]), message)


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
