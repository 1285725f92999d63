"""Ratios of nutrients, ingredients and groups."""

from __future__ import annotations

from collections.abc import Iterator

from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.offers import ratio_terms
from service.formulation.model.draft import Draft
from service.formulation.model.limits.kind import Kind, Standing
from service.formulation.model.limits.quotient import Quotient, read_quotients
from service.formulation.model.placed import Limits
from service.formulation.results.optimum import Optimum, Report
from solver.arrays import Floats


class Ratios(Kind):
    def __init__(self, spec: JobArrays, draft: Draft) -> None:
        self._spec = spec
        self._quotients: dict[tuple[int, str], Quotient] = {}
        for number, ration in enumerate(spec.rations):
            for name, ratio in sorted(ration.ratios.items()):
                terms = ratio_terms(spec.table, ration, ratio)
                quotient = Quotient(number, name, *terms, ratio.min, ratio.max)
                quotient.add_rows(draft, (ratio.numerator_penalty, ratio.numerator_penalty))
                self._quotients[number, name] = quotient

    def limits(self) -> list[Limits]:
        placed = [side for quotient in self._quotients.values() for side in quotient.placed()]
        return [Limits.of("ratios", placed, linear=False)]

    def report(self, optimum: Optimum, report: Report) -> None:
        entries = read_quotients(list(self._quotients.values()), optimum, report)
        found = dict(zip(self._quotients, entries, strict=True))
        for number, ration in enumerate(self._spec.rations):
            report.rations[number]["ratios"] = [found[number, name] for name in ration.ratios]

    def measure(self, ration: int, mix: Floats) -> Iterator[Standing]:
        for name, ratio in self._spec.rations[ration].ratios.items():
            value = self._quotients[ration, name].value(mix)
            yield Standing("ratios", name, value, ratio.min, ratio.max)
