"""Checks on a job as a whole: first that its ids exist, then that it makes sense."""

from service.formulation.inputs.errors import Faults, InputError, Path, path_of, quoted
from service.formulation.inputs.library_arrays import LibraryArrays, arrays_of
from service.formulation.inputs.offers import Offers, freight, term_ids
from service.formulation.inputs.schemas.job import Lot, Ration, RationJob
from service.formulation.inputs.schemas.library import Library
from service.formulation.inputs.templates import Templates
from service.formulation.inputs.validation.limit_names import LimitNames
from service.formulation.inputs.validation.ration import RationCheck


def validate_job(job: RationJob, library: Library) -> None:
    """Raise `InputError`, with pointers from the job's root, unless it can be solved.

    `library` is the one the job holds or refers to, and has passed `validate_library`.
    """
    try:
        _check_job(job, arrays_of(library))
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


def _check_job(job: RationJob, library_arrays: LibraryArrays) -> None:
    faults = Faults()
    _check_ids(faults, job, library_arrays)
    faults.raise_any()
    offers = Offers(job, library_arrays)
    for position, ration in enumerate(job.rations):
        RationCheck(faults, ("rations", position), ration, library_arrays, offers).run(job.method)
    _check_stocks(faults, job, library_arrays, offers)
    plants = dict.fromkeys(ration.plant for ration in job.rations)
    for ingredient, lots in job.supplies.items():
        if ingredient in job.prices:
            detail = f"{quoted(ingredient)} comes in lots, which carry its prices"
            faults.add(("prices", ingredient), detail)
        _check_lots(faults, ("supplies", ingredient), lots, list(plants))
    faults.raise_any()


def _check_ids(faults: Faults, job: RationJob, library_arrays: LibraryArrays) -> None:
    faults.check_unique(("rations",), "ration id", (ration.id for ration in job.rations), "id")
    for field in ("prices", "stocks", "supplies"):
        faults.check_keys(
            (field,), "ingredient", getattr(job, field), library_arrays.ingredients.index
        )
    for name, template in job.templates.items():
        for field, known in term_ids(library_arrays).items():
            limited = [key for key, limit in (template.get(field) or {}).items() if limit]
            faults.check_keys(("templates", name, field), field[:-1], limited, known)
    for position, ration in enumerate(job.rations):
        _check_ration_ids(faults, ("rations", position), ration, library_arrays)
    for ingredient, lots in job.supplies.items():
        faults.check_unique(("supplies", ingredient), "lot id", (lot.id for lot in lots), "id")
    if job.fixed_limits:
        LimitNames(job, library_arrays).check_patterns(faults)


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
    faults: Faults, job: RationJob, library_arrays: LibraryArrays, offers: Offers
) -> None:
    for ingredient, stock in job.stocks.items():
        path = ("stocks", ingredient)
        faults.check_order(path, stock.min, stock.max)
        priced = offers.priced(None)[library_arrays.ingredients.index[ingredient]]
        if stock.min and not priced and ingredient not in job.supplies:
            faults.add((*path, "min"), f"{quoted(ingredient)} has a minimum but no price")


def _check_lots(faults: Faults, path: Path, lots: list[Lot], plants: list[str | None]) -> None:
    by_id = {lot.id: lot for lot in lots}
    for position, lot in enumerate(lots):
        faults.check_order((*path, position), lot.min, lot.max)
        if lot.after is None:
            continue
        place = (*path, position, "after")
        if lot.after not in by_id:
            faults.unknown(place, "lot", lot.after, by_id)
        elif not _follows_by_price(lot, by_id[lot.after], plants):
            faults.add(
                place,
                f"a lot that opens only when {quoted(lot.after)} is used up needs an integer "
                "choice, which is not supported, unless it has no min and is dearer at every "
                f"plant it reaches. Solve once without it, and once with the min of "
                f"{quoted(lot.after)} set to its max, and keep the cheaper plan",
            )


def _follows_by_price(lot: Lot, earlier: Lot, plants: list[str | None]) -> bool:
    """Whether every least-cost solution uses up `earlier` before it touches `lot`."""
    if lot.min:
        return earlier.max is not None and earlier.min == earlier.max and earlier.penalty is None
    for plant in plants:
        own, other = freight(lot, plant), freight(earlier, plant)
        if own is not None and (other is None or lot.price + own <= earlier.price + other):
            return False
    return True
