"""One table of ingredients as the parts of a library."""

import re
from dataclasses import dataclass, field
from typing import Any

from service.sheets import units, vocabulary
from service.sheets.basis import table_basis
from service.sheets.contents import NutrientColumn, attach_deviations, read_contents
from service.sheets.headers import SheetColumn
from service.sheets.inclusion import read_percents
from service.sheets.money import Prices, given_mass, mass_factor, read_prices
from service.sheets.notes import Notes, quote
from service.sheets.options import LibraryOptions
from service.sheets.roles import Roles, note_ignored, settle_roles
from service.sheets.rows import Identity, identify
from service.sheets.table import SheetTable
from service.sheets.values import NumberReader
from service.sheets.words import fold


@dataclass
class Part:
    """One sheet's share of a library. Its ingredients are dicts, not yet validated."""

    ingredients: list[tuple[Identity, dict[str, Any]]]
    nutrients: dict[str, str]
    """Units by nutrient id."""
    basis: str | None = None
    mass_unit: str | None = None
    currency: str | None = None
    stocks: dict[str, float] = field(default_factory=dict)


def read_part(
    table: SheetTable,
    mapping: dict[int, str],
    options: LibraryOptions,
    mass_unit: str | None,
    priced: bool,
    notes: Notes,
) -> Part:
    """`mass_unit` is the library's, if a parameter or an earlier sheet has fixed it.

    `priced` is whether any of the library's sheets has prices.
    """
    roles = settle_roles(table, mapping, notes)
    table, identities = identify(table, roles, options, notes)
    note_ignored(table, roles["ignore"], mapping, notes)
    reader = NumberReader(table, options, notes)
    items: dict[int, dict[str, Any]] = {row: {} for row in identities}
    contents = read_contents(reader, roles["nutrient"])
    part = Part(
        [(identities[row], item) for row, item in items.items()], {c.id: c.unit for c in contents}
    )
    dry_matter = read_dry_matter(reader, roles["dry_matter"], contents)
    _put(items, dry_matter, "dry_matter")
    part.mass_unit = mass_unit or given_mass(options.price_unit, "price_unit")
    if roles["price"] and (table.is_numeric(roles["price"][0]) or table.is_text(roles["price"][0])):
        with notes.going_on():
            prices = read_prices(
                reader, roles, options, "this is not offered until it has one", dry_matter
            )
            part.mass_unit, part.currency = mass_unit or prices.mass_unit, prices.currency
            _put(items, _in_library_unit(prices, part.mass_unit, notes), "price")
    elif not part.mass_unit and not priced and roles["stock"]:
        part.mass_unit = units.mass_in(f"{roles['stock'][0].label} {roles['stock'][0].unit}")
    if contents:
        names = {row: who.name for row, who in identities.items()}
        part.basis = table_basis(table, contents, dry_matter, names, options.basis, notes)
    deviations = attach_deviations(reader, roles["sd"], contents)
    for content in contents:
        for key, by_row in (("nutrients", content.by_row), ("sd", deviations.get(content.id, {}))):
            converted = contents_on_basis(reader, content, by_row, part.basis, dry_matter)
            _put(items, converted, key, content.id)
    _put(items, _groups(table, roles, notes), "groups")
    _read_limits(reader, roles, items, part.mass_unit, options.limits_per)
    for column in roles["stock"]:
        stocks = read_masses(reader, column, part.mass_unit, table.rows)
        notes.info(
            table.place(column), "Stocks belong to a job; a stored library does not keep them."
        )
        part.stocks = {identities[row].id: amount for row, amount in stocks.items()}
    return part


def _put(
    items: dict[int, dict[str, Any]], by_row: dict[int, Any], key: str, inner: str | None = None
) -> None:
    for row, value in by_row.items():
        if inner is None:
            items[row][key] = value
        else:
            items[row].setdefault(key, {})[inner] = value


def _in_library_unit(prices: Prices, mass_unit: str | None, notes: Notes) -> dict[int, float]:
    if mass_unit is None:
        notes.warn(
            prices.place,
            "The file does not say what mass the prices are for, so the library has no mass unit. "
            "Quantities and stocks must be in that same mass. Set `price_unit` to name it.",
        )
        return prices.by_row
    if prices.mass_unit == mass_unit:
        said = f"Prices are per {mass_unit}, so quantities and stocks are in units of {mass_unit}."
        advice = "" if mass_unit == "t" else " Set `mass_unit` to convert."
        notes.info(prices.place, said + advice)
    return prices.per(mass_unit, notes)


def read_masses(
    reader: NumberReader, column: SheetColumn, mass_unit: str | None, rows: list[int]
) -> dict[int, float]:
    """Amounts in the library's mass unit, whichever the header or a cell names."""
    table, masses = reader.table, {}
    for row in rows:
        if (value := reader.cell(table.sheet.rows[row][column.index], row, column)) is None:
            continue
        number, own = value
        place = table.place(column, row)
        stated = own or f"{column.label} {column.unit}"
        unit = units.mass_in(stated, "short ton" if mass_unit == "short ton" else "t")
        if number < 0 or "%" in stated or (not unit and units.VAGUE_MASS.occur_in(stated)):
            reader.fault(
                "This must be a mass of 0 or more, in a unit such as t or kg.", row, column
            )
            continue
        with reader.notes.going_on():
            masses[row] = units.rescale(number, mass_factor(unit or mass_unit, mass_unit, place))
        if unit != mass_unit:
            did = (
                f"Converted {quote(column.label)} from {unit} to"
                if unit
                else f"Took {quote(column.label)} to be in"
            )
            report = reader.notes.info if unit or mass_unit == "t" else reader.notes.warn
            report(table.place(column), f"{did} units of {mass_unit}, like the prices.")
    return masses


def read_dry_matter(
    reader: NumberReader, columns: list[SheetColumn], contents: list[NutrientColumn]
) -> dict[int, float]:
    table, notes = reader.table, reader.notes
    if columns:
        column = columns[0]
        by_row, unit = reader.in_unit(
            column, reader.column(column, "their dry matter is unknown"), column.unit
        )
        factor = units.content_factor("g/kg" if unit == "g" else unit or "%", "%") or 1.0
        numbers = sorted(by_row.values())
        if numbers and factor == 1 and (numbers[-1] <= 1 or numbers[len(numbers) // 2] > 100):
            factor, read_as = (100.0, "fractions") if numbers[-1] <= 1 else (0.1, "g/kg")
            notes.warn(table.place(column), f"Read dry matter as {read_as}, going by its size.")
        percents = {row: units.rescale(value, factor) for row, value in by_row.items()}
    else:
        water = [
            c for c in contents if vocabulary.nutrient_named(c.id) == "moisture" and c.to_percent
        ]
        if not water:
            return {}
        column, factor = water[0].column, water[0].to_percent or 1.0
        percents = {row: round(100 - value * factor, 10) for row, value in water[0].by_row.items()}
        notes.info(table.place(column), "Took dry matter to be 100% less this moisture.")
    for row, percent in list(percents.items()):
        if not 0 < percent <= 100:
            notes.warn(table.place(column, row), f"Left out a dry matter of {percent:g}%.")
            del percents[row]
    return percents


def contents_on_basis(
    reader: NumberReader,
    content: NutrientColumn,
    by_row: dict[int, float],
    basis: str | None,
    dry_matter: dict[int, float],
) -> dict[int, float]:
    if content.basis in (None, basis):
        return by_row
    converted = {}
    for row, value in by_row.items():
        if row not in dry_matter and value:
            message = (
                "This is on another basis than the library, and has no dry matter to convert it by."
            )
            reader.fault(message, row, content.column)
        share = dry_matter.get(row, 100) / 100
        converted[row] = units.rescale(value, share if basis == "as_fed" else 1 / share)
    reader.notes.info(
        reader.table.place(content.column), f"Converted {quote(content.id)} to the basis {basis}."
    )
    return converted


def _groups(table: SheetTable, roles: Roles, notes: Notes) -> dict[int, list[str]]:
    groups: dict[int, list[str]] = {row: [] for row in table.rows}
    for column in roles["groups"]:
        texts = table.texts(column)
        given = list(filter(None, texts))
        leads = column.index < (roles["name"] + roles["id"])[0].index
        if leads and texts[0] and 1 < len(set(given)) == len(given) < len(texts):
            notes.warn(table.place(column), "Took each group to go on down to the next one.")
            for position in range(1, len(texts)):
                texts[position] = texts[position] or texts[position - 1]
        for row, text in zip(table.rows, texts, strict=True):
            groups[row] += (name.strip() for name in re.split("[;,|]", text) if fold(name))
    return {row: list(dict.fromkeys(names)) for row, names in groups.items() if names}


def _read_limits(
    reader: NumberReader,
    roles: Roles,
    items: dict[int, dict[str, Any]],
    mass_unit: str | None,
    whole: float | None,
) -> None:
    for column in roles["step"]:
        steps = read_masses(reader, column, mass_unit, reader.table.rows)
        _put(items, {row: step for row, step in steps.items() if step}, "limits", "step")
    for side in ("min", "max", "min_if_used"):
        for column in roles[side]:
            _put(items, read_percents(reader, column, side, whole), "limits", side)
    for row, item in items.items():
        limits = item.get("limits", {})
        if limits.get("min", 0) > limits.get("max", 100):
            message = (
                f"The min of {limits['min']:g}% is above the max of {limits.get('max', 100):g}%."
            )
            reader.fault(message, row, roles["min"][0])
