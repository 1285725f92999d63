"""Irreducible sets of the user's limits, and the rations that have one of their own."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from service.formulation.diagnosis.probes import Probes
from service.formulation.inputs.editing import updated
from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.limit_refs import LimitRef
from service.formulation.inputs.schemas.job import QuantityRange
from service.formulation.inputs.schemas.plan import Period, periods_of, stores_of
from service.formulation.integer.nodes import pinned, with_pins
from service.formulation.integer.rounding import round_ration
from service.formulation.model.constraints.weighable import Pins
from service.formulation.model.continuous import solve_continuous
from service.formulation.model.job_model import Model
from solver import Status, Stop
from solver.arrays import Flags, Indices, indices
from solver.conflict import StoppedError, find_conflict


class Finding(NamedTuple):
    """Limits that cannot all be met."""

    probes: Probes
    """Of the job, or of the one ration, in which the conflict lies."""
    members: list[int]
    """As in `probes.numbered`, the largest Farkas weight first."""
    irreducible: bool

    @property
    def kept(self) -> Flags:
        return np.isin(np.arange(len(self.probes.numbered)), self.members)

    @property
    def refs(self) -> list[LimitRef]:
        return [self.probes.numbered.ref(limit) for limit in self.members]


def conflict_in(probes: Probes) -> Finding | None:
    """Without whole-number choices. The model must hold the cuts that made it infeasible."""
    numbered = probes.numbered
    conflict = find_conflict(numbered.model.problem, numbered.bounds, probes.stop)
    if conflict is None:
        return None
    weight = np.bincount(numbered.number, conflict.weight, len(numbered))
    members = np.argsort(-weight, kind="stable")[: np.count_nonzero(weight)].tolist()
    finding = Finding(probes, members, conflict.irreducible)
    # The cuts are looser than the curved limits, which may need fewer others to contradict them.
    return finding if numbered.model.chances is None else _sifted(finding)


def weighing_conflict(probes: Probes) -> Finding:
    """For probes that are infeasible through whole-number choices, which are taken as given."""
    numbered = probes.numbered
    inclusions_last = np.argsort(numbered.kind == "ingredients", kind="stable")
    return _sifted(Finding(probes, inclusions_last.tolist(), False))


def _sifted(finding: Finding) -> Finding:
    """A deletion filter: drop each member in turn, and several at once while that works."""
    probes, doubtful = finding.probes, list(finding.members)
    needed: list[int] = []
    count = 1
    try:
        while doubtful:
            count = min(count, len(doubtful))
            if not probes.feasible(Finding(probes, doubtful[:-count] + needed, False).kept):
                doubtful, count = doubtful[:-count], 2 * count
            elif count == 1:
                needed.insert(0, doubtful.pop())
            else:
                count = 1
    except StoppedError:
        return Finding(probes, doubtful + needed, False)
    return Finding(probes, needed, True)


def alone(arrays: JobArrays, rations: Sequence[int]) -> Model:
    """Some rations of one period, with as much of every offered ingredient as they want."""
    period, labels = arrays.period[rations[0]], arrays.ingredients.labels
    job = arrays.periods[period].job
    chosen = [
        updated(arrays.rations[number], offer=labels[arrays.offered[number]].tolist())
        for number in rations
    ]
    prices = job.prices | {name: lots[0].price for name, lots in job.supplies.items()}
    free = updated(job, rations=chosen, stocks={}, totals={}, supplies={}, prices=prices)
    free = updated(free, objective=None, max_ingredients=None)
    if arrays.period_ids:
        prices = {store.ingredient: 0.0 for store in stores_of(job)} | prices
        only = Period(id=arrays.period_ids[period])
        free = updated(free, periods=[only], storage=[], prices=prices)
    return Model(JobArrays(free, arrays.library))


def first_alike(arrays: JobArrays) -> Indices:
    """For each ration: itself in the first period in which it has the same limits and offer."""
    periods = periods_of(arrays.job)
    first: dict[tuple[object, ...], int] = {}
    numbers = []
    for number, name in enumerate(arrays.axis.ids):
        limits = periods[arrays.period[number]].limits if periods else []
        own = (limit for limit in limits if limit.ration == name)
        chosen = isinstance(arrays.rations[number].quantity, QuantityRange)
        key = name, arrays.offered[number].tobytes(), chosen, *own
        numbers.append(first.setdefault(key, number))
    return indices(numbers)


def impossible_rations(
    arrays: JobArrays, rations: Sequence[int], stop: Stop
) -> Iterator[tuple[int, Probes]]:
    """Those of one period that cannot be made alone, whole-number choices aside, by halving."""
    probes = Probes(alone(arrays, rations), stop)
    if probes.feasible(np.ones(len(probes.numbered), dtype=np.bool_)):
        return
    if len(rations) == 1:
        yield rations[0], probes
        return
    half = len(rations) // 2
    yield from impossible_rations(arrays, rations[:half], stop)
    yield from impossible_rations(arrays, rations[half:], stop)


def unweighable_rations(
    arrays: JobArrays, rations: Sequence[int], stop: Stop
) -> Iterator[tuple[int, Probes]]:
    for number in rations:
        model = alone(arrays, [number])
        if not _rounds_easily(model, stop):
            probes = Probes(model, stop, integer_rations=[0])
            if not probes.feasible(np.ones(len(probes.numbered), dtype=np.bool_)):
                yield number, probes


def _rounds_easily(model: Model, stop: Stop) -> bool:
    """Whether the quick search finds a mix that passes the checks, which spares HiGHS's."""
    weighable, cost = model.weighable, np.abs(model.problem.cost)
    assert weighable is not None
    if weighable.has_joint_choices:
        return False
    bounds = Pins(weighable.loose.lower[0], weighable.loose.upper[0], {})
    if (x := round_ration(model, 0, cost, bounds, 0 * cost, 0, stop)) is None:
        return False
    pins = with_pins(model, weighable.loose, [0], x)
    solved = solve_continuous(model, stop, None, lambda model: pinned(model, pins))
    return solved.solution.status == Status.OPTIMAL
