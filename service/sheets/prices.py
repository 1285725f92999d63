"""A price list as new prices for a library."""

import statistics
from dataclasses import dataclass

from service.formulation import Library
from service.formulation.inputs.errors import nearest
from service.sheets import units, vocabulary
from service.sheets.choice import CandidateTable, candidates
from service.sheets.files import chosen_sheets, sheet_choices
from service.sheets.grid import Sheet
from service.sheets.matching import NameIndex
from service.sheets.money import PRICE_UNITS, Prices, read_prices
from service.sheets.notes import Choice, Notes, SheetError, quote, rewriting, some
from service.sheets.options import PriceOptions
from service.sheets.roles import settle_roles
from service.sheets.rows import Identity, identify
from service.sheets.table import check_widths
from service.sheets.values import Values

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
    notes.extend(table.notes)
    check_widths(table, notes)
    roles = settle_roles(table, mapping, notes)
    for unused in roles.keys() - {"id", "name", "price", "price_unit", "currency"}:
        roles[unused] = []
    table, identities = identify(table, roles, options, notes, keep_empty=True)
    prices = read_prices(Values(table, options, notes), roles, options, "the library's stays", {})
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
    by_row = in_library_terms(prices, library, options, notes)
    changes = {row: PriceChange(id, old[id], by_row[row]) for row, id in ids.items()}
    ratios = {row: c.new / c.old for row, c in changes.items() if c.old and c.new > 0 and c.old > 0}
    if ratios:
        require_unit(prices, statistics.median(ratios.values()))
    for row in filter(lambda row: is_suspect(ratios[row]), ratios):
        change = changes[row]
        notes.warn(
            table.place(roles["price"][0], row),
            f"{quote(change.id)} goes from {change.old:g} to {change.new:g}.",
        )
    listed = set(ids.values())
    if unlisted := [quote(id) for id in old if id not in listed]:
        notes.info(
            table.sheet.whole, f"{len(unlisted)} ingredient(s) stay as they were: {some(unlisted)}."
        )
    return list(changes.values()), prices


def with_prices(library: Library, changes: list[PriceChange], prices: Prices) -> Library:
    new = {change.id: change.new for change in changes}
    document = library.model_dump()
    for ingredient in document["ingredients"]:
        ingredient["price"] = new.get(ingredient["id"], ingredient["price"])
    document["mass_unit"] = library.mass_unit or prices.mass_unit
    document["currency"] = library.currency or prices.currency
    return Library.model_validate(document)


def require_unit(prices: Prices, usual: float) -> None:
    """`usual` is the median ratio of these prices to the library's."""
    if not prices.mass_unit and is_suspect(usual):
        raise SheetError(
            f"These prices name no unit and are about {usual:.3g} times the library's. State the "
            "mass that they are for with `price_unit`.",
            prices.place,
            choices=PRICE_UNITS,
        )


def is_suspect(ratio: float) -> bool:
    return not 1 / SUSPECT_RATIO <= ratio <= SUSPECT_RATIO


def _choose(found: list[CandidateTable], names: NameIndex) -> CandidateTable:
    likely = [c for c in found if any(map(names.find, c.names))] or found
    likely = [c for c in likely if c.roles["price"]] or likely
    likely = [c for c in likely if vocabulary.PRICE.occur_in(c.title)] or likely
    if len(likely) > 1:
        message = (
            "Several sheets could hold the prices: "
            f"{some(quote(c.title) for c in likely)}. Choose with `sheet`."
        )
        raise SheetError(
            message,
            likely[1].table.sheet.whole,
            choices=sheet_choices([c.table.sheet for c in likely]),
        )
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


def in_library_terms(
    prices: Prices, library: Library, options: PriceOptions, notes: Notes
) -> dict[int, float]:
    if (
        prices.currency
        and library.currency
        and not units.same_currency(prices.currency, library.currency)
    ):
        raise SheetError(
            f"These prices are in {prices.currency} and the library's in {library.currency}. "
            "Convert them; if the two are the same money, set `currency` to the library's.",
            prices.place,
            choices=[Choice("They are the same money", "currency", library.currency)],
        )
    if prices.mass_unit is None:
        notes.info(
            prices.place,
            f"Took the prices to be per {library.mass_unit or 'mass unit'}, like the library's.",
        )
        return prices.by_row
    if library.mass_unit:
        if units.kilograms(library.mass_unit) != units.kilograms(prices.mass_unit):
            notes.info(
                prices.place,
                f"Converted prices from per {prices.mass_unit} to per {library.mass_unit}.",
            )
        return prices.per(library.mass_unit)
    if any(i.price is not None for i in library.ingredients) and not options.price_unit:
        raise SheetError(
            f"These prices are per {prices.mass_unit}, and the library "
            "does not say what its own are "
            "per. If it is the same, set `price_unit` to "
            f"`{prices.mass_unit}`; else set its `mass_unit` first.",
            prices.place,
            choices=[Choice("The library's are per the same mass", "price_unit", prices.mass_unit)],
        )
    notes.info(prices.place, f"The library's mass unit is now {prices.mass_unit}.")
    return prices.by_row
