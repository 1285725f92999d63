"""Checks that a ration's integer choices can be written as linear rows, and solved."""

import math

import numpy as np

from service.formulation.inputs.errors import Faults, Path, listed, quoted
from service.formulation.inputs.library_arrays import NO_INCLUSION, LibraryArrays
from service.formulation.inputs.offers import inclusion
from service.formulation.inputs.quantities import is_flexible, most_share
from service.formulation.inputs.schemas.job import Ration, RationJob
from service.formulation.inputs.schemas.library import Inclusion
from solver import Method
from solver.arrays import Flags
from solver.capabilities import CAPABILITIES, INTEGER_METHOD


def check_method(faults: Faults, method: Method, subject: str) -> None:
    if not CAPABILITIES[method].integers:
        faults.add(("method",), f"{subject} method 'auto' or '{INTEGER_METHOD}', not '{method}'")


def check_choices(
    faults: Faults,
    path: Path,
    ration: Ration,
    job: RationJob,
    library_arrays: LibraryArrays,
    offered: Flags,
) -> None:
    """They need HiGHS, and a ceiling on each ingredient that can be switched off."""
    counted = _counted(faults, path, ration, library_arrays, offered)
    if CAPABILITIES[job.method].integers and ration.mode == "percent" and not is_flexible(ration):
        return
    for ingredient in np.flatnonzero(offered).tolist():
        limit = inclusion(library_arrays, ration, ingredient)
        name = library_arrays.ingredients.ids[ingredient]
        switched = limit.min_if_used or ration.max_ingredients or job.max_ingredients
        switched, stepped = switched or ingredient in counted, _has_step(ration, name, limit)
        if switched or stepped:
            check_method(faults, job.method, "weighable mixes need")
        if stepped and is_flexible(ration):
            faults.add(
                (*path, "density" if ration.density else "quantity"),
                "steps are not supported where the plan chooses the mass made, as their product "
                "is not linear: solve without steps, then again with the figures that it chose",
            )
        if switched and math.isinf(most_share(ration)):
            faults.add(
                (*path, "quantity"),
                "min_if_used and counts of ingredients need a quantity with a max and no penalty",
            )
        if switched and ration.mode == "amounts" and (limit.max is None or limit.penalty):
            faults.add(
                (*path, *(["ingredients", name] if name in ration.ingredients else [])),
                f"in amounts mode, min_if_used and max_ingredients need a max without a "
                f"penalty on {quoted(name)}",
            )


def _has_step(ration: Ration, name: str, limit: Inclusion) -> bool:
    if ration.mode == "amounts":
        return bool(ration.ingredients.get(name, NO_INCLUSION).step)
    return bool(ration.batch and (limit.step or ration.batch.step))


def _counted(
    faults: Faults, path: Path, ration: Ration, library_arrays: LibraryArrays, offered: Flags
) -> set[int]:
    """The ingredients that the ration's groups count, after checking those counts."""
    counted: set[int] = set()
    for name, limit in ration.groups.items():
        least, most = limit.min_ingredients, limit.max_ingredients
        if least is None and most is None:
            continue
        members, place = library_arrays.groups[name], (*path, "groups", name, "min_ingredients")
        counted.update(members)
        if limit.penalty is not None and limit.min is None and limit.max is None:
            detail = "this softens the group's min and max: a count takes count_penalty"
            faults.add((*path, "groups", name, "penalty"), detail)
        if least and most is not None and least > most:
            faults.add(place, f"min_ingredients {least} is above max_ingredients {most}")
        traces = [
            library_arrays.ingredients.ids[at]
            for at in (members if least else ())
            if offered[at]
            and (own := inclusion(library_arrays, ration, at)).max != 0
            and not own.min_if_used
        ]
        if traces:
            faults.add(place, f"a mere trace would count: give {listed(traces)} a min_if_used")
    return counted
