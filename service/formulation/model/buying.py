"""The columns whose values are purchases: what goes into a store, or straight into a mix."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.model.builder import CouplingTerms
from service.formulation.model.layout import Handles
from solver import Sparse
from solver.arrays import Floats, Indices, floats, indices


class Intake(NamedTuple):
    """The column of what one store buys in one period."""

    ingredient: int
    period: int
    plant: str | None
    handle: int


class Buyers(NamedTuple):
    """Those who buy an ingredient: rations that have no store of it, and stores."""

    rations: Indices
    intakes: list[int]
    """The handles of the stores' columns."""
    terms: CouplingTerms
    """What they buy, in mass units as fed."""


class Buying:
    def __init__(self, arrays: JobArrays, handles: Handles, intakes: list[Intake]) -> None:
        self._arrays = arrays
        self._columns = handles.ingredients
        self._intakes: dict[tuple[int, int], list[Intake]] = {}
        for intake in intakes:
            self._intakes.setdefault((intake.ingredient, intake.period), []).append(intake)

    def buyers(self, ingredient: int, period: int, by_plant: bool) -> dict[str | None, Buyers]:
        """Unless `by_plant`, they are all under None."""
        arrays = self._arrays
        draws = arrays.draws.of(ingredient, arrays.periods[period].rations)
        direct: dict[str | None, list[int]] = {}
        for at in np.flatnonzero(~arrays.stored[draws.ration, ingredient]).tolist():
            plant = arrays.rations[draws.ration[at]].plant if by_plant else None
            direct.setdefault(plant, []).append(at)
        stored: dict[str | None, list[int]] = {}
        for intake in self._intakes.get((ingredient, period), ()):
            stored.setdefault(intake.plant if by_plant else None, []).append(intake.handle)
        buyers = {}
        for plant in direct | stored:
            own, intakes = indices(direct.get(plant, [])), stored.get(plant, [])
            handles = np.append(self._columns[draws.ration[own], draws.mixed[own]], intakes)
            masses = np.append(draws.mass[own], np.ones(len(intakes)))
            buyers[plant] = Buyers(
                draws.ration[own], intakes, CouplingTerms(indices(handles), floats(masses))
            )
        return buyers

    def at_list_prices(self) -> Sparse:
        """What is not bought in lots: period times ingredients plus ingredient, handle, mass."""
        arrays, width = self._arrays, len(self._arrays.ingredients)
        ingredient, ration, mixed, mass = arrays.draws
        row, handle = arrays.period[ration] * width + ingredient, self._columns[ration, mixed]
        priced = np.isfinite(arrays.price[ration, ingredient])
        intakes = [
            (period * width + stored, intake.handle)
            for (stored, period), intakes in self._intakes.items()
            if np.isfinite(arrays.prices[period, stored])
            for intake in intakes
        ]
        rows, handles = indices(intakes).reshape(-1, 2).T
        masses: Floats = np.append(mass[priced], np.ones(len(rows)))
        return Sparse.of(np.append(row[priced], rows), np.append(handle[priced], handles), masses)
