"""A job's `objective`: the sum of a nutrient, as what one stage minimises and the next one caps."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.schemas.job import Objective, Total
from service.formulation.model.builder import CouplingTerms, ProblemBuilder
from service.formulation.model.constraints.kind import ConstraintKind
from service.formulation.model.constraints.sums import total_rates
from service.formulation.model.entries import ResultEntries
from service.formulation.model.layout import VariableLayout
from service.formulation.model.optimum import Optimum
from solver import Problem, Sparse
from solver.arrays import floats, indices


class LeastSum(ConstraintKind):
    def __init__(self, arrays: JobArrays, builder: ProblemBuilder, objective: Objective) -> None:
        self._objective, self._stage = objective, arrays.stage
        self._rates = rates = total_rates(arrays, Total(nutrient=objective.nutrient), slice(None))
        self._terms = CouplingTerms(builder.handles.ingredients[rates != 0], rates[rates != 0])
        self._cap: int | None = None
        if (stage := self._stage) is not None and stage.cap < np.inf:
            # The costs are not all known yet, so `aimed` fills in a cap on them.
            terms = CouplingTerms(indices([]), floats([])) if stage.minimises_sum else self._terms
            self._cap = builder.add_coupling_row((-np.inf, stage.cap), terms, {})

    def aimed(self, problem: Problem, layout: VariableLayout) -> Problem:
        """The assembled problem, minimising what its stage does."""
        if self._stage is None or not self._stage.minimises_sum:
            return problem
        cost, coupling = np.zeros(len(problem.cost)), problem.coupling
        cost[layout.place[self._terms.handles]] = self._terms.coefficients
        if self._cap is not None:
            (_, row), paid = (
                layout.locate(int(layout.place[self._cap])),
                np.flatnonzero(problem.cost),
            )
            money = np.full(len(paid), row), paid, problem.cost[paid]
            coupling = Sparse.of(*map(np.append, coupling, money))
        return replace(problem, cost=cost, coupling=coupling)

    def report(self, optimum: Optimum, result: ResultEntries) -> None:
        value = float((self._rates * optimum.mix).sum(axis=1) @ optimum.made)
        result.job["objective"] = self._objective.model_dump() | {"value": value}
