"""How a question is answered where the cost is not that of one linear program, and saying so."""

from __future__ import annotations

from typing import Literal

from service.formulation import InputError, Model, RationJob
from service.formulation.inputs.editing import updated
from service.formulation.inputs.warnings import Caution, warn
from service.formulation.integer.search import PROVED, searched
from service.formulation.model.continuous import SolvedModel, solve_continuous
from service.formulation.model.entries import Entry
from solver import Basis, Solution, Status, Stop

Method = Literal["exact", "points", "tangents"]

_WEIGHABLE_SHARE = 0.5
"""Of the time limit. The rest is left for the continuous model."""
_SHARE_FOR_ONE = 0.1

_CONTINUOUS = Caution(
    "continuous_model",
    (),
    "This is answered on the continuous model, without min_if_used, counts of ingredients, steps "
    "and any order of lots that prices do not keep. A weighable plan costs at least as much, and "
    "its cost moves in jumps.",
)
NET_OF_REVENUE = Caution(
    "net_of_revenue",
    (),
    "The job chooses how much to make, so every cost and saving here counts revenue: a cost is the "
    "margin with its sign turned, plus any penalties.",
)
_BY_METHOD = {
    "points": Caution(
        "solved_at_points",
        (),
        "This is answered by solving at points. The figures hold at those points; between them "
        "the cost can bend or jump.",
    ),
    "tangents": Caution(
        "on_tangents",
        (),
        "Limits with a confidence are taken as their tangents, so break-even prices are "
        "approximate.",
    ),
}


class UnprovedError(Exception):
    """A search for weighable mixes did not end within its share of the time."""


def check_least_cost(job: RationJob) -> None:
    if job.objective is not None:
        detail = (
            "the job has an objective, and this question is about a plan of least cost: use "
            "scenarios, or ask it of a revision with a total on that nutrient in its place"
        )
        raise InputError([("", detail)])


def has_choices(model: Model) -> bool:
    return model.weighable is not None and model.weighable.matters


def answered(result: Entry, method: Method, *, continuous: bool) -> Entry:
    """`result` with how it was found. `continuous`: the job's integer choices were left out."""
    how: Entry = {"model": "continuous" if continuous else "job", "method": method}
    how |= {field: result.pop(field, []) for field in ("warnings", "warning_details")}
    warn(how, [_CONTINUOUS] * continuous + ([] if method == "exact" else [_BY_METHOD[method]]))
    return {"status": result["status"], **how, **result}


class WeighableSolver:
    """Proves the best weighable plans of several models, within a share of a question's time."""

    def __init__(self, stop: Stop) -> None:
        self._stop = stop.within(stop.seconds_left * _WEIGHABLE_SHARE)
        self._seconds_each = stop.seconds_left * _SHARE_FOR_ONE

    def __call__(self, model: Model, start: Basis | None) -> SolvedModel:
        """Raises `UnprovedError`. The job's `acceptable_gap` would hide the differences sought."""
        stop = self._stop.within(self._seconds_each)
        if model.arrays.job.acceptable_gap:
            arrays = model.arrays.at_prices(updated(model.arrays.job, acceptable_gap=0.0))
            model = Model(arrays, model.cuts)
        solved = solve_continuous(model, stop, start)
        status = solved.solution.status
        if status in (Status.TIME_LIMIT, Status.CANCELLED):
            raise UnprovedError
        if status != Status.OPTIMAL or not has_choices(model):
            return solved
        search = searched(solved, stop)
        if search.infeasible:
            return solved._replace(solution=Solution(Status.INFEASIBLE, "highs", 0, 0.0))
        if search.best is None or search.gap > PROVED:
            raise UnprovedError
        return search.best.solved
