"""Group limits, in percent of the mix. A diet in amounts has no set total: there it is a ratio."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.model.draft import Draft, bounds
from service.formulation.model.limits.kind import Kind, Standing
from service.formulation.model.limits.quotient import Quotient, read_quotients
from service.formulation.model.limits.soft import HARD, Give, penalties, soften
from service.formulation.model.placed import Limits, Placed
from service.formulation.results.optimum import PERCENT, Optimum, Report
from solver.arrays import Floats, floats


class Groups(Kind):
    def __init__(self, spec: JobArrays, draft: Draft) -> None:
        self._spec = spec
        self._members = {name: spec.table.members(ids) for name, ids in spec.table.groups.items()}
        self._shares: list[tuple[Placed, Give]] = []
        self._quotients: list[Quotient] = []
        for number, ration in enumerate(spec.rations):
            for name, limit in sorted(ration.groups.items()):
                members = self._members[name]
                if ration.mode == "amounts":
                    terms = 100 * members, np.ones(len(members))
                    quotient = Quotient(number, name, *terms, limit.min, limit.max, PERCENT)
                    quotient.add_rows(draft, HARD)
                    self._quotients.append(quotient)
                else:
                    give = soften(draft, number, penalties(limit), 100.0)
                    limits = bounds(limit.min, limit.max, 100.0)
                    row = draft.add_row(number, limits, members, give.helpers)
                    self._shares.append(
                        (Placed(number, name, limit.min, limit.max, row, 100.0), give)
                    )

    def limits(self) -> list[Limits]:
        sides = [side for quotient in self._quotients for side in quotient.placed()]
        shares = [placed for placed, _ in self._shares]
        return [Limits.of("groups", shares), Limits.of("groups", sides, linear=False)]

    def report(self, optimum: Optimum, report: Report) -> None:
        shares = [placed for placed, _ in self._shares]
        values = floats([100 * self._members[at.id] @ optimum.mix[at.ration] for at in shares])
        entries = optimum.read(Limits.of("groups", shares), values, 100.0, PERCENT)
        for (placed, give), entry in zip(self._shares, entries, strict=True):
            give.report(optimum, report, entry, self._spec.rations[placed.ration].quantity)
        entries += read_quotients(self._quotients, optimum, report)
        rations = [at.ration for at in shares] + [at.ration for at in self._quotients]
        found = {
            (number, entry["id"]): entry for number, entry in zip(rations, entries, strict=True)
        }
        for number, ration in enumerate(self._spec.rations):
            report.rations[number]["groups"] = [found[number, name] for name in ration.groups]

    def measure(self, ration: int, mix: Floats) -> Iterator[Standing]:
        if total := float(mix.sum()):
            for name, limit in self._spec.rations[ration].groups.items():
                share = 100 * float(self._members[name] @ mix) / total
                yield Standing("groups", name, share, limit.min, limit.max)
