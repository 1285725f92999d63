"""The earlier job that a question is about, solved again from its basis."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

from service.formulation import Library, Model, RationJob, build_model
from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.model.bases import carry_basis, unpack_basis
from service.formulation.model.continuous import SolvedModel, solve_continuous
from solver import Basis, Stop


class JobWithLibrary(NamedTuple):
    """A valid job with its library."""

    job: RationJob
    library: Library


class Earlier:
    def __init__(self, inputs: JobWithLibrary, basis: bytes | None, stop: Stop) -> None:
        self.inputs = inputs
        self.stop = stop
        self._packed = basis

    @cached_property
    def solved(self) -> SolvedModel:
        """Its continuous model. With the stored basis this takes no pivots."""
        model = build_model(*self.inputs)
        return solve_continuous(model, self.stop, unpack_basis(model, self._packed))

    def model_of(self, inputs: JobWithLibrary) -> Model:
        """For a job with other prices or limits. The cuts found so far hold for those too."""
        model = self.solved.model
        return model if inputs is self.inputs else Model(JobArrays(*inputs), model.cuts)

    def start_for(self, model: Model) -> Basis | None:
        """Its basis for a changed job's model, as far as the two have the same parts."""
        before, _, solution = self.solved
        return solution.basis and carry_basis(before, solution.basis, model)
