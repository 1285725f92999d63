"""Applies `Changes` to a plan's periods and stores, once the job's own fields have been changed."""

from __future__ import annotations

from service.formulation import Library, PlanJob
from service.formulation.inputs.editing import updated
from service.formulation.inputs.errors import Faults, quoted
from service.formulation.inputs.library_arrays import arrays_of
from service.formulation.inputs.limit_refs import STORE_KINDS, store_name
from service.formulation.inputs.schemas.job import LimitPattern
from service.formulation.inputs.schemas.plan import Period, PeriodLimit, Store
from service.whatif.merging import overlaid, overlaid_by_id, with_factors
from service.whatif.schemas.changes import Changes, PeriodChange


def changed_plan(faults: Faults, plan: PlanJob, library: Library, changes: Changes) -> PlanJob:
    faults.check_keys(("periods",), "period", changes.periods, {own.id for own in plan.periods})
    stores, rations = _stores(faults, plan, changes), {ration.id for ration in plan.rations}

    def remains(limit: PeriodLimit | LimitPattern) -> bool:
        if limit.kind in STORE_KINDS and limit.id is not None:
            return limit.id in stores
        return limit.ration is None or limit.ration in rations

    periods = []
    for period in plan.periods:
        period = _following(faults, period, rations, changes)
        if change := changes.periods.get(period.id):
            period = _changed_period(faults, period, plan, library, change)
        periods.append(updated(period, limits=list(filter(remains, period.limits))))
    fixed = list(filter(remains, plan.fixed_limits))
    return updated(plan, periods=periods, storage=list(stores.values()), fixed_limits=fixed)


def _stores(faults: Faults, plan: PlanJob, changes: Changes) -> dict[str, Store]:
    stores = {store_name(store): store for store in plan.storage}
    for name, change in changes.storage.items():
        if name not in stores and (change is None or change.ingredient is None):
            faults.unknown(("storage", name), "store", name, stores)
        elif change is None:
            del stores[name]
        else:
            stores[name] = overlaid(stores.get(name) or Store(ingredient=name), change)
            if store_name(stores[name]) != name:
                detail = f"this store's name is {quoted(store_name(stores[name]) or '')}"
                faults.add(("storage", name), detail)
    return stores


def _following(faults: Faults, period: Period, rations: set[str], changes: Changes) -> Period:
    """A price or a quantity that is changed without a period holds in all of them."""
    replaced = changes.prices.keys() | {name for name, lots in changes.supplies.items() if lots}
    resized = {
        name for name, change in changes.rations.items() if change and change.quantity is not None
    }
    period = updated(
        period,
        prices={name: price for name, price in period.prices.items() if name not in replaced},
        quantities={
            name: quantity
            for name, quantity in period.quantities.items()
            if name in rations and not (quantity and name in resized)
        },
    )
    return with_factors(faults, (), period, changes.price_factors, {})


def _changed_period(
    faults: Faults, period: Period, plan: PlanJob, library: Library, change: PeriodChange
) -> Period:
    path, library_arrays = ("periods", period.id), arrays_of(library)
    for field in "supplies", "prices", "price_factors", "purchases", "stocks":
        names = getattr(change, field)
        faults.check_keys((*path, field), "ingredient", names, library_arrays.ingredients.index)
    supplies = {name: lots for name, lots in {**period.supplies, **change.supplies}.items() if lots}
    kept = {name: price for name, price in period.prices.items() if name not in supplies}
    quantities = {**period.quantities, **change.quantities}
    period = updated(
        period,
        supplies=supplies,
        prices={name: at for name, at in {**kept, **change.prices}.items() if at is not None},
        quantities={name: made for name, made in quantities.items() if made is not None},
        purchases=overlaid_by_id(period.purchases, change.purchases),
        stocks=overlaid_by_id(period.stocks, change.stocks),
        totals=overlaid_by_id(period.totals, change.totals),
    )
    listed = {item.id: item.price for item in library_arrays.entries} | plan.prices
    inherited = {name: price for name, price in listed.items() if name not in plan.supplies}
    for name in change.price_factors.keys() - period.prices.keys() - period.supplies.keys():
        if name in listed and inherited.get(name) is None:
            detail = f"{quoted(name)} has no price or lot of this period's to multiply"
            faults.add((*path, "price_factors", name), detail)
    return with_factors(faults, path, period, change.price_factors, inherited)
