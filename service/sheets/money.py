"""A column of prices, with the mass and the currency that they are in."""

import re
import statistics
from collections import Counter
from dataclasses import dataclass

from service.sheets import units, vocabulary
from service.sheets.headers import SheetColumn
from service.sheets.notes import WHOLE_FILE, CellAddress, Notes, SheetError, one_of, quote, some
from service.sheets.numbers import CellKind, kind_of
from service.sheets.options import PriceOptions
from service.sheets.roles import Roles
from service.sheets.table import SheetTable
from service.sheets.values import NumberReader
from service.sheets.words import fold

FAR_CHEAPER = 40
PRICE_UNITS = one_of(
    "price_unit",
    {mass: f"Prices are per {mass}" for mass in ("kg", "t", "100 kg", "lb", "short ton")},
)
_PACKS = one_of(
    "price_unit", {f"{mass} kg": f"It weighs {mass} kg" for mass in (25, 40, 50, 60, 100)}
)

_MULTIPLE = re.compile(
    r"(?i)['\u2019x(] ?1?[.,]?000\b(?! ?kg)|thousand|\bribu\b|\bmiles\b|千元|万元"
)


@dataclass(frozen=True)
class Prices:
    by_row: dict[int, float]
    mass_unit: str | None
    currency: str | None
    place: CellAddress
    """The header's."""
    places: dict[int, CellAddress]

    def per(self, mass_unit: str, notes: Notes) -> dict[int, float]:
        factor = mass_factor(mass_unit, self.mass_unit, self.place)
        if factor != 1:
            message = f"Converted prices from per {self.mass_unit} to per {mass_unit}."
            notes.info(self.place, message)
        return {row: units.rescale(price, factor) for row, price in self.by_row.items()}


def mass_factor(source: str | None, target: str | None, place: CellAddress) -> float:
    """How many of `target` make one of `source`."""
    if source == target:
        return 1.0
    first, second = units.kilograms(source), units.kilograms(target)
    if first is None or second is None:
        unknown = target if first else source
        cause = f"the size of {quote(unknown)} is unknown" if unknown else "no unit is stated"
        raise SheetError(
            f"This needs converting to or from {source or target}, but {cause}. "
            "State the mass that the prices are for with `price_unit`.",
            place,
            choices=PRICE_UNITS,
        )
    return first / second


def given_mass(text: str | None, parameter: str) -> str | None:
    if text and units.mass_in(text) is None:
        message = f"{quote(text)} is not a mass such as t, kg, 100 kg or lb."
        raise SheetError(message, WHOLE_FILE, parameter)
    return units.mass_in(text) if text else None


def read_prices(
    reader: NumberReader,
    roles: Roles,
    options: PriceOptions,
    gap_means: str,
    dry_matter: dict[int, float],
) -> Prices:
    """Prices per one mass unit, though header, unit column and cells may each name one."""
    table, column = reader.table, roles["price"][0]
    place, header = table.place(column), _header(column)
    values = reader.column(column, "", money=True)
    beside = roles["price_unit"] + roles["currency"]
    said = {
        row: " ".join([value.unit, *(_unit_beside(table, row, c) for c in beside)])
        for row, value in values.items()
    }
    places = {row: table.place(column, row) for row in values}
    default, masses = _masses(reader, roles, said, options)
    usual = (mass for mass, _ in Counter(masses.values()).most_common() if mass)
    unit = default or next(usual, None)
    by_row = {}
    for row, mass in masses.items():
        factor = mass_factor(unit, mass or default, places[row])
        by_row[row] = units.rescale(values[row].number, factor)
        if factor != 1:
            reader.notes.info(places[row], f"Converted from per {mass} to per {unit}.")
    if vocabulary.DRY_MATTER.occur_in(header):
        by_row = _as_fed(reader, column, by_row, dry_matter)
    _note_odd_prices(reader, column, by_row, gap_means)
    return Prices(by_row, unit, _currency(reader, column, header, said, options), place, places)


def _masses(
    reader: NumberReader, roles: Roles, said: dict[int, str], options: PriceOptions
) -> tuple[str | None, dict[int, str | None]]:
    """The mass that the column's prices are for, and each line's own, from what it `said`."""
    table, column, measures = reader.table, roles["price"][0], roles["price_unit"]
    place, header = table.place(column), _header(column)
    ton = _ton(reader, place, [header, *said.values()], options)
    own = {row: _mass(text, table.place(column, row), options, ton) for row, text in said.items()}
    packs = sorted({fold(text) for text in said.values() if _is_vague(text)})
    if len(packs) > 1:
        message = (
            f"One `price_unit` cannot be the mass of each of {some(map(quote, packs))}. "
            'Write each mass, as in "50 kg", in the file or with `cell`.'
        )
        raise SheetError(message, place, "cell")
    if measures and all(own.values()) and not units.mass_in(header):
        return None, own
    default = _column_mass(reader, header, place, options, ton)
    if measures and units.mass_in(header) and set(own.values()) - {default, None}:
        message = f"This column gives other units than the prices' header, {quote(header)}."
        choices = table.choices(measures, "ignore")
        raise SheetError(f"{message} Correct it.", table.place(measures[0]), choices=choices)
    return default, own


def _header(column: SheetColumn) -> str:
    unit = "" if column.unit in column.written else column.unit
    heading = column.heading if vocabulary.PRICE.occur_in(column.heading) else ""
    return " ".join(filter(None, [column.written, unit, heading]))


def _as_fed(
    reader: NumberReader,
    column: SheetColumn,
    by_row: dict[int, float],
    dry_matter: dict[int, float],
) -> dict[int, float]:
    place = reader.table.place(column)
    if by_row.keys() - dry_matter.keys():
        message = (
            "These prices are per mass of dry matter, and a library's are as fed. Converting them "
            "takes each line's dry matter, in a table of ingredients."
        )
        raise SheetError(message, place, choices=reader.table.choices([column], "ignore"))
    reader.notes.info(place, "Converted prices from per dry matter to as fed.")
    return {row: units.rescale(price, dry_matter[row] / 100) for row, price in by_row.items()}


def _unit_beside(table: SheetTable, row: int, column: SheetColumn) -> str:
    """A price's mass unit from another cell: "kg", or "50" under "Bag weight (kg)"."""
    text = table.text(row, column)
    if kind_of(text) is not CellKind.NUMBER or units.mass_in(text):
        return text
    unit = units.mass_in(f"{column.written} {column.unit}")
    count_is_lost = text != "1" and units.mass_in(f"{text} {unit}") == unit
    if unit is None or count_is_lost:
        message = 'Write the mass that this price is for, such as "50 kg", with `cell`.'
        raise SheetError(message, table.place(column, row), "cell")
    return f"{text} {unit}"


def _note_odd_prices(
    reader: NumberReader, column: SheetColumn, by_row: dict[int, float], gap_means: str
) -> None:
    usual = statistics.median(by_row.values()) if by_row else 0
    for row in reader.table.rows:
        price, place = by_row.get(row), reader.table.place(column, row)
        if price is None:
            reader.notes.warn(place, f"No price: {gap_means}.")
        elif price <= 0:
            advice = "If it is unknown, leave it empty."
            reader.notes.warn(place, f"A price of {price:g} makes this free or paid for. {advice}")
        elif price * FAR_CHEAPER < usual:
            doubt = f"A price of {price:g} is far below the usual {usual:g}."
            reader.notes.warn(place, f"{doubt} Is it in another unit?")


def _is_vague(text: str) -> bool:
    return not units.mass_in(text) and units.VAGUE_MASS.occur_in(text)


def _ton(reader: NumberReader, place: CellAddress, texts: list[str], options: PriceOptions) -> str:
    """What a bare "ton" means here."""
    given = given_mass(options.price_unit, "price_unit")
    if given in ("t", "short ton"):
        return given
    if any(units.mass_in(text, "ton") == "ton" for text in texts):
        if any(units.mass_in(text) in ("lb", "cwt") for text in texts):
            message = "Took a ton as 2,000 lb, beside lb or cwt. If not, set `price_unit` to `t`."
            reader.notes.warn(place, message)
            return "short ton"
        if any(units.currency_in(text) in ("$", "USD") for text in texts):
            message = "Took a ton as 1,000 kg. For 2,000 lb, set `price_unit` to `short ton`."
            reader.notes.warn(place, message)
    return "t"


def _mass(text: str, place: CellAddress, options: PriceOptions, ton: str) -> str | None:
    if _is_vague(text) and not options.price_unit:
        message = f"The mass meant by {quote(text.strip())} varies. State it with `price_unit`."
        raise SheetError(message, place, choices=_PACKS)
    return units.mass_in(text, ton)


def _column_mass(
    reader: NumberReader, header: str, place: CellAddress, options: PriceOptions, ton: str
) -> str | None:
    stated, given = _mass(header, place, options, ton), given_mass(options.price_unit, "price_unit")
    if stated and given and stated != given:
        reader.notes.warn(
            place, f"The header says per {stated}; `price_unit` overrides it with {given}."
        )
    if given or stated:
        return given or stated
    for aside_place, text in _asides(reader):
        if mass := _mass(text, aside_place, options, _ton(reader, aside_place, [text], options)):
            reader.notes.info(aside_place, f"Took the prices' unit, {mass}, from {quote(text)}.")
            return mass
    return None


def _asides(reader: NumberReader) -> list[tuple[CellAddress, str]]:
    return [
        (place, text)
        for place, text in reader.table.asides
        if vocabulary.PRICE.occur_in(text) or units.currency_in(text)
    ]


def _currency(
    reader: NumberReader,
    column: SheetColumn,
    header: str,
    said: dict[int, str],
    options: PriceOptions,
) -> str | None:
    stated = units.currency_in(header)
    for row, text in said.items():
        own = units.currency_in(text)
        if own and stated and not units.same_currency(own, stated):
            message = f"This price is in {own} and others are in {stated}. Use one currency."
            reader.fault(message, row, column)
        stated = stated or own
    stated = stated or next(
        filter(None, (units.currency_in(text) for _, text in _asides(reader))), None
    )
    if _MULTIPLE.search(header):
        stated = f"thousands of {stated or 'money'}"
    return options.currency or stated
