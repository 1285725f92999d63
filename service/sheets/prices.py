"""A price list as new prices for a library."""

import statistics
from dataclasses import dataclass

from service.formulation import Library
from service.formulation.inputs.errors import nearest
from service.sheets import units, vocabulary
from service.sheets.choice import CandidateTable, candidates
from service.sheets.files import chosen_sheets, which_sheet
from service.sheets.grid import Sheet
from service.sheets.matching import NameIndex
from service.sheets.money import PRICE_UNITS, Prices, read_prices
from service.sheets.notes import Choice, Notes, SheetError, one_of, quote, rewriting, some
from service.sheets.options import PriceOptions
from service.sheets.roles import settle_roles
from service.sheets.rows import Identity, identify
from service.sheets.values import NumberReader

SUSPECT_RATIO = 1.8
"""Under the 2.2 between a price per lb and one per kg, the nearest two units."""
MOST_SUGGESTIONS = 30


@dataclass(frozen=True)
class PriceChange:
    """Money per mass unit of the library."""

    id: str
    old: float | None
    new: float


def read_price_list(
    sheets: list[Sheet], library: Library, options: PriceOptions, notes: Notes
) -> tuple[list[PriceChange], Prices]:
    """The listed prices in the library's unit, and the list as it was read."""
    names = NameIndex.of(library.ingredients)
    candidate = _choose(candidates(chosen_sheets(sheets, options), options), names)
    table, mapping = candidate.table, _with_price_column(candidate, notes)
    roles = settle_roles(table, mapping, notes)
    for unused in roles.keys() - {"id", "name", "price", "price_unit", "currency"}:
        roles[unused] = []
    table, identities = identify(table, roles, options, notes, keep_empty=True)
    prices = read_prices(
        NumberReader(table, options, notes), roles, options, "the library's stays", {}
    )
    ids = match_names({row: identities[row] for row in prices.by_row}, names, table.sheet, notes)
    notes.settle()
    live = {ingredient.id for ingredient in library.ingredients if ingredient.recipe}
    for row in [row for row, id in ids.items() if id in live]:
        message = f"Skipped {quote(ids.pop(row))}: a live premix's price follows its recipe."
        notes.warn(identities[row].place, message)
    if not ids:
        raise SheetError(
            "No line has both a price and the name of an ingredient in the library.",
            prices.place,
            "column",
        )
    old = {ingredient.id: ingredient.price for ingredient in library.ingredients}
    new = checked_prices(prices, ids, library, options, notes)
    listed = set(ids.values())
    if unlisted := [quote(id) for id in old if id not in listed]:
        notes.info(
            table.sheet.whole, f"{len(unlisted)} ingredient(s) stay as they were: {some(unlisted)}."
        )
    return [PriceChange(id, old[id], new[row]) for row, id in ids.items()], prices


def with_prices(library: Library, changes: list[PriceChange], prices: Prices) -> Library:
    new = {change.id: change.new for change in changes}
    document = library.model_dump()
    for ingredient in document["ingredients"]:
        ingredient["price"] = new.get(ingredient["id"], ingredient["price"])
    document["mass_unit"] = library.mass_unit or prices.mass_unit
    document["currency"] = library.currency or prices.currency
    return Library.model_validate(document)


def checked_prices(
    prices: Prices, ids: dict[int, str], library: Library, options: PriceOptions, notes: Notes
) -> dict[int, float]:
    """By row, in the library's terms. A large move from its own prices hints at another unit."""
    old = {ingredient.id: ingredient.price or 0 for ingredient in library.ingredients}
    new = {r: p for r, p in _in_library_terms(prices, library, options, notes).items() if r in ids}
    moves = {
        row: price / old[ids[row]] for row, price in new.items() if min(price, old[ids[row]]) > 0
    }
    if moves and not prices.mass_unit and _is_suspect(usual := statistics.median(moves.values())):
        message = (
            f"These prices name no unit and are about {usual:.3g} times the library's. State the "
            "mass that they are for with `price_unit`."
        )
        raise SheetError(message, prices.place, choices=PRICE_UNITS)
    for row, move in moves.items():
        if _is_suspect(move):
            message = f"{quote(ids[row])} goes from {old[ids[row]]:g} to {new[row]:g}."
            notes.warn(prices.places[row], message)
    return new


def _is_suspect(ratio: float) -> bool:
    return not 1 / SUSPECT_RATIO <= ratio <= SUSPECT_RATIO


def _choose(found: list[CandidateTable], names: NameIndex) -> CandidateTable:
    likely = [c for c in found if any(map(names.find, c.names))] or found
    likely = [c for c in likely if c.roles["price"]] or likely
    likely = [c for c in likely if vocabulary.PRICE.occur_in(c.title)] or likely
    if len(likely) > 1:
        raise which_sheet([c.table.sheet for c in likely], "the prices")
    return likely[0]


def _with_price_column(candidate: CandidateTable, notes: Notes) -> dict[int, str]:
    """A list's only numbers are its prices, unless their header says that they are not."""
    table, roles = candidate.table, candidate.roles
    if roles["price"]:
        return candidate.mapping
    numeric = [
        c for c in table.columns if table.is_numeric(c) and c not in roles["id"] + roles["name"]
    ]
    if (
        len(numeric) == 1
        and numeric[0].index not in candidate.mapping
        and numeric[0] in roles["ignore"] + roles["nutrient"]
    ):
        label = numeric[0].label
        if not vocabulary.nutrient_named(label) and not vocabulary.QUANTITY.occur_in(label):
            notes.info(
                table.place(numeric[0]), f"Took column {table.describe(numeric[0])} as the prices."
            )
            return candidate.mapping | {numeric[0].index: "price"}
    notes.preview.append(table.shown({}))
    raise SheetError(
        f"No header says which column is the price: {some(map(table.describe, numeric))}. "
        "Choose one with `column`.",
        table.place(numeric[0]) if numeric else table.sheet.whole,
        "column",
        table.choices((c for c in numeric if c.index not in candidate.mapping), "price"),
    )


def match_names(
    identities: dict[int, Identity],
    names: NameIndex,
    sheet: Sheet,
    notes: Notes,
    where: str = "in the library",
) -> dict[int, str]:
    rows: dict[str, int] = {}
    unknown = 0
    for row, who in identities.items():
        found = names.find(who.id) or names.find(who.name)
        if len(found) > 1:
            message = f"{quote(who.name)} could be {some(map(quote, found))}. Write its id."
            choices = [rewriting(who.place, id, f"It is {quote(id)}") for id in found]
            notes.ask(SheetError(message, who.place, choices=choices))
        elif not found:
            unknown += 1
            guess = nearest(who.name, names.ids) if unknown <= MOST_SUGGESTIONS else None
            hint = f" Is it {quote(guess)}?" if guess else ""
            notes.warn(who.place, f"Skipped {quote(who.name)}: it is not {where}.{hint}")
        elif rows.setdefault(found[0], row) != row:
            message = f"This is a second line for {quote(found[0])}. Remove one."
            choices = [sheet.skipping(line) for line in (rows[found[0]], row)]
            notes.ask(SheetError(message, who.place, choices=choices))
    return {row: id for id, row in rows.items()}


def _in_library_terms(
    prices: Prices, library: Library, options: PriceOptions, notes: Notes
) -> dict[int, float]:
    place, listed, own = prices.place, prices.currency, library.currency
    if listed and own and not units.same_currency(listed, own):
        message = (
            f"These prices are in {listed} and the library's in {own}. "
            "Convert them; if the two are the same money, set `currency` to the library's."
        )
        raise SheetError(message, place, choices=one_of("currency", {own: "It is the same money"}))
    if prices.mass_unit is None:
        unit = library.mass_unit or "mass unit"
        notes.info(place, f"Took the prices to be per {unit}, like the library's.")
        return prices.by_row
    if library.mass_unit:
        return prices.per(library.mass_unit, notes)
    if any(i.price is not None for i in library.ingredients) and not options.price_unit:
        message = (
            f"These prices are per {prices.mass_unit}, and the library does not say what its own "
            "are per. If it is the same, say so with `price_unit`; else set its `mass_unit` first."
        )
        same = Choice("The library's are per the same mass", "price_unit", prices.mass_unit)
        raise SheetError(message, place, choices=[same])
    notes.info(place, f"The library's mass unit is now {prices.mass_unit}.")
    return prices.by_row
