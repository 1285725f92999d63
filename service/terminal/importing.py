"""`millmix import`."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import click
from rich.console import Console

from millmix import DEFAULT_URL, Json
from service.terminal.display import (
    figure,
    heading,
    make_console,
    number,
    plain,
    print_json,
    print_notes,
    print_table,
    progress,
)
from service.terminal.exits import explained
from service.terminal.options import INGREDIENTS, INPUT, Given, connect, service_options

SHOWN_INGREDIENTS = 40
SHOWN_NUTRIENTS = 4
_NOT_FOR_PRICES = ("name", "mass_unit", "basis", "limits_per")


@click.command("import")
@click.argument("file", type=INPUT)
@service_options(f"[default: {DEFAULT_URL}]")
@click.option(
    "--dry-run", is_flag=True, help="Show how the file is read and store nothing. Needs no service."
)
@click.option("--name", metavar="TEXT", help="The library's name.  [default: the file's]")
@click.option("--prices-for", metavar="ID", help="FILE is a price list for this stored library.")
@click.option("--verbose", is_flag=True, help="Show every note and ingredient.")
@INGREDIENTS.declare()
def import_(file: Path, **given: Any) -> None:
    """Store a spreadsheet of ingredients as a library, or update one's prices.

    FILE is CSV, TSV, xlsx, xls or ods.
    """
    if given["prices_for"] and any(given[name] for name in _NOT_FOR_PRICES):
        flags = ", ".join("--" + name.replace("_", "-") for name in _NOT_FOR_PRICES)
        raise click.UsageError(f"These do not apply to a price list: {flags}.")
    with explained(file.name, INGREDIENTS.flags), progress():
        library = _read(file, given)
    if given["as_json"]:
        print_json(library)
        return
    console = make_console()
    if given["prices_for"]:
        print_price_changes(console, library["changes"])
    else:
        _print_library(console, library, None if given["verbose"] else SHOWN_INGREDIENTS)
    console.print()
    print_notes(file.name, library["notes"], INGREDIENTS.flags, given["verbose"])
    if given["dry_run"]:
        console.print("A dry run: nothing was stored.")
    else:
        console.print(plain(f"Stored as version {library['version']} of library {library['id']}"))


def _read(file: Path, given: Given) -> Json:
    if given["dry_run"] and not given["url"] and not given["prices_for"]:
        from service.sheets.options import LibraryOptions
        from service.sheets.reader import import_library
        from service.terminal.inputs import reader_options

        options = reader_options(LibraryOptions, INGREDIENTS, given, name=given["name"])
        imported = import_library(file.read_bytes(), options, file.stem)
        preview = {"preview": list(map(asdict, imported.preview))}
        return imported.library.model_dump() | imported.extras() | preview
    query = INGREDIENTS.chosen(given) | {"dry_run": given["dry_run"]}
    with connect(given["url"], given["key"]) as client:
        if given["prices_for"]:
            return client.import_prices(given["prices_for"], file, **query)
        return client.import_library(file, name=given["name"], **query)


def _print_library(console: Console, library: Json, most: int | None) -> None:
    ingredients, nutrients = library["ingredients"], library["nutrients"]
    basis = "per mass of dry matter" if library["basis"] == "dry_matter" else "as fed"
    heading(
        console,
        f"{library['name'] or 'Library'}: {len(ingredients)} ingredients, "
        f"{len(nutrients)} nutrients {basis}",
    )
    price = " ".join(
        filter(
            None,
            ["Price", library["currency"], library["mass_unit"] and f"per {library['mass_unit']}"],
        )
    )
    shown = [nutrient["id"] for nutrient in nutrients[:SHOWN_NUTRIENTS]]
    rows = (
        (
            item["id"] if item["name"] in (None, item["id"]) else f"{item['id']} {item['name']}",
            "none" if item["price"] is None else number(item["price"]),
            figure(item["dry_matter"]),
            *(figure((item["limits"] or {}).get(side)) for side in ("min", "max")),
            *(figure(item["nutrients"].get(id)) for id in shown),
        )
        for item in ingredients[:most]
    )
    print_table(console, ("Ingredient", price, "DM %", "Min %", "Max %", *shown), rows)
    if most and len(ingredients) > most:
        console.print(f"... and {len(ingredients) - most} more; --verbose shows them.")
    listed = (n["id"] + (f" ({n['unit']})" if n["unit"] else "") for n in nutrients)
    console.print()
    console.print(plain(f"Nutrients: {', '.join(listed)}"))


def print_price_changes(console: Console, changes: list[Json]) -> None:
    moved = [change for change in changes if change["old"] != change["new"]]
    heading(console, f"{len(moved)} of the {len(changes)} listed prices change")
    rows = (
        (
            c["id"],
            number(c["old"]),
            number(c["new"]),
            f"{(c['new'] - c['old']) / abs(c['old']):+.1%}" if c["old"] else "",
        )
        for c in moved
    )
    print_table(console, ("Ingredient", "Old", "New", "Change"), rows)
