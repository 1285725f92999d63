"""A file as a library."""

from typing import Any

from pydantic import ValidationError

from service.formulation import InputError, Library, validate_library
from service.sheets import exchange, units
from service.sheets.basis import BASES
from service.sheets.choice import ingredient_tables
from service.sheets.files import chosen_sheets
from service.sheets.grid import Sheet, clean
from service.sheets.ingredients import Part, read_part
from service.sheets.money import given_mass
from service.sheets.notes import WHOLE_FILE, CellAddress, Choice, Notes, SheetError, quote, some
from service.sheets.options import LibraryOptions
from service.sheets.words import fold


def read_library(
    sheets: list[Sheet], options: LibraryOptions, file_name: str, notes: Notes
) -> tuple[Library, dict[str, float], list[Sheet]]:
    """The library, the stocks listed beside its ingredients, and the sheets that were not read."""
    stocks: dict[str, float] = {}
    offered = chosen_sheets(sheets, options)
    if exported := next(filter(exchange.is_export, offered), None):
        document, places = exchange.read_export(exported, options, notes)
        notes.settle()
        used = [exported.name]
    else:
        chosen = ingredient_tables(offered, options, notes)
        mass_unit = given_mass(options.mass_unit, "mass_unit")
        parts, priced = [], any(candidate.roles["price"] for candidate in chosen)
        # The sheet with the prices fixes the mass unit that the others' stocks are converted to.
        for candidate in sorted(chosen, key=lambda c: not c.roles["price"]):
            parts.append(
                read_part(candidate.table, candidate.mapping, options, mass_unit, priced, notes)
            )
            mass_unit = parts[-1].mass_unit
        notes.settle()
        document, places, stocks = _join(parts, notes)
        used = [candidate.table.sheet.name for candidate in chosen]
        document["currency"] = document["currency"] or options.currency
        document["name"] = clean(file_name)[:200] or None
    if options.name:
        document["name"] = options.name
    if len(sheets) > 1:
        notes.info(CellAddress(used[0]), f"Read the ingredients from {some(map(quote, used))}.")
    unread = [sheet for sheet in sheets if sheet.name not in used and sheet.rows]
    return _validated(document, places), stocks, unread


def _join(
    parts: list[Part], notes: Notes
) -> tuple[dict[str, Any], list[CellAddress], dict[str, float]]:
    items: dict[str, dict[str, Any]] = {}
    places: dict[str, CellAddress] = {}
    nutrients: dict[str, str] = {}
    stocks: dict[str, float] = {}
    for part in parts:
        earlier = {fold(item[key]): item["id"] for key in ("name", "id") for item in items.values()}
        factors = _unit_factors(part, nutrients)
        for who, item in part.ingredients:
            alike = earlier.get(fold(who.id)) or earlier.get(fold(who.name))
            key = alike if alike and who.id not in items else who.id
            places.setdefault(key, who.place)
            for field in ("nutrients", "sd"):
                item[field] = {
                    n: units.rescale(v, factors[n]) for n, v in item.get(field, {}).items()
                }
            _merge(items.setdefault(key, {"id": key, "name": who.name}), item, who.place)
            if who.id in part.stocks:
                stocks[key] = part.stocks[who.id]
    _unify_groups(items, places, notes)
    if len(parts) > 1:
        _drop_unanalysed(items, places, nutrients, notes)
    if not any("price" in item for item in items.values()):
        notes.warn(
            WHOLE_FILE, "No ingredient has a price. Add a price list, or give `prices` in each job."
        )
    if not nutrients:
        notes.warn(WHOLE_FILE, "Found no nutrients. Is this a price list?")
    document = {
        "mass_unit": parts[-1].mass_unit,
        "currency": _agreed([part.currency for part in parts], "currency", []),
        "basis": _agreed([part.basis for part in parts], "basis", BASES) or "as_fed",
        "nutrients": [{"id": name, "unit": unit or None} for name, unit in nutrients.items()],
        "ingredients": list(items.values()),
    }
    return document, [places[key] for key in items], {k: v for k, v in stocks.items() if k in items}


def _unify_groups(
    items: dict[str, dict[str, Any]], places: dict[str, CellAddress], notes: Notes
) -> None:
    """A limit on "cereals" must not miss the "Cereals"."""
    spellings: dict[str, str] = {}
    for key, item in items.items():
        own = {name: spellings.setdefault(fold(name), name) for name in item.get("groups", ())}
        item["groups"] = list(dict.fromkeys(own.values()))
        for name, first in own.items():
            if name != first:
                notes.info(places[key], f"Took the group {quote(name)} to be {quote(first)}.")


def _unit_factors(part: Part, nutrients: dict[str, str]) -> dict[str, float]:
    factors = {}
    for name, unit in part.nutrients.items():
        factor = units.content_factor(unit, nutrients.setdefault(name, unit))
        if factor is None:
            message = (
                f"{quote(name)} is in {quote(unit)} here and in "
                f"{quote(nutrients[name])} on another sheet."
            )
            raise SheetError(message, CellAddress(part.ingredients[0][0].place.sheet), "sheet")
        factors[name] = factor
    return factors


def _merge(target: dict[str, Any], source: dict[str, Any], place: CellAddress) -> None:
    for key, value in source.items():
        if isinstance(value, dict):
            _merge(target.setdefault(key, {}), value, place)
        elif target.setdefault(key, value) != value:
            message = f"Another sheet gives this ingredient a different {quote(key)}."
            raise SheetError(message, place, "sheet")


def _drop_unanalysed(
    items: dict[str, dict[str, Any]],
    places: dict[str, CellAddress],
    nutrients: dict[str, str],
    notes: Notes,
) -> None:
    """A misspelt name on a sheet of prices must not become a filler with no contents."""
    for key, item in list(items.items()):
        place, name = places[key], quote(item["name"])
        if nutrients and not item.get("nutrients"):
            notes.warn(place, f"Skipped {name}: no sheet gives its contents.")
            del items[key]
        elif "price" not in item:
            notes.warn(place, f"No sheet gives a price for {name}.")
        if key in items and (absent := [n for n in nutrients if n not in item.get("nutrients", n)]):
            notes.info(place, f"{name} has no {some(map(quote, absent))}: they count as 0.")


def _agreed(values: list[str | None], parameter: str, choices: list[Choice]) -> str | None:
    stated = list(dict.fromkeys(filter(None, values)))
    if len(stated) > 1:
        raise SheetError(
            f"The sheets differ in their {parameter}: {some(stated)}.",
            WHOLE_FILE,
            parameter,
            choices,
        )
    return stated[0] if stated else None


def _validated(document: dict[str, Any], places: list[CellAddress]) -> Library:
    try:
        library = Library.model_validate(document)
        validate_library(library)
    except (ValidationError, InputError) as error:
        faults = error if isinstance(error, InputError) else InputError.from_validation(error)
        pointer, detail = faults.errors[0]
        _, field, *rest = pointer.split("/")
        if field == "ingredients" and rest:
            raise SheetError(f"{'/'.join(rest[1:])}: {detail}.", places[int(rest[0])]) from None
        raise SheetError(f"{pointer.lstrip('/')}: {detail}.") from None
    return library
