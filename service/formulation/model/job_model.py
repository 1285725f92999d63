"""A job as the solver's problem, with the maps between the user's terms and the solver's."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from service.formulation.inputs.job_arrays import ALL_PERIODS, JobArrays
from service.formulation.inputs.limit_refs import FLOORED_KINDS, STORE_KINDS, LimitRef
from service.formulation.inputs.schemas.base import Side
from service.formulation.inputs.schemas.job import RationJob
from service.formulation.inputs.schemas.library import Library
from service.formulation.inputs.schemas.plan import stores_of
from service.formulation.model.assembly import assemble
from service.formulation.model.builder import ProblemBuilder
from service.formulation.model.buying import Buying
from service.formulation.model.constraints.chances import Chances, Cut
from service.formulation.model.constraints.counts import Counts
from service.formulation.model.constraints.current import CurrentMixes
from service.formulation.model.constraints.densities import Densities
from service.formulation.model.constraints.diets import Diets
from service.formulation.model.constraints.groups import Groups
from service.formulation.model.constraints.inclusions import Inclusions
from service.formulation.model.constraints.kind import ConstraintKind
from service.formulation.model.constraints.least_sum import LeastSum
from service.formulation.model.constraints.nutrients import Nutrients
from service.formulation.model.constraints.quantities import Quantities
from service.formulation.model.constraints.ratios import Ratios
from service.formulation.model.constraints.stores import Stores
from service.formulation.model.constraints.sums import Purchases, Stocks, Totals
from service.formulation.model.constraints.supplies import Supplies
from service.formulation.model.constraints.weighable import Weighable, needs_weighing
from service.formulation.model.layout import NOWHERE, Part
from service.formulation.model.limit_arrays import NO_RATION, LimitArrays
from service.formulation.model.scaling import Scaling, add_masses, scale_bounds
from solver import Problem, Sparse, Workspace
from solver.arrays import Floats, Indices, floats


class Place(NamedTuple):
    """Where a limit is enforced. In the user's units a bound there is `scale * bound + offset`."""

    part: Part
    position: int
    limit: float | None
    """As the user gave it; None for a side without a limit."""
    scale: float
    offset: float
    linear: bool
    """False for a ratio: its limit is a coefficient of that row, whose bound is 0."""


def build_model(job: RationJob, library: Library) -> Model:
    """The continuous problem of a valid job. Limits with a confidence hold for the mean only."""
    return Model(JobArrays(job, library))


class Model:
    """Block `r` is `arrays.rations[r]`. Stores, lots and soft sums' helpers follow the rations."""

    def __init__(self, arrays: JobArrays, cuts: Sequence[Cut] = ()) -> None:
        self.arrays = arrays
        self.cuts = cuts
        self.workspace = Workspace()
        rations, builder = arrays.rations, ProblemBuilder(arrays)
        if flexible := arrays.flexible.any():
            add_masses(arrays, builder)
        self.inclusions = Inclusions(arrays, builder)
        self.nutrients = nutrients = Nutrients(arrays, builder)
        self.kinds: list[ConstraintKind] = [self.inclusions, nutrients]
        self.stores: Stores | None = None
        self.supplies: Supplies | None = None
        self.chances: Chances | None = None
        self.weighable: Weighable | None = None
        if needs_weighing(arrays):
            self.weighable = Weighable(arrays, builder)
            self.kinds.append(self.weighable)
            if Counts.are_in(arrays):
                self.kinds.append(counts := Counts(arrays, builder))
                self.weighable.tallies = counts.tallies
        if flexible:
            scale_bounds(arrays, builder)
            self.kinds.append(Densities(arrays, builder))
        self.quantities = Quantities(arrays, builder) if Quantities.are_in(arrays) else None
        if self.quantities is not None:
            self.kinds.append(self.quantities)
        if any(ration.groups for ration in rations):
            self.kinds.append(Groups(arrays, builder))
        if any(ration.ratios for ration in rations):
            self.kinds.append(Ratios(arrays, builder))
        if any(ration.concentrations or ration.intake for ration in rations):
            self.kinds.append(Diets(arrays, builder))
        if any(ration.current for ration in rations):
            self.kinds.append(CurrentMixes(arrays, builder, self.kinds))
        if stores_of(arrays.job):
            self.stores = Stores(arrays, builder)
            self.kinds.append(self.stores)
        self.buying = Buying(arrays, builder.handles, self.stores.intakes() if self.stores else [])
        self.kinds += [kind(arrays, builder) for kind in (Stocks, Totals) if kind.are_in(arrays)]
        if Purchases.are_in(arrays):
            self.kinds.append(Purchases(arrays, builder, self.buying))
        if any(period.job.supplies for period in arrays.periods):
            self.supplies = Supplies(arrays, builder, self.buying)
            self.kinds.append(self.supplies)
            if self.weighable is not None:
                self.weighable.successions = list(self.supplies.successions.values())
        if least_sum := arrays.job.objective and LeastSum(arrays, builder, arrays.job.objective):
            self.kinds.append(least_sum)
        if nutrients.uncertain:
            self.chances = Chances(arrays, builder, nutrients.uncertain, cuts)
            self.kinds.append(self.chances)
        self.problem, self.layout = assemble(arrays, builder)
        if least_sum:
            self.problem = least_sum.aimed(self.problem, self.layout)
        whole = self.quantities.helpers if self.quantities else []
        self.scaling = Scaling(builder, whole) if flexible else None

    @property
    def nets_revenue(self) -> bool:
        """Whether the problem's cost is less revenue, as it is where any quantity is chosen."""
        return self.quantities is not None and self.quantities.are_chosen

    @property
    def spec(self) -> JobArrays:
        """Another name for `arrays`."""
        return self.arrays

    @property
    def place(self) -> Indices:
        return self.layout.place

    @property
    def column(self) -> Indices:
        return self.layout.column

    def at_prices(self, job: RationJob) -> Model:
        """For a job without stores that differs only in prices, none of them new. It is quick."""
        model = copy.copy(self)
        model.arrays = arrays = self.arrays.at_prices(job)
        cost = self.problem.cost.copy()
        cost[self.column[arrays.offered]] = arrays.column_costs()[arrays.offered]
        model.problem = replace(self.problem, cost=cost)
        return model

    def with_problem(self, problem: Problem, new_place: Indices) -> Model:
        """This model over a larger problem, in which each place has become its `new_place`."""
        model = copy.copy(self)
        model.problem, model.layout = problem, self.layout.moved(problem, new_place)
        if self.weighable is not None:
            bounds = model.mix(problem.lower), model.mix(problem.upper)
            model.weighable = self.weighable.loosened(*bounds)
        return model

    def by_handle(self, x: Floats) -> Floats:
        """The problem's columns as a value for every handle; 0 for those that are no column."""
        return np.where(self.layout.is_column(self.place), x.take(self.place, mode="clip"), 0.0)

    def mix(self, x: Floats) -> Floats:
        """The problem's columns as rations by ingredients."""
        return np.where(self.arrays.offered, x[self.column], 0.0)

    def shares(self, x: Floats) -> Floats:
        """`mix`, but per unit made in flexible rations too."""
        if self.scaling is None:
            return self.mix(x)
        return self.scaling.per_unit(self.by_handle(x))[self.layout.handles.ingredients]

    def amounts(self, x: Floats) -> Floats:
        """What the problem's columns draw, as rations by ingredients in mass units as fed."""
        return self.arrays.drawn(self.mix(x).clip(min=0))

    def price_directions(self, *, by_period: bool = False) -> Sparse:
        """Row i: the change of `problem.cost` when ingredient i's price, in any lot, rises by 1.

        It rises in all periods, unless they have rows of their own, one period after another.
        """
        row, handle, mass = self.buying.at_list_prices()
        width = len(self.arrays.ingredients)
        if self.supplies is not None and (deliveries := self.supplies.priced_columns()):
            ingredient, period, delivery = np.array(deliveries).T
            row, handle = np.append(row, period * width + ingredient), np.append(handle, delivery)
            mass = np.append(mass, np.ones(len(delivery)))
        return Sparse.of(row if by_period else row % width, self.place[handle], mass)

    def price_direction(self, ingredient: str, period: str | None = None) -> Floats:
        """One row of `price_directions`, dense."""
        arrays = self.arrays
        row, column, value = self.price_directions(by_period=period is not None)
        first = 0 if period is None else arrays.period_ids.index(period) * len(arrays.ingredients)
        chosen = row == first + arrays.ingredients.index[ingredient]
        return floats(np.bincount(column[chosen], value[chosen], len(self.problem.cost)))

    @cached_property
    def limits(self) -> list[LimitArrays]:
        """All of the user's limits, kind by kind."""
        found = [limits for kind in self.kinds for limits in kind.limits()]
        if self.scaling is None:
            return found
        return [side for limits in found for side in self.scaling.by_sides(limits)]

    def places(self, ref: LimitRef) -> list[Place]:
        """Usually one. A limit has one for each period that it names, and each cut of a confidence.

        A side without a limit has its place only if the problem has such a column or row.
        """
        return [self._place(limits, at, ref.side) for limits, at in self._entries(ref)]

    def per_columns(self, ref: LimitRef) -> list[int | None]:
        """For each of `places`: in a flexible ration, the column that the limit is per unit of."""
        columns = [
            NOWHERE if self.scaling is None else self.scaling.per[limits.handle[at]]
            for limits, at in self._entries(ref)
        ]
        return [None if column == NOWHERE else int(self.place[column]) for column in columns]

    def _entries(self, ref: LimitRef) -> list[tuple[LimitArrays, int]]:
        arrays, found = self.arrays, []
        rations = [NO_RATION] if ref.ration is None else arrays.numbers_of(ref.ration, ref.period)
        period = ALL_PERIODS if ref.period is None else arrays.period_ids.index(ref.period)
        in_each = ref.ration is not None or (ref.kind in STORE_KINDS and ref.period is None)
        for limits in self.limits:
            if limits.kind == ref.kind and (in_each or limits.period == period):
                own = np.flatnonzero(np.isin(limits.ration, rations))
                own = own[(limits.id[own] == np.array(ref.id, dtype=object))]
                own = own[self.place[limits.handle[own]] != NOWHERE]
                found += [(limits, at) for at in own.tolist()]
        given = [(each, at) for each, at in found if not np.isnan(getattr(each, ref.side)[at])]
        return given or [(each, at) for each, at in found if each.linear][:1]

    def _place(self, limits: LimitArrays, at: int, side: Side) -> Place:
        limit = float(getattr(limits, side)[at])
        return Place(
            *self.layout.locate(int(self.place[limits.handle[at]])),
            None if np.isnan(limit) else limit,
            float(limits.scale[at]),
            float(limits.offset[at]),
            limits.linear,
        )

    def limit_at(self, part: Part, position: int, side: Side) -> LimitRef | None:
        """The user's limit behind a lower (`min`) or upper (`max`) bound of the problem.

        None for what is given: the sum to 100, the offers, a share's floor of 0, helpers.
        """
        number, at = self._owners[self.layout.place_of(part, position)]
        if number < 0:
            return None
        limits = self.limits[number]
        limit = getattr(limits, side)[at]
        if np.isnan(limit) or (limits.kind in FLOORED_KINDS and side == "min" and limit == 0):
            return None
        ration = None if limits.ration[at] == NO_RATION else self.arrays.axis.ids[limits.ration[at]]
        period = self.arrays.period_id(limits.periods(self.arrays)[at])
        return LimitRef(ration, limits.kind, limits.id[at], side, period)

    @cached_property
    def _owners(self) -> Indices:
        """For each place: which of `limits` it belongs to, and where in it."""
        owners = np.full((self.layout.size + 1, 2), -1)  # The last takes what is `NOWHERE`.
        for number, limits in enumerate(self.limits):
            places = self.place[limits.handle]
            owners[places, 0], owners[places, 1] = number, np.arange(len(places))
        return owners
