"""How many ingredients are used: of a group in one ration, or by the whole mill in its bins.

Each count is a column under a limit, in a block of its own. Only the integer search ties it to the
mixes, so it does not restrict the continuous model.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.limit_refs import BINS_ID
from service.formulation.inputs.schemas.job import GroupLimit
from service.formulation.model.builder import ProblemBuilder, bounds
from service.formulation.model.constraints.kind import ConstraintKind, Standing
from service.formulation.model.constraints.soft import Softening, soften
from service.formulation.model.entries import Entry, ResultEntries, slack_entry
from service.formulation.model.limit_arrays import NO_RATION, LimitArrays, TiedLimit
from service.formulation.model.optimum import Optimum
from solver.arrays import Flags, Floats, Indices, indices

_TRACE = 1e-12


class Tally(NamedTuple):
    """The number of `ingredients` that any of `rations` uses."""

    tied: TiedLimit
    softening: Softening
    column: int
    rations: Indices
    ingredients: Indices

    def used(self, mix: Floats) -> Flags:
        return np.asarray((mix[np.ix_(self.rations, self.ingredients)] > _TRACE).any(axis=0))


def is_counted(limit: GroupLimit) -> bool:
    return limit.min_ingredients is not None or limit.max_ingredients is not None


class Counts(ConstraintKind):
    def __init__(self, arrays: JobArrays, builder: ProblemBuilder) -> None:
        self._arrays = arrays
        self.tallies: list[Tally] = []
        for number in np.flatnonzero(~arrays.idle).tolist():
            for name, limit in sorted(arrays.rations[number].groups.items()):
                if is_counted(limit):
                    tied = TiedLimit(number, name, limit.min_ingredients, limit.max_ingredients, 0)
                    members = indices(arrays.library_arrays.groups[name])
                    self._add(builder, tied, limit.count_penalty, indices([number]), members)
        if (bins := arrays.job.max_ingredients) is not None:
            everything = np.flatnonzero(~arrays.idle), np.arange(len(arrays.ingredients))
            tied = TiedLimit(NO_RATION, BINS_ID, None, bins, 0)
            self._add(builder, tied, arrays.job.bin_penalty, *everything)

    @staticmethod
    def are_in(arrays: JobArrays) -> bool:
        groups = (limit for ration in arrays.rations for limit in ration.groups.values())
        return arrays.job.max_ingredients is not None or any(map(is_counted, groups))

    def _add(
        self,
        builder: ProblemBuilder,
        tied: TiedLimit,
        penalty: float | None,
        rations: Indices,
        ingredients: Indices,
    ) -> None:
        block = builder.add_block()
        column = builder.add_column(block, 0.0)
        charges = None if tied.min is None else penalty, None if tied.max is None else penalty
        softening = soften(builder, block, charges)
        helpers = {column: 1.0} | softening.helpers
        row = builder.add_row(block, bounds(tied.min, tied.max), None, helpers)
        offered = self._arrays.offered[np.ix_(rations, ingredients)].any(axis=0)
        tally = Tally(tied._replace(handle=row), softening, column, rations, ingredients[offered])
        self.tallies.append(tally)

    def limits(self) -> list[LimitArrays]:
        tied = [tally.tied for tally in self.tallies]
        return [
            LimitArrays.of("counts", [each for each in tied if each.ration != NO_RATION]),
            LimitArrays.of("bins", [each for each in tied if each.ration == NO_RATION]),
        ]

    def report(self, optimum: Optimum, result: ResultEntries) -> None:
        for tally in self.tallies:
            entry = _entry(optimum, tally)
            tally.softening.report(optimum, result, entry, 1.0)
            if tally.tied.ration == NO_RATION:
                result.job["bins"] = entry
            else:
                result.rations[tally.tied.ration].setdefault("counts", []).append(entry)

    def measure(self, ration: int, mix: Floats) -> Iterator[Standing]:
        groups = self._arrays.library_arrays.groups
        for name, limit in self._arrays.rations[ration].groups.items():
            count = int(np.count_nonzero(mix[groups[name]]))
            yield Standing("counts", name, count, limit.min_ingredients, limit.max_ingredients)


def _entry(optimum: Optimum, tally: Tally) -> Entry:
    """A count cannot move a little, so one that binds has no shadow price."""
    count, (_, name, low, high, *_) = int(tally.used(optimum.mix).sum()), tally.tied
    entry = slack_entry(optimum, name, count, low, high)
    at_min, at_max = low is not None and count <= low, high is not None and count >= high
    if at_min or at_max:
        side = "both" if low == high else "min" if at_min else "max"
        entry |= {"binding": side, "shadow_price": None}
    return entry
