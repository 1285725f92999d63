"""The limits on rations, ingredients and nutrients, checked on counts before any real work."""

from __future__ import annotations

from service.errors import InvalidError
from service.formulation import Library, PlanJob, RationJob
from service.formulation.inputs.quantities import is_flexible
from service.formulation.inputs.schemas.plan import periods_of
from service.settings import Settings


def check_library_size(settings: Settings, ingredients: int, nutrients: int, at: str = "") -> None:
    _check(ingredients, settings.max_ingredients, f"{at}/ingredients", "ingredients")
    _check(nutrients, settings.max_nutrients, f"{at}/nutrients", "nutrients")


def check_job_size(settings: Settings, rations: int, ingredients: int, nutrients: int) -> None:
    _check(rations, settings.max_rations, "/rations", "rations")
    check_library_size(settings, ingredients, nutrients, "/library")
    cells = rations * ingredients * nutrients
    _check(cells, settings.max_cells, "/rations", "rations x ingredients x nutrients")
    lines = rations * (ingredients + nutrients)
    _check(lines, settings.max_result_lines, "/rations", "rations x (ingredients + nutrients)")


def check_model_size(settings: Settings, job: RationJob, library: Library) -> None:
    """Also what periods and totals add. A total is as much to hold as a nutrient."""
    ingredients, nutrients = len(library.ingredients), len(library.nutrients)
    check_job_size(settings, len(job.rations), ingredients, nutrients)
    periods = periods_of(job)
    totals = len(job.totals) + max((len(period.totals) for period in periods), default=0)
    _check(totals, settings.max_nutrients, "/totals", "totals")
    mixes, at, what = len(job.rations), "/totals", "rations"
    if isinstance(job, PlanJob):
        _check(len(periods), settings.max_periods, "/periods", "periods")
        _check(_links(job), settings.max_links, "/periods", "stores, lots and limits x periods")
        mixes, at, what = mixes * len(periods), "/periods", "periods x rations"
    cells = mixes * ingredients * (nutrients + totals)
    _check(cells, settings.max_cells, at, f"{what} x ingredients x (nutrients + totals)")
    if flexible := list(filter(is_flexible, job.rations)):
        # Each has a matrix of its own, in which an ingredient's limit is a row.
        inherited = sum(1 for item in library.ingredients if item.limits or item.like)
        rows = sum(nutrients + inherited + len(each.ingredients) for each in flexible)
        limits = "ingredients x limits, over rations with a range of quantities or a density"
        _check(rows * ingredients * (len(periods) or 1), settings.max_cells, "/rations", limits)
    lines = mixes * (ingredients + nutrients)
    _check(lines, settings.max_result_lines, at, f"{what} x (ingredients + nutrients)")


def _links(plan: PlanJob) -> int:
    """At least as many as the plan's coupling rows and deliveries, before they are built."""
    plants = len({each.plant for each in plan.rations} | {each.plant for each in plan.storage})
    contracts = sum(map(len, plan.supplies.values()))
    links = len(plan.stocks) + len(plan.totals)
    for period in plan.periods:
        links += len(plan.storage) + len(period.purchases) + len(period.stocks) + len(period.totals)
        links += plants * (contracts + sum(map(len, period.supplies.values())))
    return links


def length_at(document: object, *path: str) -> int:
    """The length of a list in JSON that has not been validated; 0 if it is not there."""
    for key in path:
        document = document.get(key) if isinstance(document, dict) else None
    return len(document) if isinstance(document, list) else 0


def _check(count: int, most: int, pointer: str, what: str) -> None:
    if count > most:
        raise InvalidError.at(pointer, f"{what}: {count} is above the limit of {most}")
