"""A valid job in canonical order, with the arrays that every kind of constraint starts from."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from service.formulation.inputs.errors import Path
from service.formulation.inputs.library_arrays import Axis, LibraryArrays, arrays_of
from service.formulation.inputs.offers import Offers, inclusion_scale
from service.formulation.inputs.schemas.job import Ration, RationJob
from service.formulation.inputs.schemas.library import Library
from solver.arrays import Floats, floats

Item = TypeVar("Item")


class JobArrays:
    """Rations are numbered in the order of their ids. Matrices are rations by ingredients.

    A ration's columns are fractions of its mix on its own basis, or masses per head.
    """

    def __init__(self, job: RationJob, library: Library) -> None:
        self.job = job
        self.library = library
        self.library_arrays = library_arrays = arrays_of(library)
        self.ingredients = library_arrays.ingredients
        self.nutrients = library_arrays.nutrients
        self.offers = Offers(job, library_arrays)
        self.axis = Axis([ration.id for ration in job.rations])
        """The rations' ids."""
        self.rations = rations = sorted(job.rations, key=lambda ration: ration.id)
        self.quantity = floats([ration.quantity for ration in rations])
        self.inclusion_scale = floats([inclusion_scale(ration) for ration in rations])
        """Percent, or mass per head, in one unit of a ration's column."""
        self.in_percent = np.array([ration.mode == "percent" for ration in rations])
        self.on_dry_matter = np.array([ration.basis == "dry_matter" for ration in rations])
        self.offered = np.array([self.offers.offered(ration) for ration in rations])
        self.as_fed = floats([library_arrays.as_fed(ration.basis) for ration in rations])
        """Mass as fed in one unit of each column."""

    @property
    def table(self) -> LibraryArrays:
        """`library_arrays`, under the name that users of `Model.spec` know."""
        return self.library_arrays

    @property
    def price(self) -> Floats:
        """What each ration pays per mass unit as fed. NaN without a price, and for lots."""
        return np.broadcast_to(self.offers.price, self.offered.shape)

    def at_prices(self, job: RationJob) -> JobArrays:
        """For a job that differs from this one only in prices, and offers the same ingredients."""
        repriced = copy.copy(self)
        repriced.job, repriced.offers = job, Offers(job, self.library_arrays)
        return repriced

    def path(self, ration: int, *fields: str) -> Path:
        """Where a ration is in the job."""
        return "rations", self.axis.given_position[ration], *fields

    def amounts(self, mix: Floats) -> Floats:
        """Mass units as fed, for each ration's whole quantity."""
        return floats(mix * self.as_fed * self.quantity[:, None])

    def contents(self, ration: int) -> Floats:
        return self.library_arrays.contents(self.rations[ration].basis)

    def gather(
        self, field: Callable[[Ration], Mapping[str, Item]], axis: Axis
    ) -> tuple[list[int], list[Item]]:
        """Every ration's items of one field, and their flat indices in a rations-by-axis matrix."""
        mappings = [field(ration) for ration in self.rations]
        index, width = axis.index, len(axis)
        cells = [r * width + index[key] for r, mapping in enumerate(mappings) for key in mapping]
        return cells, [item for mapping in mappings for item in mapping.values()]

    def overlay(self, inherited: Floats, cells: list[int], own: list[float | None]) -> Floats:
        """`inherited` as each ration's row, with the figures from `gather` written over it."""
        merged = inherited[None].repeat(len(self.rations), axis=0)
        flat: Any = merged.ravel().data  # Takes Python's floats without making an array of them.
        for cell, figure in zip(cells, own, strict=True):
            if figure is not None:
                flat[cell] = figure
        return merged
