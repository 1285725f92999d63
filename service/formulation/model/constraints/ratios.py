"""Ratios of nutrients, ingredients and groups."""

from __future__ import annotations

from collections.abc import Iterator

from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.offers import ratio_terms
from service.formulation.model.builder import ProblemBuilder
from service.formulation.model.constraints.kind import ConstraintKind, Standing
from service.formulation.model.constraints.quotient import Quotient, read_quotients
from service.formulation.model.entries import ResultEntries
from service.formulation.model.limit_arrays import LimitArrays
from service.formulation.model.optimum import Optimum
from solver.arrays import Floats


class Ratios(ConstraintKind):
    def __init__(self, arrays: JobArrays, builder: ProblemBuilder) -> None:
        self._arrays = arrays
        self._quotients: dict[tuple[int, str], Quotient] = {}
        for number, ration in enumerate(arrays.rations):
            for name, ratio in sorted(ration.ratios.items()):
                terms = ratio_terms(arrays.library_arrays, ration, ratio)
                quotient = Quotient(number, name, *terms, ratio.min, ratio.max)
                quotient.add_rows(builder, (ratio.numerator_penalty, ratio.numerator_penalty))
                self._quotients[number, name] = quotient

    def limits(self) -> list[LimitArrays]:
        tied = [side for quotient in self._quotients.values() for side in quotient.tied()]
        return [LimitArrays.of("ratios", tied, linear=False)]

    def report(self, optimum: Optimum, result: ResultEntries) -> None:
        entries = read_quotients(list(self._quotients.values()), optimum, result)
        found = dict(zip(self._quotients, entries, strict=True))
        for number, ration in enumerate(self._arrays.rations):
            result.rations[number]["ratios"] = [found[number, name] for name in ration.ratios]

    def measure(self, ration: int, mix: Floats) -> Iterator[Standing]:
        for name, ratio in self._arrays.rations[ration].ratios.items():
            value = self._quotients[ration, name].value(mix)
            yield Standing("ratios", name, value, ratio.min, ratio.max)
