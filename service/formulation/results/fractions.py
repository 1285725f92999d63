"""Warnings about percents that look as if they were given as fractions."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from service.formulation.inputs.errors import Path, listed, quoted
from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.library_arrays import LibraryArrays, per_library
from service.formulation.inputs.schemas.job import Ration
from service.formulation.inputs.warnings import Caution
from service.formulation.model.job_model import Model
from solver.arrays import Floats

_FAR_SMALLER = 20
"""A number this many times under what it should be near was probably meant times 100."""


def fraction_warnings(model: Model) -> Iterator[Caution]:
    arrays, library_arrays = model.arrays, model.arrays.library_arrays
    yield from _in_library(library_arrays)
    suspects: defaultdict[tuple[str, ...], list[str]] = defaultdict(list)
    for ration in arrays.rations:
        if ration.mode == "percent":
            if ration.ingredients and _inclusions_look_like_fractions(arrays, ration):
                suspects["Inclusion limits", "ingredients"].append(ration.id)
            if ration.groups and any(
                limit.max is not None and 0.1 <= limit.max < 1 for limit in ration.groups.values()
            ):
                suspects["Group limits", "groups"].append(ration.id)
    for nutrient, rations in _nutrients_like_fractions(model, _ceilings(library_arrays)):
        suspects[f"Limits on {quoted(nutrient)}", "nutrients", nutrient] = rations
    for (subject, *fields), rations in suspects.items():
        path = arrays.path(arrays.axis.index[rations[0]], *fields)
        yield _fractions(path, f"{subject} in {listed(dict.fromkeys(rations))}")


def _fractions(path: Path, subject: str) -> Caution:
    hint = "percents are expected (5 means 5%), but these look like fractions"
    return Caution("fraction_for_percent", path, f"{subject}: {hint}.")


def _inclusions_look_like_fractions(arrays: JobArrays, ration: Ration) -> bool:
    """All are at most 1, and either one is on a bulk ingredient or the mix cannot be filled."""
    limits = ration.ingredients
    for limit in limits.values():
        if (limit.max or limit.min or 0) > 1:
            return False
    library_arrays = arrays.library_arrays
    small = [library_arrays.ingredients.index[name] for name, limit in limits.items() if limit.max]
    if (library_arrays.most[small] >= _FAR_SMALLER).any():
        return True
    ceilings = [limit.max or 0 for limit in limits.values()]
    return math.fsum(ceilings) >= 1 and len(small) >= max(
        2, arrays.offers.offered(ration).sum() / 3
    )


def _nutrients_like_fractions(model: Model, ceiling: Floats) -> Iterator[tuple[str, list[str]]]:
    arrays, limit = model.arrays, np.fmax(model.nutrients.min, model.nutrients.max)
    suspect = (limit > 0) & (limit <= ceiling)
    if np.count_nonzero(suspect):
        suspect &= arrays.in_percent[:, None]
        for nutrient in np.flatnonzero(suspect.any(axis=0)).tolist():
            yield (
                arrays.nutrients.ids[nutrient],
                arrays.axis.labels[suspect[:, nutrient]].tolist(),
            )


def _in_library(library_arrays: LibraryArrays) -> Iterator[Caution]:
    if (tiny := (library_arrays.dry_share > 0) & (library_arrays.dry_share <= 0.01)).any():
        names = listed(library_arrays.ingredients.labels[tiny].tolist())
        yield _fractions(
            library_arrays.path(int(tiny.argmax()), "dry_matter"), f"Dry matter of {names}"
        )
    if np.count_nonzero(library_arrays.most > 0) > 1 and np.nanmax(
        library_arrays.most
    ) <= 1 < np.nansum(library_arrays.most):
        path = library_arrays.path(int(np.nanargmax(library_arrays.most)), "limits")
        yield _fractions(path, "The library's inclusion limits")


@per_library
def _ceilings(library_arrays: LibraryArrays) -> Floats:
    """By nutrient in percent: a limit up to this is far under what most ingredients hold, and would
    fit if it were 100 times larger."""
    ordered = np.sort(library_arrays.contents(library_arrays.basis), axis=1)
    median, largest = ordered[:, len(library_arrays.ingredients) // 2], ordered[:, -1]
    return np.where(
        library_arrays.in_percent, np.minimum(median / _FAR_SMALLER, largest / 100), 0.0
    )
