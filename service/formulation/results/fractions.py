"""Warnings about percents that look as if they were given as fractions."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from service.formulation.inputs.errors import listed, quoted
from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.library_arrays import LibraryArrays
from service.formulation.inputs.schemas.job import Ration
from service.formulation.model.builder import Model
from solver.arrays import Floats

_FAR_SMALLER = 20
"""A number this many times under what it should be near was probably meant times 100."""
_FRACTION_HINT = "percents are expected (5 means 5%), but these look like fractions"


class _OfLibrary(NamedTuple):
    warnings: list[str]
    ceiling: Floats
    """By nutrient: a limit up to this is far under what most ingredients hold, and would fit if it
    were 100 times larger. 0 where the unit is not percent."""


_of_libraries: WeakKeyDictionary[LibraryArrays, _OfLibrary] = WeakKeyDictionary()


def fraction_warnings(model: Model) -> Iterator[str]:
    spec, table = model.spec, model.spec.table
    if (of_library := _of_libraries.get(table)) is None:
        of_library = _of_libraries[table] = _OfLibrary([*_in_library(table)], _ceilings(table))
    yield from of_library.warnings
    suspects: defaultdict[str, list[str]] = defaultdict(list)
    for ration in spec.rations:
        if ration.mode == "percent":
            if ration.ingredients and _inclusions_look_like_fractions(spec, ration):
                suspects["Inclusion limits"].append(ration.id)
            if any(
                limit.max is not None and 0.1 <= limit.max < 1 for limit in ration.groups.values()
            ):
                suspects["Group limits"].append(ration.id)
    for nutrient, rations in _nutrients_like_fractions(model, of_library.ceiling):
        suspects[f"Limits on {quoted(nutrient)}"] = rations
    for subject, rations in suspects.items():
        yield f"{subject} in {listed(rations)}: {_FRACTION_HINT}."


def _inclusions_look_like_fractions(spec: JobArrays, ration: Ration) -> bool:
    """All are at most 1, and either one is on a bulk ingredient or the mix cannot be filled."""
    limits = ration.ingredients
    if any((limit.max or limit.min or 0) > 1 for limit in limits.values()):
        return False
    table = spec.table
    small = [table.ingredients.index[name] for name, limit in limits.items() if limit.max]
    if (table.most[small] >= _FAR_SMALLER).any():
        return True
    ceilings = [limit.max or 0 for limit in limits.values()]
    return math.fsum(ceilings) >= 1 and len(small) >= max(2, spec.offers.offered(ration).sum() / 3)


def _nutrients_like_fractions(model: Model, ceiling: Floats) -> Iterator[tuple[str, list[str]]]:
    spec, limit = model.spec, np.fmax(model.nutrients.min, model.nutrients.max)
    suspect = (limit > 0) & (limit <= ceiling)
    if np.count_nonzero(suspect):
        suspect &= spec.in_percent[:, None]
        for nutrient in np.flatnonzero(suspect.any(axis=0)).tolist():
            yield (
                spec.table.nutrients.ids[nutrient],
                spec.axis.labels[suspect[:, nutrient]].tolist(),
            )


def _in_library(table: LibraryArrays) -> Iterator[str]:
    if (tiny := (table.dry_share > 0) & (table.dry_share <= 0.01)).any():
        yield f"Dry matter of {listed(table.ingredients.labels[tiny].tolist())}: {_FRACTION_HINT}."
    if np.count_nonzero(table.most > 0) > 1 and np.nanmax(table.most) <= 1 < np.nansum(table.most):
        yield f"The library's inclusion limits: {_FRACTION_HINT}."


def _ceilings(table: LibraryArrays) -> Floats:
    in_percent = [(table.units[name] or "").startswith("%") for name in table.nutrients.ids]
    ordered = np.sort(table.contents(table.basis), axis=1)
    median, largest = ordered[:, len(table.ingredients) // 2], ordered[:, -1]
    return np.where(in_percent, np.minimum(median / _FAR_SMALLER, largest / 100), 0.0)
