"""The nutrient columns of an ingredient table: ids, units, basis, and values that look wrong."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from service.sheets import units, vocabulary
from service.sheets.headers import SheetColumn
from service.sheets.notes import CellAddress, Notes, quote, some
from service.sheets.table import SheetTable
from service.sheets.values import Values
from service.sheets.words import squash

PROXIMATES = ("protein", "fat", "fibre", "ash")
_PARTS_OF_THE_MASS = (*PROXIMATES, "moisture", "calcium", "phosphorus", "starch", "ndf", "adf")


@dataclass
class NutrientColumn:
    id: str
    column: SheetColumn
    unit: str
    basis: str | None
    by_row: dict[int, float]

    @property
    def to_percent(self) -> float | None:
        return units.content_factor(self.unit, "%") if self.unit else None


def read_contents(reader: Values, columns: list[SheetColumn]) -> list[NutrientColumn]:
    contents = []
    for column, nutrient in zip(columns, _ids(reader, columns), strict=True):
        values = reader.column(column, "it counts as 0")
        if not values:
            reader.notes.info(
                reader.table.place(column), f"Skipped {quote(nutrient)}: it has no values."
            )
            continue
        by_row, unit = reader.in_unit(column, values, column.unit or _heading_unit(column))
        content = NutrientColumn(nutrient, column, *units.split_basis(unit), by_row)
        _check(reader.table, content, reader.notes)
        contents.append(content)
    return contents


def _heading_unit(column: SheetColumn) -> str:
    unit = units.split_header(column.heading)[1]
    return "" if units.currency_in(unit) else unit


def _ids(reader: Values, columns: list[SheetColumn]) -> list[str]:
    """Each label; with its heading, its unit or its column added where labels repeat."""
    table = reader.table
    ids = [
        f"{units.split_header(c.heading)[0]} {c.label}".strip()
        if not vocabulary.without_side(c.label)
        else c.label
        for c in columns
    ]
    extras: tuple[Callable[[SheetColumn], str], ...] = (
        lambda column: units.split_header(column.heading)[0],
        lambda column: "" if column.unit == "%" else column.unit,
        lambda column: table.sheet.column_name(column.index),
    )
    for extra in extras:
        counts = Counter(ids)
        variety = Counter(
            name for name, _ in {(n, extra(c)) for n, c in zip(ids, columns, strict=True)}
        )
        for position, (name, column) in enumerate(zip(ids, columns, strict=True)):
            if counts[name] > 1 and variety[name] > 1 and extra(column):
                ids[position] = f"{name} ({extra(column)})"
                message = (
                    f"Several columns are called {quote(name)}; this one is {quote(ids[position])}."
                )
                reader.notes.warn(table.place(column), message)
    return ids


def _check(table: SheetTable, content: NutrientColumn, notes: Notes) -> None:
    nutrient, to_percent = vocabulary.nutrient_named(content.id), content.to_percent
    header = table.place(content.column)
    if re.match(r"%\s*\w", content.unit):
        notes.warn(
            header,
            f"{quote(content.id)} is in {quote(content.unit)}, a share of something other than the "
            "mass, so a mix's value is only approximate.",
        )
    if nutrient == "protein" and content.unit == "%" and 0 < max(content.by_row.values()) < 1:
        notes.warn(header, "Every value is under 1%. Are they fractions, where 0.44 means 44%?")
    over = sum(value > 100 for value in content.by_row.values())
    if not content.unit and nutrient in _PARTS_OF_THE_MASS and over <= len(content.by_row) / 10:
        to_percent = 1.0
    for row, value in content.by_row.items():
        if to_percent and value * to_percent > 100:
            problem = "is more than the whole mass"
        elif value < 0 and nutrient in _PARTS_OF_THE_MASS:
            problem = "is negative"
        else:
            continue
        shown = f"{value:g} {content.unit}".strip()
        notes.warn(
            table.place(content.column, row), f"{content.id} of {shown} {problem}; it was kept."
        )


def attach_deviations(
    reader: Values, columns: list[SheetColumn], contents: list[NutrientColumn]
) -> dict[str, dict[int, float]]:
    """Standard deviations by nutrient. A bare "SD" belongs to the column before it."""
    deviations = {}
    for column in columns:
        rest = squash(vocabulary.DEVIATION.without(column.label))
        owners = [
            c
            for c in contents
            if (squash(c.id) == rest if rest else c.column.index == column.index - 1)
        ]
        if not owners:
            reader.notes.warn(
                reader.table.place(column),
                f"Skipped {quote(column.written)}: no nutrient goes with it.",
            )
            continue
        values = reader.column(column, "")
        stated = {
            row: value._replace(unit=value.unit or column.unit) for row, value in values.items()
        }
        deviations[owners[0].id] = reader.in_unit(column, stated, owners[0].unit)[0]
    return deviations


def library_basis(
    table: SheetTable, contents: list[NutrientColumn], given: str | None, notes: Notes
) -> str:
    """The basis of the columns that state none."""
    marked = [content for content in contents if content.basis == "dry_matter"]
    unmarked = [content for content in contents if content.basis is None]
    if given:
        return given
    if marked and 2 * len(marked) >= len(contents):
        place = table.place(marked[0].column)
        notes.info(place, "Contents are per mass of dry matter, as the headers say.")
        if unmarked:
            names = some(quote(content.id) for content in unmarked)
            notes.warn(
                place, f"Took {names} to be per mass of dry matter too. If not, set `basis`."
            )
        return "dry_matter"
    for place, text in table.asides:
        says = vocabulary.DRY_MATTER.occur_in(text) and not vocabulary.AS_FED.occur_in(text)
        if says and (
            vocabulary.ON_DRY_MATTER.occur_in(text) or re.search(r"%\s*(DM|MS|TM|TS|BK)\b", text)
        ):
            notes.warn(
                place,
                "Took contents to be per mass of dry matter, after "
                f"{quote(text)}. If not, set `basis`.",
            )
            return "dry_matter"
    return "as_fed"


def check_against_dry_matter(
    contents: list[NutrientColumn], dry_matter: dict[int, float], place: CellAddress, notes: Notes
) -> None:
    """As fed, protein, fat, fibre and ash together cannot outweigh the dry matter."""
    parts = [
        (c.by_row, c.to_percent or 0)
        for c in contents
        if vocabulary.nutrient_named(c.id) in PROXIMATES
    ]
    wet = {row: dry for row, dry in dry_matter.items() if dry < 60}
    over = sum(
        sum(by_row.get(row, 0) * factor for by_row, factor in parts) > dry + 2
        for row, dry in wet.items()
    )
    if over >= max(2, len(wet) / 2):
        notes.warn(
            place,
            f"In {over} wet ingredients protein, fat, fibre and ash "
            "outweigh the dry matter. Contents "
            "were read as fed; if they are per mass of dry matter, set `basis` to `dry_matter`.",
        )
