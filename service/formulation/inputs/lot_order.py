"""Which lots' `after` takes an integer choice, and which the prices see to."""

from graphlib import TopologicalSorter

from service.formulation.inputs.offers import freight
from service.formulation.inputs.schemas.job import Lot, RationJob
from service.formulation.inputs.schemas.plan import scopes_of, stores_of


def is_order_chosen(job: RationJob, lots: list[Lot]) -> bool:
    """Of one ingredient's lots. A lot that can stay shut undoes any order of price behind it."""
    by_id = {lot.id: lot for lot in lots}
    linked = [(lot, by_id[lot.after]) for lot in lots if lot.after in by_id]
    if not linked:
        return False
    plants = {each.plant for each in job.rations} | {each.plant for each in stores_of(job)}
    return not all(_follows_by_price(lot, earlier, plants) for lot, earlier in linked)


def in_succession(lots: list[Lot]) -> list[Lot]:
    """The lots that `after` ties together, each behind the one that it waits for."""
    by_id = {lot.id: lot for lot in lots}
    order = TopologicalSorter({lot.id: [lot.after] for lot in lots if lot.after is not None})
    return [by_id[name] for name in order.static_order()]


def has_chosen_order(job: RationJob) -> bool:
    return any(
        is_order_chosen(job, lots) for _, own in scopes_of(job) for lots in own.supplies.values()
    )


def _follows_by_price(lot: Lot, earlier: Lot, plants: set[str | None]) -> bool:
    """Whether every least-cost solution uses up `earlier` before it touches `lot`."""
    if lot.min:
        return earlier.max is not None and earlier.min == earlier.max and earlier.penalty is None
    for plant in plants:
        own, other = freight(lot, plant), freight(earlier, plant)
        if own is not None and (other is None or lot.price + own <= earlier.price + other):
            return False
    return True
