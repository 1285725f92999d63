"""When rounding errors leave no answer that passes the checks: which figure to change."""

from __future__ import annotations

import math
import statistics
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from service.formulation.inputs.errors import quoted
from service.formulation.inputs.library_arrays import arrays_of
from service.formulation.inputs.limit_refs import store_name
from service.formulation.inputs.quantities import most_quantity
from service.formulation.inputs.schemas.job import RationJob
from service.formulation.inputs.schemas.library import Inclusion, Library
from service.formulation.inputs.schemas.plan import Period, periods_of, stores_of
from solver import Method, NotApplicableError, SolverError

_FAR_APART = 1e6
_OTHER_UNIT = "Correct it, or use a unit that brings it within a factor of a million of the others"


class Figure(NamedTuple):
    name: str
    value: float | None
    advice: str = _OTHER_UNIT


Alike = Iterable[Figure]
"""Figures that the solver must add up or compare."""


@contextmanager
def advising(method: Method, groups: Callable[[], Iterable[Alike]]) -> Iterator[None]:
    """Replaces each method's reason for failing, which stays as the cause, with one of advice."""
    try:
        yield
    except NotApplicableError:
        raise
    except SolverError as error:
        other = "" if method == "auto" else " Method 'auto' would also try the other methods."
        message = f"Rounding errors left no proved answer. {advice(groups())}{other}"
        raise SolverError(message) from error


def advice(groups: Iterable[Alike]) -> str:
    spread, figure, usual = max(map(_outlier, groups), key=lambda found: found[0])
    if figure is None or spread < _FAR_APART:
        return "Round the figures to fewer digits, and leave room between limits that nearly meet."
    return f"The {figure.name} is {figure.value:g}, beside figures of {usual:g}. {figure.advice}."


def _outlier(alike: Alike) -> tuple[float, Figure | None, float]:
    """The factor by which one figure lies furthest from the median, that figure, and the median."""
    sizes = [(abs(each.value), each) for each in alike if each.value and math.isfinite(each.value)]
    if not sizes:
        return 0.0, None, 0.0
    medians = (
        f(size for size, _ in sizes) for f in (statistics.median_low, statistics.median_high)
    )
    usual = min(medians, key=lambda size: abs(math.log(size)))
    size, figure = max(sizes, key=lambda found: abs(math.log(found[0]) - math.log(usual)))
    return max(size / usual, usual / size), figure, usual


def job_figures(job: RationJob, library: Library) -> Iterator[Alike]:
    """Money, masses, shares, and each limited nutrient."""
    items = arrays_of(library).entries
    money = [Figure(f"price of {quoted(at.id)}", job.prices.get(at.id, at.price)) for at in items]
    masses: list[Figure] = []
    shares = [Figure("whole mix", 100.0)]
    nutrients: dict[str, list[Figure]] = {}

    def add(group: list[Figure], subject: str, limit: object, *fields: str) -> None:
        for field in "min", "max", *fields:
            group.append(Figure(f"{field} of {subject}", getattr(limit, field, None)))
        penalty = getattr(limit, "penalty", None)
        money.append(Figure(f"penalty of {subject}", penalty, "Bring it nearer, or leave it out"))

    def add_inclusion(subject: str, limit: Inclusion | None) -> None:
        add(shares, subject, limit, "min_if_used")
        masses.append(Figure(f"step of {subject}", limit.step if limit else None))

    for item in items:
        add_inclusion(quoted(item.id), item.limits)
    for ration in job.rations:
        own = quoted(ration.id)
        masses.append(Figure(f"quantity of {own}", most_quantity(ration)))
        masses.append(Figure(f"batch step of {own}", ration.batch.step if ration.batch else None))
        for name, inclusion in ration.ingredients.items():
            add_inclusion(f"{quoted(name)} in {own}", inclusion)
        for name, other in (*ration.groups.items(), *ration.ratios.items()):
            add(shares, f"{quoted(name)} in {own}", other)
        for name, limit in ration.nutrients.items():
            add(nutrients.setdefault(name, []), f"{quoted(name)} in {own}", limit)
    scopes: list[tuple[str, RationJob | Period]] = [("", job)]
    for period in periods_of(job):
        scopes.append((when := f" in {quoted(period.id)}", period))
        money += (Figure(f"price of {quoted(k)}{when}", v) for k, v in period.prices.items())
        masses += (
            Figure(f"quantity of {quoted(k)}{when}", v) for k, v in period.quantities.items()
        )
        for name, bought in period.purchases.items():
            add(masses, f"the purchases of {quoted(name)}{when}", bought)
    for when, scope in scopes:
        for name, stock in scope.stocks.items():
            add(masses, f"the stock of {quoted(name)}{when}", stock)
        for name, total in scope.totals.items():
            add([] if total.nutrient else masses, f"the total {quoted(name)}{when}", total)
        for name, lots in scope.supplies.items():
            for lot in lots:
                add(masses, subject := f"lot {quoted(lot.id)} of {quoted(name)}{when}", lot)
                money.append(Figure(f"price of {subject}", lot.price))
    for store in stores_of(job):
        add(
            masses, subject := f"the store {quoted(store_name(store))}", store, "opening", "closing"
        )
        money.append(Figure(f"cost of {subject}", store.cost))
    yield from (money, masses, shares)
    for name, limits in nutrients.items():
        contents = (
            Figure(f"{quoted(name)} of {quoted(at.id)}", at.nutrients.get(name)) for at in items
        )
        yield [*contents, *limits]
