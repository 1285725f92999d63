"""Checks that a job does not buy, or demand, an ingredient in a way that the library rules out."""

import numpy as np

from service.formulation.inputs.errors import Faults, Path, listed, quoted
from service.formulation.inputs.library_arrays import LibraryArrays
from service.formulation.inputs.offers import Offers
from service.formulation.inputs.schemas.job import RationJob
from service.formulation.inputs.schemas.plan import scopes_of, stores_of


def check_live_premixes(faults: Faults, job: RationJob, library_arrays: LibraryArrays) -> None:
    if not (live := set(library_arrays.ingredients.labels[library_arrays.recipes.premixes])):
        return
    for path, scope in scopes_of(job):
        for field in "prices", "supplies":
            for name in sorted(live.intersection(getattr(scope, field))):
                detail = f"{quoted(name)} is a live premix, which is bought as its parts"
                faults.add((*path, field, name), detail)
    for position, store in enumerate(stores_of(job)):
        if store.ingredient in live:
            detail = f"{quoted(store.ingredient)} is a live premix, which is mixed as it is used"
            faults.add(("storage", position, "ingredient"), detail)


def check_strict_minimums(
    faults: Faults, job: RationJob, library_arrays: LibraryArrays, offers: Offers
) -> None:
    """A hard min on a stock or a lot of what strict nutrients keep out of every ration."""
    if not library_arrays.strict.any():
        return
    blanks = np.zeros(library_arrays.given.shape, dtype=np.bool_)
    allowed = np.zeros(len(library_arrays.ingredients), dtype=np.bool_)
    for ration in job.rations:
        unanalysed = offers.unanalysed(ration)
        blanks |= unanalysed
        allowed |= ~unanalysed.any(axis=0)
    for path, scope in scopes_of(job):
        demands: list[tuple[Path, str, float | None, float | None]] = [
            (("stocks", name), name, stock.min, stock.penalty)
            for name, stock in scope.stocks.items()
        ]
        for name, lots in scope.supplies.items():
            demands += [
                (("supplies", name, at), name, lot.min, lot.penalty) for at, lot in enumerate(lots)
            ]
        for place, name, least, penalty in demands:
            ingredient = library_arrays.ingredients.index[name]
            if least and penalty is None and not allowed[ingredient]:
                nutrients = listed(library_arrays.nutrients.labels[blanks[:, ingredient]].tolist())
                detail = f"{quoted(name)} has a minimum but no figure for the strict {nutrients}"
                faults.add((*path, *place, "min"), f"{detail}, which every ration caps")
