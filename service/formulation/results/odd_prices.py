"""A warning about prices that look as if they were per another mass unit than the rest."""

from __future__ import annotations

from collections.abc import Iterator
from statistics import median_low
from typing import NamedTuple

import numpy as np

from service.formulation.inputs.errors import Path, quoted
from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.library_arrays import LibraryArrays, per_library
from service.formulation.inputs.schemas.plan import scopes_of
from service.formulation.inputs.warnings import Caution, clauses
from solver.arrays import Flags

_FAR_UNDER = 50.0
"""Under the usual price. Per kg is 1000 times less, but a dear ingredient makes up part of that."""
_FAR_OVER = 200.0
_GAP = 5.0
"""Between a price that is far under and the cheapest of those that are not."""
_CONCENTRATED = 10.0
"""An ingredient with this many times the others' highest content is an additive: it may be dear."""


class _Quote(NamedTuple):
    price: float
    ingredient: int
    path: Path
    """Empty for the library's price."""


def price_warnings(arrays: JobArrays, offered: Flags, used: Flags) -> Iterator[Caution]:
    library_arrays = arrays.library_arrays
    feeds = _feeds(library_arrays)
    quotes = [quote for quote in _quotes(arrays) if feeds[quote.ingredient] and quote.price > 0]
    if not quotes:
        return
    prices = [quote.price for quote in quotes]
    usual = median_low(prices)
    cheapest = min(price for price in prices if price * _FAR_UNDER >= usual)
    odd = [quote for quote in quotes if quote.price * _GAP <= cheapest and used[quote.ingredient]]
    if dear := [q for q in quotes if q.price >= _FAR_OVER * usual and offered[q.ingredient]]:
        contents = np.abs(library_arrays.contents(library_arrays.basis))
        others = [quote.ingredient for quote in quotes if quote.price < _FAR_OVER * usual]
        ceiling = _CONCENTRATED * contents[:, others].max(axis=1)
        odd += [quote for quote in dear if (contents[:, quote.ingredient] <= ceiling).all()]

    def described(quote: _Quote) -> str:
        return f"{quoted(arrays.ingredients.ids[quote.ingredient])} at {quote.price:.6g}"

    firsts: dict[int, _Quote] = {}  # A plan quotes an ingredient once a period.
    if odd := [quote for quote in odd if firsts.setdefault(quote.ingredient, quote) is quote]:
        yield Caution(
            "odd_price",
            odd[0].path or library_arrays.path(odd[0].ingredient, "price"),
            "Prices may be in different units, such as per kg and per tonne: "
            f"{clauses(map(described, odd), len(odd), ', ')}, "
            f"beside {described(quotes[prices.index(usual)])}.",
        )


@per_library
def _feeds(library_arrays: LibraryArrays) -> list[bool]:
    """By ingredient: whether it has any content. Water and fillers may cost next to nothing."""
    feeds: list[bool] = np.logical_or.reduce(library_arrays.contents(library_arrays.basis)).tolist()
    return feeds


@per_library
def _list_prices(library_arrays: LibraryArrays) -> list[tuple[str, _Quote]]:
    entries = enumerate(library_arrays.entries)
    return [(item.id, _Quote(item.price, at, ())) for at, item in entries if item.price]


def _quotes(arrays: JobArrays) -> Iterator[_Quote]:
    job, index = arrays.job, arrays.ingredients.index
    replaced = job.prices.keys() | job.supplies.keys()
    yield from (
        quote for name, quote in _list_prices(arrays.library_arrays) if name not in replaced
    )
    for path, scope in scopes_of(job):
        for name, price in scope.prices.items():
            yield _Quote(price, index[name], (*path, "prices", name))
        for name, lots in scope.supplies.items():
            for at, lot in enumerate(lots):
                yield _Quote(lot.price, index[name], (*path, "supplies", name, at, "price"))
