"""Warnings about ids that differ only in case or spacing, and were probably meant as one."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator

from service.formulation.inputs.errors import Path, listed
from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.library_arrays import LibraryArrays, per_library
from service.formulation.inputs.schemas.plan import stores_of
from service.formulation.inputs.warnings import Caution
from solver.arrays import Flags

_SPACING = re.compile(r"\s+|[-_](?!\d)|(?<!\d)[-_]")


def _twins(ids: Iterable[str]) -> list[list[str]]:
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
    return [texts for texts in _twins([*named, *made]) if set(texts) & set(made)] if named else []


@per_library
def _twins_in(library_arrays: LibraryArrays) -> tuple[list[list[str]], ...]:
    ids = library_arrays.ingredients.given, library_arrays.nutrients.given, library_arrays.groups
    return tuple(map(_twins, ids))


def id_warnings(arrays: JobArrays, used: Flags) -> Iterator[Caution]:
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
    for texts in _twins(rations):
        yield caution("rations", texts, ("rations", rations.index(texts[-1]), "id"))
    for texts in twin_plants(arrays):
        plants = [ration.plant for ration in job.rations]
        stray = next(text for text in reversed(texts) if text in plants)
        yield caution("plants", texts, ("rations", plants.index(stray), "plant"))
