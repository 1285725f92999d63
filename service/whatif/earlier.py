"""The earlier job that a question is about, solved again from its basis."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from service.formulation import InputError, Library, Model, RationJob, build_model
from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.library_arrays import Axis
from service.formulation.model.assembly import NOWHERE
from service.formulation.model.continuous import SolvedModel, solve_continuous
from service.formulation.model.limits.weighable import needs_weighing
from service.formulation.model.warm_start import unpack_basis
from solver import AT_LOWER, BASIC, Basis, Stop
from solver.arrays import Floats, Indices, floats, indices


class Mill(NamedTuple):
    """A valid job with its library."""

    job: RationJob
    library: Library


class Earlier:
    def __init__(self, mill: Mill, basis: bytes | None, stop: Stop) -> None:
        self.mill = mill
        self.stop = stop
        self._packed = basis

    @cached_property
    def outcome(self) -> SolvedModel:
        """Its continuous model. With the stored basis this takes no pivots."""
        model = build_model(*self.mill)
        return solve_continuous(model, self.stop, unpack_basis(model, self._packed))

    def start_for(self, model: Model) -> Basis | None:
        """Its basis for a changed job's model, as far as the two have the same parts."""
        before, _, solution = self.outcome
        if solution.basis is None:
            return None
        states = np.full(sum(model.problem.sizes), BASIC, dtype=np.int8)
        states[: len(model.problem.cost)] = AT_LOWER
        old, new = _matching_places(before, model)
        states[new] = np.concatenate(solution.basis)[old]
        _, rows, coupling = model.problem.sizes
        fits = np.count_nonzero(states == BASIC) == rows + coupling
        return model.problem.split(states) if fits else None


def _matching_places(before: Model, model: Model) -> tuple[Indices, Indices]:
    if np.array_equal(before.place, model.place) and before.problem.sizes == model.problem.sizes:
        every = np.arange(sum(model.problem.sizes))
        return every, every
    first, second = before.spec, model.spec
    rations = _common(first.axis, second.axis)
    ingredients = _common(first.table.ingredients, second.table.ingredients)
    nutrients = _common(first.table.nutrients, second.table.nutrients)
    stocks = sorted(first.job.stocks.keys() & second.job.stocks.keys())
    others = [_other_places(each, stocks) for each in (before, model)]
    if len(others[0]) != len(others[1]):
        others = [places[: len(stocks)] for places in others]
    old, new = (
        np.concatenate([_shared_places(each, rations[k], ingredients[k], nutrients[k]), others[k]])
        for k, each in enumerate((before, model))
    )
    both = (old != NOWHERE) & (new != NOWHERE)
    return old[both], new[both]


def _common(first: Axis, second: Axis) -> tuple[Indices, Indices]:
    shared = [name for name in first.ids if name in second.index]
    return (
        indices([first.index[name] for name in shared]),
        indices([second.index[name] for name in shared]),
    )


def _shared_places(
    model: Model, rations: Indices, ingredients: Indices, nutrients: Indices
) -> Indices:
    """Of ingredients' columns, nutrients' rows and sums. Handles start with the first two."""
    problem, cells = model.problem, model.column.size
    count = len(model.spec.rations)
    rows = model.place[cells : cells + count * len(model.spec.table.nutrients)].reshape(count, -1)
    sums = np.where(model.spec.in_percent, len(problem.cost) + problem.row_start[:count], NOWHERE)
    grids = model.column[rations][:, ingredients], rows[rations][:, nutrients], sums[rations]
    return np.concatenate([grid.ravel() for grid in grids])


def _other_places(model: Model, stocks: list[str]) -> Indices:
    """Of the named stocks, then of all rows and helpers that are no stock, in order."""
    spec = model.spec
    limits = next((each for each in model.limits if each.kind == "stocks"), None)
    handles = {} if limits is None else dict(zip(limits.id, limits.handle.tolist(), strict=True))
    first = len(spec.rations) * (len(spec.table.ingredients) + len(spec.table.nutrients))
    rest = np.setdiff1d(np.arange(first, len(model.place)), list(handles.values()))
    return model.place[indices([*(handles[name] for name in stocks), *rest])]


def amounts(model: Model, x: Floats) -> Floats:
    """Rations by ingredients: mass as fed."""
    spec = model.spec
    return floats(model.mix(x).clip(min=0) * spec.as_fed * spec.quantity[:, None])


def require_continuous(mill: Mill, what: str) -> None:
    if needs_weighing(JobArrays(*mill)):
        detail = (
            f"{what} needs a job without min_if_used, max_ingredients or batch, under which the "
            "cost moves in jumps. Use scenarios, or ask it of a revision without them"
        )
        raise InputError([("", detail)])


def require_linear(mill: Mill, what: str) -> None:
    require_continuous(mill, what)
    limits = (limit for ration in mill.job.rations for limit in ration.nutrients.values())
    if any(limit.confidence is not None for limit in limits):
        detail = (
            f"{what} needs a job without a confidence on any limit, under which the cost is "
            "curved. Use scenarios, or ask it of a revision without them"
        )
        raise InputError([("", detail)])
