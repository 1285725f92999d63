"""Premixes with `components`, whose own figures may no longer be those of their parts."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from service.formulation.inputs.library_arrays import LibraryArrays, per_library
from service.formulation.inputs.recipes import Recipes
from solver.arrays import Flags, Floats

DRIFT = 0.02
"""Relative. A snapshot's figure may be this far from its parts', since tables are rounded."""


class Snapshots(NamedTuple):
    opened: Recipes
    """Of the snapshots and the live premixes together."""
    comparable: Flags
    """By ingredient: a snapshot whose parts are all in the library, with what converts them."""
    contents: Floats
    """Nutrients by ingredients: what the parts of each comparable snapshot give, as fed."""
    drifted: Flags
    """Nutrients by ingredients: where such a snapshot says otherwise, a blank counting as 0."""


@per_library
def snapshots_of(library_arrays: LibraryArrays) -> Snapshots | None:
    entries, index = library_arrays.entries, library_arrays.ingredients.index
    if not any(item.components for item in entries):
        return None
    parts = {item.id: mix for item in entries if (mix := item.components or item.recipe)}
    opened = Recipes.of(parts, index)
    comparable = np.array(
        [bool(item.components and item.components.keys() <= index.keys()) for item in entries]
    )
    if library_arrays.basis == "dry_matter":
        comparable &= ~np.isnan(opened.blended(library_arrays.dry_share))
    own = library_arrays.contents("as_fed")
    contents, size = np.zeros((2, *own.shape))
    contents[:, opened.premixes] = own @ opened.direct.T
    size[:, opened.premixes] = np.abs(own) @ opened.direct.T
    drifted = comparable & (np.abs(own - contents) > DRIFT * size)
    return Snapshots(opened, comparable, contents, drifted)
