"""A valid job in canonical order, with the arrays that every kind of constraint starts from."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any, NamedTuple, TypeVar

import numpy as np

from service.formulation.inputs.draws import Draws
from service.formulation.inputs.errors import Path
from service.formulation.inputs.library_arrays import Axis, LibraryArrays, arrays_of
from service.formulation.inputs.limit_refs import LimitRef
from service.formulation.inputs.offers import Offers, inclusion_scale
from service.formulation.inputs.periods import period_jobs
from service.formulation.inputs.quantities import is_flexible, nominal_quantity
from service.formulation.inputs.schemas.job import Ration, RationJob
from service.formulation.inputs.schemas.library import Library
from service.formulation.inputs.schemas.plan import Period, periods_of
from solver.arrays import Flags, Floats, Indices, floats, indices

Item = TypeVar("Item")

ALL_PERIODS = -1


class PeriodArrays(NamedTuple):
    job: RationJob
    """The period as a job of its own."""
    offers: Offers
    rations: slice


class Scope(NamedTuple):
    """The whole job, or one period of a plan: what stocks, totals and lots can hold over."""

    period: int
    given: RationJob | Period
    rations: slice


class Stage(NamedTuple):
    """One of the solves that a job with an `objective` takes after that for the least cost."""

    minimises_sum: bool
    cap: float
    """On what it does not minimise: the cost, or else the nutrient's sum."""


class RationAxis(Axis):
    """Period after period. An id is there once for each period, and `index` finds its last."""

    def __init__(self, by_period: list[list[str]]) -> None:
        super().__init__([text for given in by_period for text in given])
        self._parts = [Axis(given) for given in by_period]
        self.ids = [text for part in self._parts for text in part.ids]
        self.index = {text: position for position, text in enumerate(self.ids)}
        self.starts = [0, *accumulate(map(len, by_period))]

    @cached_property
    def given_order(self) -> Indices:
        parts = zip(self._parts, self.starts, strict=False)
        return np.concatenate([part.given_order + start for part, start in parts])


class JobArrays:
    """Rations are numbered by period, and then by id. Matrices are rations by ingredients.

    A job is a plan of one period. A ration counts once for each period in which it is made, and
    its columns are fractions of its mix on its own basis, or masses per head. In a `flexible`
    ration they are those times the mass made, over its `quantity` here.
    """

    stage: Stage | None = None

    def __init__(self, job: RationJob, library: Library) -> None:
        self.job = job
        self.library = library
        self.library_arrays = library_arrays = arrays_of(library)
        self.ingredients = library_arrays.ingredients
        self.nutrients = library_arrays.nutrients
        self.period_ids = [period.id for period in periods_of(job)]
        """Empty unless it is a plan."""
        jobs = period_jobs(job, library)
        self.axis = RationAxis([[ration.id for ration in each.rations] for each in jobs])
        """The rations' ids."""
        self.rations = rations = [
            ration for each in jobs for ration in sorted(each.rations, key=lambda own: own.id)
        ]
        self.period: Indices = np.arange(len(jobs)).repeat([len(each.rations) for each in jobs])
        self._set_periods(jobs)
        self.idle: Flags = np.array([ration.quantity == 0 for ration in rations])
        """Those of quantity 0. In the model they count as one unit that costs and draws nothing."""
        self.quantity = floats([nominal_quantity(ration) for ration in rations])
        self.flexible: Flags = np.array([is_flexible(ration) for ration in rations])
        """Those of which the plan chooses the mass to make."""
        self.inclusion_scale = floats([inclusion_scale(ration) for ration in rations])
        """Percent, or mass per head, in one unit of a ration's column."""
        self.in_percent = np.array([ration.mode == "percent" for ration in rations])
        self.on_dry_matter = np.array([ration.basis == "dry_matter" for ration in rations])
        self.offered = np.array(
            [offers.offered(each) for each, offers in self.rations_with_offers()]
        )
        self.as_fed = floats([library_arrays.as_fed(ration.basis) for ration in rations])
        """Mass as fed in one unit of each column."""

    def _set_periods(self, jobs: list[RationJob]) -> None:
        self.periods = [
            PeriodArrays(job, Offers(job, self.library_arrays), slice(*ends))
            for job, ends in zip(jobs, pairwise(self.axis.starts), strict=True)
        ]
        self.prices = floats([period.offers.price for period in self.periods])
        """Periods by ingredients: money per mass unit as fed. NaN without a price, and for lots."""
        self.stored: Flags = np.zeros((len(self.rations), len(self.ingredients)), dtype=np.bool_)
        """What each ration draws from a store."""
        for plant, stored in self.periods[0].offers.stored.items():
            self.stored[[ration.plant == plant for ration in self.rations]] = stored
        self.price: Floats = self.prices[self.period]
        """What each ration pays per mass unit as fed. NaN where lots or stores bear the cost."""
        self.price[self.stored] = np.nan

    @property
    def table(self) -> LibraryArrays:
        """`library_arrays`, under the name that users of `Model.spec` know."""
        return self.library_arrays

    @property
    def offers(self) -> Offers:
        """Of a job, or of a plan's first period."""
        return self.periods[0].offers

    @property
    def scopes(self) -> list[Scope]:
        periods = enumerate(periods_of(self.job))
        own = [Scope(number, period, self.periods[number].rations) for number, period in periods]
        return [Scope(ALL_PERIODS, self.job, slice(0, len(self.rations))), *own]

    def rations_with_offers(self) -> list[tuple[Ration, Offers]]:
        return [(each, offers) for _, offers, own in self.periods for each in self.rations[own]]

    @property
    def least_quantity(self) -> float:
        return float(self.quantity.min())

    def at_prices(self, job: RationJob) -> JobArrays:
        """For a job that differs from this one only in prices, and offers the same ingredients."""
        repriced = copy.copy(self)
        repriced.job = job
        repriced._set_periods(period_jobs(job, self.library))
        return repriced

    def at_stage(self, stage: Stage) -> JobArrays:
        staged = copy.copy(self)
        staged.stage = stage
        return staged

    def path(self, ration: int, *fields: str) -> Path:
        """Where a ration is in the job."""
        return "rations", self._positions[self.axis.ids[ration]], *fields

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {ration.id: position for position, ration in enumerate(self.job.rations)}

    def period_id(self, period: int) -> str | None:
        """None for all periods, and for the one period of a job."""
        return self.period_ids[period] if self.period_ids and period != ALL_PERIODS else None

    def named(self, ref: LimitRef) -> dict[str, Any]:
        """A limit as results name it. Only a plan's have a `period`."""
        return ref._asdict() | ({"period": ref.period} if self.period_ids else {})

    def numbers_of(self, ration: str, period: str | None = None) -> Indices:
        """A ration's number in one period, or in each in which it is made."""
        chosen = self.axis.labels == np.array(ration, dtype=object)
        if period is not None:
            chosen &= self.period == self.period_ids.index(period)
        return indices(np.flatnonzero(chosen))

    @cached_property
    def draws(self) -> Draws:
        ingredient, ration = (self.offered.T & ~self.idle).nonzero()
        draws = Draws(ingredient, ration, ingredient, self.gross[ration, ingredient])
        return draws.with_parts(self.library_arrays.gross_recipes)

    @property
    def gross(self) -> Floats:
        """Mass as fed that one unit of each column draws, its shrink included."""
        return self.as_fed * self.library_arrays.gross

    def column_costs(self) -> Floats:
        """Of one unit of each column. What has no `price` is paid for by its lots or its store."""
        prices = self.library_arrays.gross_recipes.blended(np.nan_to_num(self.price))
        return floats(prices * self.gross * ~self.idle[:, None])

    def drawn(self, mix: Floats) -> Floats:
        """What each ration takes of each ingredient, alone or in live premixes, as fed."""
        library_arrays = self.library_arrays
        return library_arrays.gross_recipes.through(self.amounts(mix) * library_arrays.gross)

    def amounts(self, mix: Floats) -> Floats:
        """Mass units mixed, as fed, for each ration's whole quantity."""
        return floats(mix * self.as_fed * (self.quantity * ~self.idle)[:, None])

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
