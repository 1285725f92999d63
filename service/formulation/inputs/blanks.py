"""Contents that the library does not give. They count as 0, which may be far from true."""

import numpy as np

from service.formulation.inputs.library_arrays import LibraryArrays, per_library
from service.formulation.inputs.snapshots import snapshots_of
from solver.arrays import Floats


@per_library
def blank_shares(library_arrays: LibraryArrays) -> Floats:
    """Nutrients by ingredients: the share of its mass that has no figure. 0 for a computed one.

    A premix is as blank as its parts, unless it is a snapshot with a figure that is not theirs.
    """
    blank = np.isnan(library_arrays.given) * 1.0
    blank[[library_arrays.nutrients.index[name] for name in library_arrays.formulas]] = 0.0
    snapshots = snapshots_of(library_arrays)
    recipes = library_arrays.recipes if snapshots is None else snapshots.opened
    for premix, parts in zip(recipes.premixes.tolist(), recipes.direct, strict=True):
        if library_arrays.entries[premix].recipe:
            blank[:, premix] = blank @ parts
        elif snapshots is not None and snapshots.comparable[premix]:
            follows = ~snapshots.drifted[:, premix]
            blank[follows, premix] = blank[follows] @ parts
    return blank
