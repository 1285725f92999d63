"""A job as the solver's problem, with the maps between the user's terms and the solver's."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.schemas.base import LimitKind, Side
from service.formulation.inputs.schemas.job import RationJob
from service.formulation.inputs.schemas.library import Library
from service.formulation.model.assembly import NOWHERE, assemble
from service.formulation.model.draft import Draft
from service.formulation.model.limits.chances import Chances, Cut
from service.formulation.model.limits.current import CurrentMixes
from service.formulation.model.limits.groups import Groups
from service.formulation.model.limits.inclusions import Inclusions
from service.formulation.model.limits.kind import Kind
from service.formulation.model.limits.nutrients import Nutrients
from service.formulation.model.limits.ratios import Ratios
from service.formulation.model.limits.stocks import Stocks
from service.formulation.model.limits.supplies import Supplies
from service.formulation.model.limits.weighable import Weighable, needs_weighing
from service.formulation.model.placed import NO_RATION, Limits
from solver import Sparse, Workspace
from solver.arrays import Floats, Indices

Part = Literal["columns", "rows", "coupling"]
"""A field of `solver.Parts`."""


class LimitRef(NamedTuple):
    """One side of one of the user's limits."""

    ration: str | None
    kind: LimitKind
    id: str
    side: Side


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
    """Block `r` is `spec.rations[r]`. Lots and the helpers of soft stocks follow the rations."""

    def __init__(self, spec: JobArrays, cuts: Sequence[Cut] = ()) -> None:
        self.spec = spec
        self.cuts = cuts
        self.workspace = Workspace()
        job, draft = spec.job, Draft(spec)
        self.inclusions = Inclusions(spec, draft)
        self.nutrients = nutrients = Nutrients(spec, draft)
        self.kinds: list[Kind] = [self.inclusions, nutrients]
        self.supplies: Supplies | None = None
        self.chances: Chances | None = None
        self.weighable = Weighable(spec, draft) if needs_weighing(spec) else None
        if self.weighable is not None:
            self.kinds.append(self.weighable)
        if any(ration.groups for ration in job.rations):
            self.kinds.append(Groups(spec, draft))
        if any(ration.ratios for ration in job.rations):
            self.kinds.append(Ratios(spec, draft))
        if any(ration.current for ration in job.rations):
            self.kinds.append(CurrentMixes(spec, draft, self.kinds))
        if job.stocks:
            self.kinds.append(Stocks(spec, draft))
        if job.supplies:
            self.supplies = Supplies(spec, draft)
            self.kinds.append(self.supplies)
        if nutrients.uncertain:
            self.chances = Chances(spec, draft, nutrients.uncertain, cuts)
            self.kinds.append(self.chances)
        self.problem, self.place = assemble(spec, draft)
        self.column: Indices = self.place[draft.ingredient_handle]
        """Rations by ingredients: the problem's column, or `NOWHERE`."""

    def by_handle(self, x: Floats) -> Floats:
        """The problem's columns as a value for every handle; 0 for those that are no column."""
        is_column = (self.place != NOWHERE) & (self.place < len(x))
        return np.where(is_column, x.take(self.place, mode="clip"), 0.0)

    def mix(self, x: Floats) -> Floats:
        """The problem's columns as rations by ingredients."""
        return np.where(self.spec.offered, x[self.column], 0.0)

    def price_directions(self) -> Sparse:
        """Row i: the change of `problem.cost` when ingredient i's price, in any lot, rises by 1."""
        spec = self.spec
        bought = spec.offered & np.isfinite(spec.offers.price)
        directions = Sparse.of(bought.nonzero()[1], self.column[bought], spec.as_fed[bought])
        if self.supplies is None or not (deliveries := self.supplies.priced_columns()):
            return directions
        supplied, handles = np.array(deliveries).T
        lots = Sparse.of(supplied, self.place[handles], np.ones(len(handles)))
        return Sparse.of(*map(np.concatenate, zip(directions, lots, strict=True)))

    def price_direction(self, ingredient: str) -> Floats:
        """One row of `price_directions`, dense."""
        row, column, value = self.price_directions()
        chosen = row == self.spec.table.ingredients.index[ingredient]
        direction = np.zeros(len(self.problem.cost))
        direction[column[chosen]] = value[chosen]
        return direction

    @cached_property
    def limits(self) -> list[Limits]:
        """Every limit as arrays. `self.place[limits.handle]` runs over columns, rows, coupling."""
        return [limits for kind in self.kinds for limits in kind.limits()]

    def places(self, ref: LimitRef) -> list[Place]:
        """Usually one. A limit with a confidence has one for each cut.

        A side without a limit has its place only if the problem has such a column or row.
        """
        ration = NO_RATION if ref.ration is None else self.spec.axis.index[ref.ration]
        found = []
        for limits in self.limits:
            if limits.kind == ref.kind:
                own = np.flatnonzero(limits.ration == ration)
                own = own[(limits.id[own] == np.array(ref.id, dtype=object))]
                own = own[self.place[limits.handle[own]] != NOWHERE]
                found += [self._place(limits, at, ref.side) for at in own.tolist()]
        return [place for place in found if place.limit is not None] or [
            place for place in found if place.linear
        ][:1]

    def _place(self, limits: Limits, at: int, side: Side) -> Place:
        position = int(self.place[limits.handle[at]])
        part: Part = "columns"
        if position >= self._first["coupling"]:
            part = "coupling"
        elif position >= self._first["rows"]:
            part = "rows"
        limit = float(getattr(limits, side)[at])
        return Place(
            part,
            position - self._first[part],
            None if np.isnan(limit) else limit,
            float(limits.scale[at]),
            float(limits.offset[at]),
            limits.linear,
        )

    def limit_at(self, part: Part, position: int, side: Side) -> LimitRef | None:
        """The user's limit behind a lower (`min`) or upper (`max`) bound of the problem.

        None for what is given: the sum to 100, the offers, a share's floor of 0, helpers.
        """
        table, at = self._owners[self._first[part] + position]
        if table < 0:
            return None
        limits = self.limits[table]
        limit = getattr(limits, side)[at]
        if np.isnan(limit) or (limits.kind == "ingredients" and side == "min" and limit == 0):
            return None
        ration = None if limits.ration[at] == NO_RATION else self.spec.axis.ids[limits.ration[at]]
        return LimitRef(ration, limits.kind, limits.id[at], side)

    @cached_property
    def _first(self) -> dict[Part, int]:
        columns, rows, _ = self.problem.sizes
        return {"columns": 0, "rows": columns, "coupling": columns + rows}

    @cached_property
    def _owners(self) -> Indices:
        """For each place: which of `limits` it belongs to, and where in it."""
        owners = np.full((sum(self.problem.sizes) + 1, 2), -1)
        for table, limits in enumerate(self.limits):
            places = self.place[limits.handle]
            owners[places, 0], owners[places, 1] = table, np.arange(len(places))
        return owners
