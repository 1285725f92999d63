"""The nutrient columns of an ingredient table: ids, units, basis, and values that look wrong."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from service.sheets import units, vocabulary
from service.sheets.headers import SheetColumn
from service.sheets.notes import Notes, quote
from service.sheets.table import SheetTable
from service.sheets.values import NumberReader
from service.sheets.words import squash

_PARTS_OF_THE_MASS = {*vocabulary.BULK, "calcium", "phosphorus"} - {"tdn"}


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


def read_contents(reader: NumberReader, columns: list[SheetColumn]) -> list[NutrientColumn]:
    contents = []
    for column, nutrient in zip(columns, _ids(reader, columns), strict=True):
        values = reader.column(column, "it counts as 0")
        if not values:
            reader.notes.info(
                reader.table.place(column), f"Skipped {quote(nutrient)}: it has no values."
            )
            continue
        by_row, unit = reader.in_unit(column, values, column.unit or _heading_unit(column))
        unit = "" if re.fullmatch(r"(?i)(per|pro|por|par|je)[ /]kg", unit) else unit
        content = NutrientColumn(nutrient, column, *units.split_basis(unit), by_row)
        _check(reader.table, content, reader.notes)
        contents.append(content)
    return contents


def _heading_unit(column: SheetColumn) -> str:
    unit = units.split_header(column.heading)[1]
    return "" if units.currency_in(unit) else unit


def _ids(reader: NumberReader, columns: list[SheetColumn]) -> list[str]:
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
    most = max(content.by_row.values(), default=0)
    if nutrient == "protein" and content.unit == "%" and 0 < most < 1:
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
            table.place(content.column, row),
            f"{quote(content.id)} of {shown} {problem}; it was kept.",
        )


def attach_deviations(
    reader: NumberReader, columns: list[SheetColumn], contents: list[NutrientColumn]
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
            message = f"Skipped {quote(column.written)}: no nutrient goes with it."
            reader.notes.warn(reader.table.place(column), message)
            continue
        values = reader.column(column, "")
        stated = {
            row: value._replace(unit=value.unit or column.unit) for row, value in values.items()
        }
        deviations[owners[0].id] = reader.in_unit(column, stated, owners[0].unit)[0]
    return deviations
