"""Rations of which the plan chooses the mass to make.

Their columns are shares times that mass, which keeps cost and draws linear. Each limit per unit of
ration then becomes a coefficient of a row (`ScaledSide`), and is ranged as a ratio is. An optimum
is turned back into shares before it is reported, so that no kind of constraint needs to know.
"""

from __future__ import annotations

import numpy as np

from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.model.builder import OUT_OF_REACH, ProblemBuilder, ScaledSide
from service.formulation.model.constraints.quotient import coefficient_steps
from service.formulation.model.layout import NOWHERE
from service.formulation.model.limit_arrays import LimitArrays
from service.formulation.model.optimum import Optimum
from solver import Sparse
from solver.arrays import Flags, Floats, Indices, floats, indices

NOT_MADE = 1e-9
"""A share of the nominal quantity below this is a rounding error of 0."""


def add_masses(arrays: JobArrays, builder: ProblemBuilder) -> None:
    """Before any other column or row of the flexible rations."""
    for number in np.flatnonzero(arrays.flexible).tolist():
        ration = arrays.rations[number]
        price = -(ration.selling_price or 0.0)
        if isinstance(ration.quantity, int | float):
            served = builder.add_column(number, 0.0, 1.0, 1.0)
        else:
            served = builder.add_column(number, price)
        made = builder.add_column(number, 0.0) if ration.density else served
        builder.served[number], builder.made[number] = served, made
        if ration.mode == "percent":
            builder.add_plain_row(
                number, (0.0, 0.0), np.ones(len(arrays.ingredients)), {made: -1.0}
            )


def scale_bounds(arrays: JobArrays, builder: ProblemBuilder) -> None:
    """Turns the bounds of the flexible rations' ingredients into rows, but for those of 0."""
    for ration, ingredient in np.argwhere(arrays.offered & arrays.flexible[:, None]).tolist():
        cell, made = (ration, ingredient), builder.made[ration]
        column = int(builder.handles.ingredients[cell])
        low, high = float(builder.lower[cell]), float(builder.upper[cell])
        builder.lower[cell], builder.upper[cell] = 0.0, np.inf if high else 0.0
        if not low:
            builder.scaled.append(ScaledSide(ration, column, column, 0.0, made, ("min",)))
        if not high or (arrays.in_percent[ration] and high >= OUT_OF_REACH):
            high = np.inf
        if low or high < np.inf:
            member = arrays.library_arrays.members([ingredient])
            builder.add_row(ration, (low or -np.inf, high), member, known_as=column)


class Scaling:
    """Made once the builder has all its rows. Vectors run over the scaled sides."""

    def __init__(self, builder: ProblemBuilder, whole: list[int]) -> None:
        """`whole` are helper columns of flexible rations that are not per unit made."""
        self.made, self.served, scaled = builder.made, builder.served, builder.scaled
        self._ration, self._limit, self._row, self._per = (
            indices([getattr(side, field) for side in scaled])
            for field in ("ration", "limit", "row", "per")
        )
        self._level = floats([side.level for side in scaled])
        self._rows = {name: np.arange(builder.handle_count) for name in ("min", "max")}
        for name, rows in self._rows.items():
            own = [at for at, side in enumerate(scaled) if name in side.sides]
            rows[self._limit[own]] = self._row[own]
        self.per: Indices = np.full(builder.handle_count, NOWHERE)
        """By handle: the column that the limits of such a row are per unit of."""
        self.per[self._row] = self._per
        self._made_of = np.full(builder.handle_count, NOWHERE)
        for ration, made in self.made.items():
            self._made_of[builder.handles.ingredients[ration]] = made
            self._made_of[[column.handle for column in builder.additions[ration].columns]] = made
        self._made_of[[*whole, *self.made.values(), *self.served.values()]] = NOWHERE

    def by_sides(self, limits: LimitArrays) -> list[LimitArrays]:
        """The same limits, each side tied to its own row."""
        low, high = (rows[limits.handle] for rows in self._rows.values())
        apart = low != high
        maximums = limits._replace(handle=high, min=np.full(len(low), np.nan)).only(apart)
        return [limits._replace(handle=low, max=np.where(apart, np.nan, limits.max)), maximums]

    def per_unit(self, values: Floats) -> Floats:
        """Values by handle, with the columns of flexible rations per unit made; 0 if none is."""
        made = np.where(self._made_of == NOWHERE, 1.0, values[self._made_of])
        return floats(np.divide(values, made, out=np.zeros(len(values)), where=made > NOT_MADE))

    def restate(self, optimum: Optimum) -> None:
        """Makes `optimum` read as if each limit were a bound, in a ration of the mass made."""
        limit, row, raw = self._limit, self._row, optimum.values
        rations, size = list(self.made), raw[self._per]
        made, served = raw[list(self.made.values())], raw[list(self.served.values())]
        made = np.where(made > NOT_MADE, made, 0.0)
        optimum.made[rations] *= made
        optimum.density[rations] = np.divide(served, made, out=np.ones(len(made)), where=made > 0)
        held = (size > NOT_MADE) & ~optimum.is_basic[row] & (raw[row] == 0)
        if optimum.ranged:
            self._range(optimum, held)
        values = optimum.values = self.per_unit(raw)
        own = (size > NOT_MADE) & (limit == row)
        values[limit[own]] = raw[row[own]] / size[own] + self._level[own]
        values[limit[held]] = self._level[held]
        np.add.at(optimum.duals, limit[limit != row], optimum.duals[row[limit != row]])
        optimum.is_basic[limit[held]] = False
        optimum.mix = np.where(optimum.mix > 0, values[optimum.layout.handles.ingredients], 0.0)

    def _range(self, optimum: Optimum, held: Flags) -> None:
        assert optimum.bound_ranges is not None
        rows, per = self._row[held], self._per[held]
        columns, at = np.unique(per, return_inverse=True)
        count = len(columns)
        directions = Sparse.of(np.arange(count), optimum.layout.place[columns], np.ones(count))
        falls, rises = (ends[at] for ends in optimum.cost_ranges(directions, count))
        rates = optimum.column_responses(self._ration[held], rows, per)
        unranged = optimum.unranged[rows] | np.isnan(rates + falls)
        each = zip(*(part.tolist() for part in (rows, per, rates, falls, rises)), strict=True)
        steps = [
            coefficient_steps(optimum, row, float(optimum.values[column]), rate, [fall, rise])
            for row, column, rate, fall, rise in each
        ]
        ends = self._level[held, None] + floats(steps).reshape(-1, 2)
        for found, own in zip(optimum.bound_ranges, ends.T, strict=True):
            found[self._limit] = np.nan
            found[self._limit[held]] = own
        optimum.unranged[self._limit[held]] = unranged
