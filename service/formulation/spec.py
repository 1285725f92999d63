"""A valid job in canonical order, with the arrays that every kind of limit starts from."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TypeVar

import numpy as np

from service.formulation.offers import Offers, whole
from service.formulation.schemas.job import Ration, RationJob
from service.formulation.schemas.library import Library
from service.formulation.table import Axis, numbers, table_of
from solver.arrays import Floats, Indices, floats, indices

Item = TypeVar("Item")


class Spec:
    """Rations are numbered in the order of their ids. Matrices are rations by ingredients.

    A ration's columns are fractions of its mix on its own basis, or masses per head.
    """

    def __init__(self, job: RationJob, library: Library) -> None:
        self.job = job
        self.library = library
        self.table = table = table_of(library)
        self.offers = Offers(job, table)
        self.axis = Axis([ration.id for ration in job.rations])
        self.rations = rations = sorted(job.rations, key=lambda ration: ration.id)
        self.quantity = floats([ration.quantity for ration in rations])
        self.whole = floats([whole(ration) for ration in rations])
        self.in_percent = np.array([ration.mode == "percent" for ration in rations])
        self.on_dry_matter = np.array([ration.basis == "dry_matter" for ration in rations])
        self.offered = np.array([self.offers.offered(ration) for ration in rations])
        self.as_fed: Floats = np.ones(self.offered.shape)
        """Mass as fed in one unit of each column."""
        if self.on_dry_matter.any():
            self.as_fed[self.on_dry_matter] = table.as_fed("dry_matter")

    def contents(self, ration: int) -> Floats:
        return self.table.contents(self.rations[ration].basis)

    def gather(
        self, field: Callable[[Ration], Mapping[str, Item]], axis: Axis
    ) -> tuple[Indices, list[Item]]:
        """Every ration's items of one field, and their flat cells in a rations-by-axis matrix."""
        mappings = [field(ration) for ration in self.rations]
        index, width = axis.index, len(axis)
        cells = [r * width + index[key] for r, mapping in enumerate(mappings) for key in mapping]
        return indices(cells), [item for mapping in mappings for item in mapping.values()]

    def overlay(self, inherited: Floats, cells: Indices, own: list[float | None]) -> Floats:
        """Rations by ingredients: the library's figures, but for the cells that have their own."""
        merged = np.empty(self.offered.shape)
        merged[:] = inherited
        given = numbers(own)
        present = ~np.isnan(given)
        merged.put(cells[present], given[present])
        return merged
