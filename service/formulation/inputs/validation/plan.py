"""Checks on what a plan has beyond a job: its periods and stores."""

from collections import defaultdict

from service.formulation.inputs.editing import updated
from service.formulation.inputs.errors import Fault, Faults, InputError, listed, path_of, quoted
from service.formulation.inputs.library_arrays import LibraryArrays
from service.formulation.inputs.limit_refs import SHARED_KINDS, LimitRef, store_name
from service.formulation.inputs.offers import Offers
from service.formulation.inputs.schemas.base import SMALLEST_SIZE
from service.formulation.inputs.schemas.job import Ration, RationJob
from service.formulation.inputs.schemas.plan import PlanJob, stores_of
from service.formulation.inputs.validation.limit_names import LimitNames
from service.formulation.inputs.validation.ration import RationCheck


def check_plan_ids(faults: Faults, plan: PlanJob, library_arrays: LibraryArrays) -> None:
    ingredients, names = library_arrays.ingredients.index, LimitNames(plan, library_arrays)
    faults.check_unique(("periods",), "period id", (period.id for period in plan.periods), "id")
    faults.check_unique(("storage",), "store", map(store_name, plan.storage))
    for position, store in enumerate(plan.storage):
        if store.ingredient not in ingredients:
            place = ("storage", position, "ingredient")
            faults.unknown(place, "ingredient", store.ingredient, ingredients)
    for position, period in enumerate(plan.periods):
        path = ("periods", position)
        faults.check_keys((*path, "purchases"), "ingredient", period.purchases, ingredients)
        faults.check_keys((*path, "quantities"), "ration", period.quantities, names.rations)
        for number, limit in enumerate(period.limits):
            ref = LimitRef(limit.ration, limit.kind, limit.id, limit.side)
            if ref.kind in SHARED_KINDS and ref.kind != "storage":
                detail = f"only a ration's or a store's limits belong here, not {ref.kind}"
                faults.add((*path, "limits", number, "kind"), detail)
            else:
                names.check_value(faults, (*path, "limits", number), ref, limit.to)


def check_plan(
    faults: Faults,
    plan: PlanJob,
    library_arrays: LibraryArrays,
    jobs: list[RationJob],
    offers: list[Offers],
) -> None:
    """`jobs` and `offers` are those of its periods."""
    _check_rations(faults, plan, library_arrays, jobs, offers)
    for position, store in enumerate(plan.storage):
        faults.check_order(("storage", position), store.min, store.max)
        most = stores_of(jobs[-1])[position].max
        if store.closing is not None and most is not None and store.closing > most:
            detail = f"closing {store.closing:.12g} is above max {most:.12g}"
            faults.add(("storage", position, "closing"), detail)
    for position, (period, job) in enumerate(zip(plan.periods, jobs, strict=True)):
        path = ("periods", position)
        for name, quantity in period.quantities.items():
            if 0 < quantity < SMALLEST_SIZE:
                faults.add((*path, "quantities", name), f"must be 0 or at least {SMALLEST_SIZE:g}")
        for name, limit in period.purchases.items():
            faults.check_order((*path, "purchases", name), limit.min, limit.max)
            for_sale = offers[position].for_sale(None)[library_arrays.ingredients.index[name]]
            if limit.min and not for_sale and name not in job.supplies:
                detail = f"{quoted(name)} has a minimum but no price"
                faults.add((*path, "purchases", name, "min"), detail)
        for given, own in zip(plan.storage, stores_of(job), strict=True):
            if own is not given:
                faults.check_order((*path, "limits"), own.min, own.max)
    if not any(job.rations for job in jobs):
        faults.add(("periods",), "no ration is made in any period")


def _check_rations(
    faults: Faults,
    plan: PlanJob,
    library_arrays: LibraryArrays,
    jobs: list[RationJob],
    offers: list[Offers],
) -> None:
    """Once for each set of ingredients and limits that a ration meets, not once a period."""
    positions = {ration.id: position for position, ration in enumerate(plan.rations)}
    checked: dict[tuple[str, bytes, bool, int | None], list[Fault]] = {}
    made: defaultdict[str, int] = defaultdict(int)
    found: defaultdict[tuple[str, Fault], list[int]] = defaultdict(list)
    for number, (period, job) in enumerate(zip(plan.periods, jobs, strict=True)):
        differing = {limit.ration for limit in period.limits}
        for ration in job.rations:
            priced = offers[number].priced(ration.plant).tobytes()
            own_quantity = ration.id in period.quantities
            key = ration.id, priced, own_quantity, number if ration.id in differing else None
            if key not in checked:
                position = positions[ration.id]
                # A quantity that the period gives is checked with the period.
                given = updated(ration, quantity=1.0) if own_quantity else ration
                checked[key] = _faults_of(given, position, library_arrays, offers[number], plan)
            made[ration.id] += 1
            for fault in checked[key]:
                found[ration.id, fault].append(number)
    for (name, fault), numbers in found.items():
        ids = [plan.periods[number].id for number in numbers]
        when = "" if len(ids) == made[name] else f" (in {listed(ids, 3)})"
        faults.add(tuple(path_of(fault.pointer)), fault.detail + when)


def _faults_of(
    ration: Ration, position: int, library_arrays: LibraryArrays, offers: Offers, plan: PlanJob
) -> list[Fault]:
    faults = Faults()
    try:
        RationCheck(faults, ("rations", position), ration, library_arrays, offers).run(plan)
        faults.raise_any()
    except InputError as error:
        return error.errors
    return []
