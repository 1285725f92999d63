"""Adds to an infeasible result why it is so, and what would mend it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np

from service.formulation.diagnosis.conflicts import (
    Finding,
    conflict_in,
    first_alike,
    impossible_rations,
    unweighable_rations,
    weighing_conflict,
)
from service.formulation.diagnosis.probes import Probes
from service.formulation.diagnosis.relaxations import Remedy, Solve, find_remedy
from service.formulation.diagnosis.wording import WEIGHING, explain, joined, short
from service.formulation.inputs.warnings import Caution, warn
from service.formulation.model.continuous import SolvedModel
from service.formulation.model.entries import Entry
from service.formulation.model.limit_arrays import NO_RATION
from solver import SolverError, Status, Stop
from solver.conflict import StoppedError

_FEW_CHOOSING = 8
"""Up to this many rations, the relaxations are searched with all their whole-number choices."""
_TIME_SHARE = 0.95


def add_diagnosis(result: Entry, solved: SolvedModel, stop: Stop, solve: Solve) -> None:
    """`solved` is the job's continuous model, solved. The verdict stands whatever happens here."""
    diagnosis = _Diagnosis(solved, stop.within(stop.seconds_left * _TIME_SHARE))
    diagnosis.find_impossible_rations()
    diagnosis.find_remedy(solve)
    diagnosis.find_conflicts()
    result |= diagnosis.fields()
    warn(result, diagnosis.warnings)


class _Diagnosis:
    def __init__(self, solved: SolvedModel, stop: Stop) -> None:
        self._model, self._arrays, self._stop = solved.model, solved.model.arrays, stop
        self._only_weighing = solved.solution.status != Status.INFEASIBLE
        weighable = self._model.weighable
        self._choosing: list[int] = []
        self._joint: list[int] = []
        """In a list of rations whose choices count, `NO_RATION` brings in the joint ones alone."""
        if weighable is not None:
            crossed = (weighable.loose.lower > weighable.loose.upper).any(axis=1)
            counted = {tally.tied.ration for tally in weighable.tallies} - {NO_RATION}
            choosing = {*weighable.choosing.tolist(), *np.flatnonzero(crossed).tolist()}
            self._choosing = sorted(choosing | counted)
            self._joint = [NO_RATION] * weighable.has_joint_choices
        self._alike = first_alike(self._arrays)
        self._impossible: dict[int, Probes] = {}
        self._own: dict[int, Finding] = {}
        self._shared: Finding | None = None
        self._remedy: Remedy | None = None
        self._beyond_remedy = False
        self.warnings: list[Caution] = []

    @contextmanager
    def _attempt(self, aim: str) -> Iterator[None]:
        try:
            yield
        except StoppedError:
            self._out_of_time(aim)
        except SolverError:
            message = f"Rounding errors ended the search for {aim}."
            self.warnings.append(Caution("diagnosis_failed", (), message))

    def _out_of_time(self, aim: str) -> None:
        message = f"The time limit ended the search for {aim}."
        self.warnings.append(Caution("diagnosis_out_of_time", ("time_limit",), message))

    def _share(self, share: float) -> Stop:
        return self._stop.within(self._stop.seconds_left * share)

    def find_impossible_rations(self) -> None:
        arrays = self._arrays
        with self._attempt("rations that cannot be made alone"):
            if not self._only_weighing:
                stop, distinct = self._share(0.5), np.unique(self._alike)
                for period in np.unique(arrays.period[distinct]):
                    rations = distinct[arrays.period[distinct] == period].tolist()
                    self._impossible.update(impossible_rations(arrays, rations, stop))
            others = np.setdiff1d(self._alike[self._choosing], list(self._impossible)).tolist()
            self._impossible.update(unweighable_rations(arrays, others, self._share(0.3)))

    def find_remedy(self, solve: Solve) -> None:
        few = len(self._choosing) <= _FEW_CHOOSING
        unweighable = [number for number, own in self._impossible.items() if own.integer_rations]
        integer_rations = self._choosing if few else self._in_all_periods(unweighable)
        with self._attempt("relaxations"):
            try:
                self._remedy = self._remedy_with(integer_rations, solve)
            except SolverError:
                if few:
                    raise
                # Coarse steps, such as whole bags, can need more room than any margin leaves.
                self._remedy = self._remedy_with(self._choosing, solve)
            self._beyond_remedy = self._remedy is None

    def _remedy_with(self, choosing: list[int], solve: Solve) -> Remedy | None:
        probes = Probes(self._model, self._share(0.7), [*choosing, *self._joint])
        # An integer search has no duals to say which other limits should join.
        suspects = [NO_RATION, *self._in_all_periods(self._impossible), *choosing]
        likely = np.isin(probes.numbered.ration, suspects)
        if self._joint and len(self._arrays.rations) <= _FEW_CHOOSING:
            likely[:] = True
        return find_remedy(probes, likely, solve)

    def _in_all_periods(self, rations: Iterable[int]) -> list[int]:
        numbers: list[int] = np.flatnonzero(np.isin(self._alike, list(rations))).tolist()
        return numbers

    def find_conflicts(self) -> None:
        with self._attempt("a conflict"):
            for number, probes in self._impossible.items():
                probes.stop = self._stop
                finding = (
                    weighing_conflict(probes) if probes.integer_rations else conflict_in(probes)
                )
                if finding is not None:
                    self._own[number] = finding
            if not self._only_weighing and all(
                own.probes.integer_rations for own in self._own.values()
            ):
                self._shared = conflict_in(Probes(self._model, self._stop))
            elif (
                not self._own
                and len(self._arrays.rations if self._joint else self._choosing) <= _FEW_CHOOSING
            ):
                probes = Probes(self._model, self._stop, [*self._choosing, *self._joint])
                self._shared = weighing_conflict(probes)
        if not all(finding.irreducible for finding in self._findings()):
            self._out_of_time(
                "a smaller conflict: the limits named cannot all be met, but some may be needless"
            )

    def _findings(self) -> list[Finding]:
        """The first is reported as the job's conflict."""
        own = sorted(
            self._own.values(), key=lambda own: (bool(own.probes.integer_rations), len(own.members))
        )
        return own if self._shared is None else [self._shared, *own]

    def fields(self) -> Entry:
        remedy, arrays = self._remedy, self._arrays
        rations = [
            {"id": arrays.axis.ids[number], **self._described(self._own.get(number))}
            | ({"period": arrays.period_id(arrays.period[number])} if arrays.period_ids else {})
            for number in arrays.axis.given_order.tolist()
            if number in self._impossible
        ]
        main = self._described(next(iter(self._findings()), None))
        if len(ids := dict.fromkeys(str(ration["id"]) for ration in rations)) > 1:
            names = joined(map(short, ids))
            main["explanation"] += f" {len(ids)} rations cannot be made even alone: {names}."
        if self._beyond_remedy:
            fixed = " outside fixed_limits" if arrays.job.fixed_limits else ""
            main["explanation"] += f" No change of the limits{fixed} gives the job a plan."
        return main | {
            "relaxations": remedy.relaxations if remedy else [],
            "relaxed": remedy and {key: remedy.result[key] for key in ("status", "total_cost")},
            "impossible_rations": rations,
        }

    def _described(self, finding: Finding | None) -> Entry:
        if finding is None:
            cause = f"under the {WEIGHING}" if self._only_weighing else "together"
            return {"explanation": f"The limits cannot all be met {cause}.", "conflict": []}
        numbered = finding.probes.numbered
        order = numbered.model.arrays.axis.given_position
        in_order = sorted(
            finding.members,
            key=lambda limit: -1 if numbered.ration[limit] < 0 else order[numbered.ration[limit]],
        )
        return {
            "explanation": explain(finding, self._remedy.moved if self._remedy else []),
            "conflict": [
                numbered.model.arrays.named(numbered.ref(limit))
                | {"limit": float(numbered.value[limit])}
                for limit in in_order
            ],
        }
