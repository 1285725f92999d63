"""Checks on a job as a whole: first that its ids exist, then that it makes sense."""

from service.formulation.inputs.errors import Faults, InputError, Path, path_of, quoted
from service.formulation.inputs.library_arrays import LibraryArrays, arrays_of
from service.formulation.inputs.offers import Offers, term_ids
from service.formulation.inputs.periods import period_jobs
from service.formulation.inputs.schemas.job import Ration, RationJob, Total
from service.formulation.inputs.schemas.library import Library
from service.formulation.inputs.schemas.plan import Period, PlanJob, periods_of
from service.formulation.inputs.templates import Templates
from service.formulation.inputs.validation.limit_names import LimitNames
from service.formulation.inputs.validation.lots import check_lots
from service.formulation.inputs.validation.plan import check_plan, check_plan_ids
from service.formulation.inputs.validation.ration import RationCheck
from service.formulation.inputs.validation.sources import check_live_premixes, check_strict_minimums


def validate_job(job: RationJob, library: Library) -> None:
    """Raise `InputError`, with pointers from the job's root, unless it can be solved.

    `library` is the one the job holds or refers to, and has passed `validate_library`.
    """
    try:
        _check_job(job, library)
    except InputError as error:
        raise _traced_to_templates(error, job) if job.templates else error from None


def _traced_to_templates(error: InputError, job: RationJob) -> InputError:
    """A fault that many rations inherit is named once, where it was written."""
    templates, faults = Templates(job.templates), []
    for fault in error.errors:
        match path_of(fault.pointer):
            case ["rations", position, *_] if (ration := job.rations[int(position)]).extends:
                given = ration.model_dump(exclude_unset=True)
                fault = templates.source(fault, ration.extends, given)
        faults.append(fault)
    return InputError(dict.fromkeys(faults))


def _check_job(job: RationJob, library: Library) -> None:
    faults, library_arrays = Faults(), arrays_of(library)
    _check_ids(faults, job, library_arrays)
    faults.raise_any()
    jobs = period_jobs(job, library)
    offers = [Offers(each, library_arrays) for each in jobs]
    if isinstance(job, PlanJob):
        check_plan(faults, job, library_arrays, jobs, offers)
    else:
        for position, ration in enumerate(job.rations):
            path = ("rations", position)
            RationCheck(faults, path, ration, library_arrays, offers[0]).run(job)
    _check_stocks(faults, (), job, offers)
    check_live_premixes(faults, job, library_arrays)
    check_strict_minimums(faults, job, library_arrays, offers[0])
    _check_supplies(faults, (), job, job)
    for position, period in enumerate(periods_of(job)):
        _check_stocks(faults, ("periods", position), period, [offers[position]])
        _check_supplies(faults, ("periods", position), period, job)
    faults.raise_any()


def _check_ids(faults: Faults, job: RationJob, library_arrays: LibraryArrays) -> None:
    faults.check_unique(("rations",), "ration id", (ration.id for ration in job.rations), "id")
    _check_scope_ids(faults, (), job, library_arrays)
    for position, period in enumerate(periods_of(job)):
        _check_scope_ids(faults, ("periods", position), period, library_arrays)
    for name, template in job.templates.items():
        for field, known in term_ids(library_arrays).items():
            limited = [key for key, limit in (template.get(field) or {}).items() if limit]
            faults.check_keys(("templates", name, field), field[:-1], limited, known)
    for position, ration in enumerate(job.rations):
        _check_ration_ids(faults, ("rations", position), ration, library_arrays)
    if job.objective and (name := job.objective.nutrient) not in library_arrays.nutrients.index:
        faults.unknown(("objective", "nutrient"), "nutrient", name, library_arrays.nutrients.index)
    if isinstance(job, PlanJob):
        check_plan_ids(faults, job, library_arrays)
    if job.fixed_limits:
        LimitNames(job, library_arrays).check_patterns(faults)


def _check_scope_ids(
    faults: Faults, path: Path, scope: RationJob | Period, library_arrays: LibraryArrays
) -> None:
    for field in ("prices", "stocks", "supplies"):
        faults.check_keys(
            (*path, field), "ingredient", getattr(scope, field), library_arrays.ingredients.index
        )
    for name, lots in scope.supplies.items():
        faults.check_unique((*path, "supplies", name), "lot id", (lot.id for lot in lots), "id")
    for name, total in scope.totals.items():
        _check_total(faults, (*path, "totals", name), total, library_arrays)


def _check_total(faults: Faults, path: Path, total: Total, library_arrays: LibraryArrays) -> None:
    faults.check_order(path, total.min, total.max)
    if (total.nutrient is None) == (total.group is None):
        faults.add(path, "give exactly one of nutrient and group")
    for field, name, known in (
        ("nutrient", total.nutrient, library_arrays.nutrients.index),
        ("group", total.group, library_arrays.groups),
    ):
        if name is not None and name not in known:
            faults.unknown((*path, field), field, name, known)


def _check_ration_ids(
    faults: Faults, path: Path, ration: Ration, library_arrays: LibraryArrays
) -> None:
    ingredients = library_arrays.ingredients.index
    nutrients = library_arrays.nutrients.index
    faults.check_keys((*path, "nutrients"), "nutrient", ration.nutrients, nutrients)
    faults.check_keys((*path, "concentrations"), "nutrient", ration.concentrations, nutrients)
    faults.check_keys((*path, "ingredients"), "ingredient", ration.ingredients, ingredients)
    faults.check_keys((*path, "groups"), "group", ration.groups, library_arrays.groups)
    if ration.offer is not None:
        faults.check_unique((*path, "offer"), "ingredient", ration.offer)
        for position, text in enumerate(ration.offer):
            if text not in ingredients:
                faults.unknown((*path, "offer", position), "ingredient", text, ingredients)
    if ration.current is not None:
        for field in ("mix", "max_changes"):
            keys = getattr(ration.current, field)
            faults.check_keys((*path, "current", field), "ingredient", keys, ingredients)


def _check_stocks(
    faults: Faults,
    path: Path,
    scope: RationJob | Period,
    offers: list[Offers],
) -> None:
    for name, stock in scope.stocks.items():
        faults.check_order((*path, "stocks", name), stock.min, stock.max)
        if stock.min and not any(each.has_source(name) for each in offers):
            faults.add((*path, "stocks", name, "min"), f"{quoted(name)} has a minimum but no price")


def _check_supplies(faults: Faults, path: Path, scope: RationJob | Period, job: RationJob) -> None:
    for name in sorted(scope.prices.keys() & (scope.supplies.keys() | job.supplies.keys())):
        hint = (
            "" if name in scope.supplies else ": give this price as a lot in the period's supplies"
        )
        detail = f"{quoted(name)} comes in lots, which carry its prices{hint}"
        faults.add((*path, "prices", name), detail)
    for name, lots in scope.supplies.items():
        check_lots(faults, (*path, "supplies", name), lots, job)
