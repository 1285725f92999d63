"""Any job's model as an MPS file."""

import math
from collections.abc import Iterator

import numpy as np
from pydantic import ValidationError

from service.errors import ConflictError
from service.formulation import Model, RationJob
from service.formulation.inputs.job_arrays import JobArrays, Stage
from service.formulation.integer.integer_problem import IntegerProblem
from service.formulation.integer.nodes import pinned
from service.formulation.model.layout import NOWHERE
from service.formulation.model.limit_arrays import NO_RATION
from service.jobs.ration import ration_input
from service.jobs.records import StoredJob
from service.lp.kinds import LP, stored_job
from service.lp.programs import to_program
from service.lp.schemas import MpsJob
from solver import Problem
from solver.arrays import Parts
from solver.transforms.mps import write_mps
from solver.transforms.program import LinearProgram

MOST_ENTRIES = 5_000_000

_UNITS = "A column RATION/INGREDIENT is a fraction of that mix, or a mass per head in amounts mode."
_PERIODS = "Names start with their period. A store has a column bought/, and its level storage/."
_STEPS = "A column that ends in :steps counts weighing steps, and one in :used is 0 or 1."
_FILLS = (
    "Where a batch's total can miss its size, or is weighed as fed for a ration on dry matter, the "
    "ration's columns are fractions times the batch's fill, and :batch divides cost and use by it."
)
_SCALED = (
    "Where a quantity or a density is chosen, the ration's columns are fractions times "
    "RATION:made, which is the mass made over the greatest quantity."
)
_NET = "The objective is cost less revenue."
_LEAST_SUM = (
    "The objective is the nutrient's sum; a row `budget` caps the cost. The job's result is the "
    "cheapest plan with that sum."
)
_MEAN_ONLY = "WARNING: limits with a confidence are not linear. Here they hold for the mean only."


def model_file(stored: StoredJob) -> bytes:
    order = stored.order
    if order.kind == LP.name:
        lp = stored_job(order.task())
        if isinstance(lp, MpsJob) and lp.sense is None:
            return order.request
        return write_mps(to_program(lp)[0].program, lp.name or "lp").encode()
    try:
        job, library = ration_input(order.task())
    except ValidationError:
        raise ConflictError(f"A job of kind {order.kind} has no single model.") from None
    arrays = JobArrays(job, library)
    if job.objective is not None:
        arrays = arrays.at_stage(Stage(True, _budget(stored, job)))
    return rations_as_mps(Model(arrays)).encode()


def _budget(stored: StoredJob, job: RationJob) -> float:
    if job.objective is None or job.objective.max_extra_cost is None:
        return math.inf
    if stored.job.status not in ("optimal", "feasible"):
        raise ConflictError("With max_extra_cost, the model is known only once the job has a plan.")
    return float(stored.opened()["objective"]["budget"])


def rations_as_mps(model: Model) -> str:
    problem, comments = model.problem, [_UNITS]
    nonzeros = np.array([np.count_nonzero(matrix) for matrix in problem.matrices])
    if nonzeros[problem.block_matrix].sum() > MOST_ENTRIES:
        raise ConflictError(f"Only a model of at most {MOST_ENTRIES:,} coefficients is exported.")
    if model.arrays.period_ids:
        comments.append(_PERIODS)
    names = _names(model)
    columns, rows = names.columns, names.rows + names.coupling
    if model.weighable is not None and model.weighable.matters:
        problem, columns, rows = _with_integers(model, columns, rows)
        comments += [_STEPS, _FILLS] if model.weighable.batches.floating else [_STEPS]
    comments += [_SCALED] * (model.scaling is not None)
    comments += [_LEAST_SUM] if model.arrays.stage else [_NET] * model.nets_revenue
    if model.chances is not None:
        comments.append(_MEAN_ONLY)
    program = LinearProgram.from_problem(problem, columns, rows)
    return write_mps(program, model.arrays.job.name or "rations", comments)


def _names(model: Model) -> Parts[list[str]]:
    """For each column, block row and coupling row: the limit it enforces, or else its block."""
    problem, arrays = model.problem, model.arrays
    when = [*(f"{name}/" for name in arrays.period_ids), ""]  # The last is for all periods.
    rations = [when[at] + name for at, name in zip(arrays.period, arrays.axis.ids, strict=True)]
    blocks = [*rations, *["supply"] * (problem.block_count - len(rations))]
    names = Parts(
        list(_per_item(blocks, np.diff(problem.column_start).tolist(), "helper")),
        list(_per_item(blocks, np.diff(problem.row_start).tolist(), "given")),
        ["balance"] * problem.sizes.coupling,
    )
    for limits in reversed(model.limits):
        kind = "" if limits.kind in ("ingredients", "nutrients") else f"{limits.kind}/"
        places = model.place[limits.handle].tolist()
        for place, ration, item in zip(places, limits.ration.tolist(), limits.id, strict=True):
            if place != NOWHERE:
                part, position = model.layout.locate(place)
                owner = when[limits.period] if ration == NO_RATION else f"{rations[ration]}/"
                getattr(names, part)[position] = owner + kind + item
    made, served = (model.scaling.made, model.scaling.served) if model.scaling else ({}, {})
    for ration in made:
        for at in np.flatnonzero(arrays.offered[ration]).tolist():
            names.columns[model.column[ration, at]] = (
                f"{rations[ration]}/{arrays.ingredients.ids[at]}"
            )
        names.columns[model.place[served[ration]]] = f"{rations[ration]}:quantity"
        names.columns[model.place[made[ration]]] = f"{rations[ration]}:made"
    if arrays.stage and arrays.stage.cap < math.inf:
        names.coupling[-1] = "budget"
    for period, name, handle in model.stores.flow_handles() if model.stores else ():
        part, position = model.layout.locate(model.place[handle])
        getattr(names, part)[position] = when[period] + name
    return names


def _per_item(blocks: list[str], counts: list[int], what: str) -> Iterator[str]:
    for block, count in zip(blocks, counts, strict=True):
        yield from [f"{block}:{what}"] * count


def _with_integers(
    model: Model, columns: list[str], rows: list[str]
) -> tuple[Problem, list[str], list[str]]:
    """The integer problem puts each block's switches and their rows after its own."""
    assert model.weighable is not None
    relaxed = pinned(model, model.weighable.loose)
    mixed = IntegerProblem(model, relaxed, None, relaxed.cost, exact=True)
    problem = mixed.problem
    assert problem.integer is not None and mixed.joint is not None
    new_columns, new_rows = [], []
    for block in range(relaxed.block_count):
        whole, names = (
            problem.integer[problem.columns_of(block)],
            columns[relaxed.columns_of(block)],
        )
        own = [name + ":steps" * bool(counts) for name, counts in zip(names, whole, strict=False)]
        # A floating fill splits a row with two sides, so the rows no longer match the limits.
        own_rows = [] if block in model.weighable.batches.floating else rows[relaxed.rows_of(block)]
        if block in mixed.switches:
            ration = model.arrays.axis.ids[block]
            own += [f"{names[at]}:used" for at in mixed.switches[block][0]]
            own += [f"{ration}:batch"] * (len(whole) - len(own))
            own_rows += [f"{ration}:weighing"] * (len(problem.matrix_of(block)) - len(own_rows))
        joint = {at: name for (home, at), name, _ in mixed.joint.switches if home == block}
        own += [
            f"{joint[at]}:used" if at in joint else "count" for at in range(len(own), len(whole))
        ]
        new_columns += own
        new_rows += own_rows
    return (
        problem,
        new_columns,
        new_rows + rows[relaxed.sizes.rows :] + ["choice"] * len(mixed.joint.links),
    )
