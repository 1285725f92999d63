"""Group limits, in percent of the mix. A diet in amounts has no set total: there it is a ratio."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.model.builder import ProblemBuilder, bounds
from service.formulation.model.constraints.kind import ConstraintKind, Standing
from service.formulation.model.constraints.quotient import Quotient, read_quotients
from service.formulation.model.constraints.soft import HARD, Softening, penalties, soften
from service.formulation.model.entries import PERCENT, ResultEntries, limit_entries
from service.formulation.model.limit_arrays import LimitArrays, TiedLimit
from service.formulation.model.optimum import Optimum
from solver.arrays import Floats, floats


class Groups(ConstraintKind):
    def __init__(self, arrays: JobArrays, builder: ProblemBuilder) -> None:
        self._arrays = arrays
        self._shares: list[tuple[TiedLimit, Softening]] = []
        self._quotients: list[Quotient] = []
        for number, ration in enumerate(arrays.rations):
            for name, limit in sorted(ration.groups.items()):
                members = self._members(number, name)
                if ration.mode == "amounts":
                    terms = 100 * members, np.ones(len(members))
                    quotient = Quotient(number, name, *terms, limit.min, limit.max, PERCENT)
                    quotient.add_rows(builder, HARD)
                    self._quotients.append(quotient)
                else:
                    softening = soften(builder, number, penalties(limit), 100.0)
                    limits = bounds(limit.min, limit.max, 100.0)
                    row = builder.add_row(number, limits, members, softening.helpers)
                    self._shares.append(
                        (TiedLimit(number, name, limit.min, limit.max, row, 100.0), softening)
                    )

    def _members(self, ration: int, name: str) -> Floats:
        return self._arrays.library_arrays.group_shares(name, self._arrays.rations[ration].basis)

    def limits(self) -> list[LimitArrays]:
        sides = [side for quotient in self._quotients for side in quotient.tied()]
        shares = [tied for tied, _ in self._shares]
        return [LimitArrays.of("groups", shares), LimitArrays.of("groups", sides, linear=False)]

    def report(self, optimum: Optimum, result: ResultEntries) -> None:
        shares = [tied for tied, _ in self._shares]
        values = floats(
            [100 * self._members(at.ration, at.id) @ optimum.mix[at.ration] for at in shares]
        )
        entries = limit_entries(optimum, LimitArrays.of("groups", shares), values, 100.0, PERCENT)
        for (tied, softening), entry in zip(self._shares, entries, strict=True):
            softening.report(optimum, result, entry, optimum.made[tied.ration])
        entries += read_quotients(self._quotients, optimum, result)
        rations = [at.ration for at in shares] + [at.ration for at in self._quotients]
        found = {
            (number, entry["id"]): entry for number, entry in zip(rations, entries, strict=True)
        }
        for number, ration in enumerate(self._arrays.rations):
            result.rations[number]["groups"] = [found[number, name] for name in ration.groups]

    def measure(self, ration: int, mix: Floats) -> Iterator[Standing]:
        if total := float(mix.sum()):
            for name, limit in self._arrays.rations[ration].groups.items():
                share = 100 * float(self._members(ration, name) @ mix) / total
                yield Standing("groups", name, share, limit.min, limit.max)
