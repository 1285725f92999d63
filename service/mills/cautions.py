"""What to warn of when formulas are released."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from service.formulation import Library, Ration
from service.formulation.inputs.editing import updated
from service.formulation.inputs.errors import listed, quoted
from service.formulation.inputs.library_arrays import arrays_of
from service.formulation.inputs.schemas.job import QuantityRange
from service.formulation.inputs.warnings import Caution
from service.formulation.results.recounting import missed_limits
from service.formulation.results.worklist import current_standings
from service.mills.candidates import SolvedJob
from service.mills.formulas import Formula, obstacle, with_formulas
from service.mills.schemas import Caps
from service.whatif.earlier import JobWithLibrary
from solver.arrays import Floats, floats

Formulas = Mapping[str, Formula]

_MOST_NAMED = 4


def about_the_job(plan: SolvedJob, released: Formulas, before: Formulas) -> Iterator[Caution]:
    """`before` is what was in production until now."""
    if not plan.on_stored_library:
        message = "The job was solved on contents that a revision changed, not on the library's."
        yield Caution("revised_contents", ("job",), message)
    newer = [k for k in released if k in before and before[k].version != plan.versions_seen.get(k)]
    if replaced := [name for name in newer if before[name].mix != released[name].mix]:
        message = (
            f"This replaces a formula of {listed(replaced)} that was released after the job was "
            "submitted, so the job's savings and changes were measured against another."
        )
        yield Caution("newer_formula_replaced", ("job",), message)


def about_today(
    today: JobWithLibrary, released: Formulas, solved: JobWithLibrary | None
) -> Iterator[Caution]:
    """`solved` is the job that the formulas come from, if it was on today's library."""
    job, library = today
    if absent := sorted(released.keys() - {ration.id for ration in job.rations}):
        message = f"The mill has no ration {listed(absent)}, so no worklist will check the formula."
        yield Caution("feed_not_in_mill", ("rations",), message)
    same_offers = solved is not None and _offers(solved) == _offers(today)
    as_solved = (
        {own.id: _limits(own) for own in solved.job.rations} if solved and same_offers else {}
    )
    rations = [r for r in job.rations if r.id in released and as_solved.get(r.id) != _limits(r)]
    faults = {r.id: why for r in rations if (why := obstacle(released[r.id], r, library))}
    if usable := [ration for ration in rations if ration.id not in faults]:
        alone = with_formulas(updated(job, rations=usable), library, released, Caps())
        for name, standing in current_standings(alone, library).items():
            if sides := [f"the {at['side']} of {quoted(at['id'])}" for at in standing["broken"]]:
                more = f" and {len(sides) - _MOST_NAMED} more" * (len(sides) > _MOST_NAMED)
                faults[name] = f"it breaks {', '.join(sides[:_MOST_NAMED])}{more}"
    for name, why in faults.items():
        message = f"The formula of {quoted(name)} does not suit today's mill and library: {why}."
        yield Caution("formula_breaks_limits", ("rations",), message)


def about_shared_limits(
    inputs: JobWithLibrary, made: Formulas, plan: SolvedJob | None
) -> Iterator[Caution]:
    """`made` is all that is in production. A range of quantities counts as `plan` chose it."""
    job, library = inputs
    chosen = plan.quantities if plan else {}

    def mixed(formulas: Formulas) -> Floats:
        return np.array([_mixed(r, formulas.get(r.id), chosen, library) for r in job.rations])

    is_whole = all(
        r.id in made and (r.id in chosen or not isinstance(r.quantity, QuantityRange))
        for r in job.rations
    )
    planned = mixed(plan.formulas) if plan else None
    for caution in missed_limits(job, library, mixed(made), planned, is_whole):
        yield caution._replace(path=("rations",))


def _mixed(
    ration: Ration, formula: Formula | None, chosen: Mapping[str, float], library: Library
) -> Floats:
    """By ingredient: the mass as fed that fills the ration's quantity."""
    arrays, quantity = arrays_of(library), ration.quantity
    if formula is None:
        return np.zeros(len(arrays.ingredients))
    if isinstance(quantity, QuantityRange):
        quantity = chosen.get(ration.id, quantity.min or 0.0)
    shares = floats([formula.mix.get(name, 0.0) / 100 for name in arrays.ingredients.ids])
    if ration.mode == "amounts":
        return shares * quantity * (formula.mass_per_head or 0.0)
    if ration.basis == "dry_matter":
        quantity /= float(shares @ np.nan_to_num(arrays.dry_share)) or 1.0
    return shares * quantity / ((ration.density and formula.density) or 1.0)


def _offers(inputs: JobWithLibrary) -> object:
    """Equal for two jobs on one library that price the same ingredients at the same plants."""
    supplies = inputs.job.supplies.items()
    return inputs.job.prices.keys(), {name: [lot.plants for lot in own] for name, own in supplies}


def _limits(ration: Ration) -> object:
    return ration.model_dump(exclude={"current", "quantity"}, exclude_defaults=True)
