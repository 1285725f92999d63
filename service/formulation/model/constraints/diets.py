"""Limits that only a daily diet has: its whole mass per head, and contents per mass eaten."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.limit_refs import INTAKE_ID
from service.formulation.model.builder import ProblemBuilder, bounds
from service.formulation.model.constraints.kind import ConstraintKind, Standing
from service.formulation.model.constraints.quotient import Quotient, read_quotients
from service.formulation.model.constraints.soft import Softening, penalties, soften
from service.formulation.model.entries import NOT_NEGATIVE, ResultEntries, limit_entries
from service.formulation.model.limit_arrays import LimitArrays, TiedLimit
from service.formulation.model.optimum import Optimum
from solver.arrays import Floats


class Diets(ConstraintKind):
    def __init__(self, arrays: JobArrays, builder: ProblemBuilder) -> None:
        self._arrays = arrays
        self._concentrations: dict[tuple[int, str], Quotient] = {}
        self._intakes: list[tuple[TiedLimit, Softening]] = []
        mass = np.ones(len(arrays.ingredients))
        for number, ration in enumerate(arrays.rations):
            for name, limit in sorted(ration.concentrations.items()):
                content = arrays.contents(number)[arrays.nutrients.index[name]]
                quotient = Quotient(number, name, content, mass, limit.min, limit.max)
                quotient.add_rows(builder, penalties(limit))
                self._concentrations[number, name] = quotient
            if (intake := ration.intake) is not None:
                softening = soften(builder, number, penalties(intake))
                limits = bounds(intake.min, intake.max)
                row = builder.add_row(number, limits, mass, softening.helpers)
                tied = TiedLimit(number, INTAKE_ID, intake.min, intake.max, row)
                self._intakes.append((tied, softening))

    def limits(self) -> list[LimitArrays]:
        sides = [side for quotient in self._concentrations.values() for side in quotient.tied()]
        return [
            LimitArrays.of("intake", [tied for tied, _ in self._intakes]),
            LimitArrays.of("concentrations", sides, linear=False),
        ]

    def report(self, optimum: Optimum, result: ResultEntries) -> None:
        eaten, intakes = optimum.mix.sum(axis=1), self.limits()[0]
        masses = eaten[intakes.ration]
        entries = limit_entries(optimum, intakes, masses, masses, NOT_NEGATIVE)
        for (tied, softening), entry in zip(self._intakes, entries, strict=True):
            softening.report(optimum, result, entry, optimum.made[tied.ration])
            result.rations[tied.ration]["intake"] = entry
        entries = read_quotients(list(self._concentrations.values()), optimum, result)
        found = dict(zip(self._concentrations, entries, strict=True))
        for (number, _), entry in found.items():
            if entry.get("missed") and eaten[number]:
                # The row counts content times mass.
                entry["missed"] /= float(eaten[number])
        for number, ration in enumerate(self._arrays.rations):
            if ration.concentrations:
                own = [found[number, name] for name in ration.concentrations]
                result.rations[number]["concentrations"] = own

    def measure(self, ration: int, mix: Floats) -> Iterator[Standing]:
        spec = self._arrays.rations[ration]
        for name, limit in spec.concentrations.items():
            value = self._concentrations[ration, name].value(mix)
            yield Standing("concentrations", name, value, limit.min, limit.max)
        if spec.intake is not None:
            yield Standing("intake", INTAKE_ID, float(mix.sum()), spec.intake.min, spec.intake.max)
