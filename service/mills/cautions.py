"""What to warn of when formulas are released."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

import numpy as np

from service.formulation import InputError, Library, RationJob, validate_job
from service.formulation.inputs.editing import updated
from service.formulation.inputs.errors import listed, quoted
from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.schemas.job import Stock
from service.formulation.inputs.warnings import Caution
from service.formulation.results.worklist import current_standings
from service.mills.candidates import JobPlan
from service.mills.formulas import Formula, obstacle, with_formulas
from service.mills.schemas import Caps

Formulas = Mapping[str, Formula]

_TOLERANCE = 1e-6


def about_the_job(plan: JobPlan, released: Formulas, before: Formulas) -> Iterator[Caution]:
    """`before` is what was in production until now."""
    if plan.has_own_contents:
        message = "The job was solved on contents that a revision changed, not on the library's."
        yield Caution("revised_contents", ("job",), message)
    newer = [k for k in released if k in before and before[k].version != plan.versions_seen.get(k)]
    if replaced := [name for name in newer if before[name].mix != released[name].mix]:
        message = (
            f"This replaces a formula of {listed(replaced)} that was released after the job was "
            "submitted, so the job's savings and changes were measured against another."
        )
        yield Caution("newer_formula_replaced", ("job",), message)
    if released.keys() != plan.formulas.keys():
        job, library = plan.inputs
        rations = [updated(ration, quantity=plan.quantities[ration.id]) for ration in job.rations]
        job = updated(job, rations=rations)
        # A feed that has never been made counts as planned, since its turn is yet to come.
        made = {ration.id for ration in rations if ration.current}
        waiting = {name: each for name, each in plan.formulas.items() if name not in made}
        yield from unmet_stocks(job, library, {**waiting, **before, **released}, plan.formulas)


def about_today(job: RationJob, library: Library, released: Formulas) -> Iterator[Caution]:
    """For formulas that were solved on something else than this job and library."""
    rations = [ration for ration in job.rations if ration.id in released]
    faults = {r.id: why for r in rations if (why := obstacle(released[r.id], r, library))}
    if usable := [ration for ration in rations if ration.id not in faults]:
        alone = with_formulas(updated(job, rations=usable), library, released, Caps())
        for name, standing in current_standings(alone, library).items():
            if broken := standing["broken"]:
                sides = (f"the {each['side']} of {quoted(each['id'])}" for each in broken[:4])
                more = f" and {len(broken) - 4} more" if len(broken) > 4 else ""
                faults[name] = f"it breaks {', '.join(sides)}{more}"
    for name, why in faults.items():
        message = f"The formula of {quoted(name)} does not suit today's mill and library: {why}."
        yield Caution("formula_breaks_limits", ("force",), message)


def is_valid(job: RationJob, library: Library) -> bool:
    try:
        validate_job(job, library)
    except InputError:
        return False
    return True


def unmet_stocks(
    job: RationJob, library: Library, made: Formulas, planned: Formulas | None = None
) -> Iterator[Caution]:
    """The stocks and lots that the job's quantities miss, and by more than `planned` does."""
    limits = [("stock", name, stock) for name, stock in job.stocks.items()]
    for name, lots in job.supplies.items():
        most = math.fsum(math.inf if lot.max is None else lot.max for lot in lots)
        least = math.fsum(lot.min or 0.0 for lot in lots)
        limits.append(("lots", name, Stock(min=least, max=most if most < math.inf else None)))
    if not limits:
        return
    used = _used(job, library, made)
    in_plan = used if planned is None else _used(job, library, planned)
    unit = f" {library.mass_unit}" if library.mass_unit else ""
    for kind, name, stock in limits:
        for side, sign, limit in ("min", -1, stock.min), ("max", 1, stock.max):
            if limit is None:
                continue
            allowed = max(0.0, sign * (in_plan[name] - limit)) if planned else 0.0
            if sign * (used[name] - limit) > allowed + _TOLERANCE * max(limit, used[name]):
                yield Caution(
                    "stock_not_held",
                    ("rations",),
                    f"The formulas now in production use {used[name]:.6g}{unit} of {quoted(name)}, "
                    f"{'above' if side == 'max' else 'below'} the {side} of its {kind}, "
                    f"{limit:.6g}{unit}.",
                )


def _used(job: RationJob, library: Library, formulas: Formulas) -> dict[str, float]:
    """Mass units as fed, by ingredient, over all rations."""
    arrays = JobArrays(with_formulas(job, library, formulas, Caps()), library)
    names = arrays.ingredients.ids
    mixes = [ration.current.mix if ration.current else {} for ration in arrays.rations]
    mix = np.array([[own.get(name, 0.0) for name in names] for own in mixes])
    mix /= arrays.inclusion_scale[:, None]
    drawn = arrays.drawn(mix) + np.where(arrays.offered, 0.0, arrays.amounts(mix))
    return dict(zip(names, drawn.sum(axis=0).tolist(), strict=True))
