"""Our own layout of a library on a sheet. It holds every field, so it reads back unchanged.

    millmix library | 1
    name            | Mill A
    id     | name | price | limits.max | protein       | sd.protein
    (name) |      |       |            | Crude protein |
    (unit) |      |       |            | %             |
    corn   | Corn | 205   | 70         | 7.4           | 0.5

Text that a spreadsheet would change or run, and any list or mapping, is written as JSON.
"""

import csv
import io
import json
import re
from dataclasses import replace
from typing import Any

from xlsxwriter import Workbook

from service.formulation import Ingredient, Library, Nutrient
from service.sheets.grid import MAX_CELL_LENGTH, Cell, Sheet, clean, text_of
from service.sheets.headers import SheetColumn
from service.sheets.notes import CellAddress, Notes, SheetError, quote
from service.sheets.options import LibraryOptions
from service.sheets.safety import FORMULA_LEADS, Exact
from service.sheets.table import SheetTable, check_widths
from service.sheets.values import NumberReader

MARKER, VERSION = "millmix library", "1"
SETTINGS = [name for name in Library.model_fields if name not in ("nutrients", "ingredients")]
PROPERTIES = {f"({name})": name for name in Nutrient.model_fields if name != "id"}
SPREAD = ("limits", "sd")
"""Mappings with a column for each key, as `limits.max`. Contents go by their bare ids."""
FIELDS = [name for name in Ingredient.model_fields if name not in (*SPREAD, "nutrients")]
TEXT_FIELDS = ("id", "name", "like")
_FLAGS = {name for name, field in Nutrient.model_fields.items() if field.annotation is bool}
_TRUTHS = dict.fromkeys(("true", "1", "wahr", "vrai", "verdadero", "verdadeiro"), True)
_TRUTHS |= dict.fromkeys(("false", "0", "falsch", "faux", "falso"), False)
"""A spreadsheet saves them in its own language."""
_LEADS = FORMULA_LEADS + "\"'[{(#"
"""What starts a formula, JSON, or a row of nutrient properties."""


def encode(value: object, reserved: bool = False) -> str | float:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return value
    if isinstance(value, str) and not reserved and _survives(value) and value[:1] not in _LEADS:
        return value
    text = json.dumps(value, ensure_ascii=False, separators=(",", ":"))
    if _survives(text):
        return text
    escaped = json.dumps(value, separators=(",", ":"))
    return re.sub(r"(?<= ) |_(?=x)|\x7f|<", lambda found: f"\\u{ord(found[0]):04x}", escaped)


def _survives(text: str) -> bool:
    """Workbooks read "_x000D_" as an escape, and XlsxWriter takes "<r>" for its own markup."""
    return text == clean(text) and text.isprintable() and not re.search("_x|<r>", text)


def _rows(library: Library) -> tuple[list[list[str | float]], int]:
    """The sheet's rows, and the index of its header."""
    document = library.model_dump(exclude_defaults=True)
    document["basis"] = library.basis
    items, nutrients = document["ingredients"], document["nutrients"]
    paths: list[tuple[str, ...]] = [
        (name,)
        for name in FIELDS
        if name in ("id", "name", "price") or any(name in item for item in items)
    ]
    inner = {
        field: dict.fromkeys(k for item in items for k in item.get(field, {})) for field in SPREAD
    }
    paths += [("limits", key) for key in inner["limits"]]
    if any(item.get("limits") == {} for item in items):
        paths.append(("limits",))
    paths += [("nutrients", nutrient["id"]) for nutrient in nutrients]
    paths += [("sd", key) for key in inner["sd"]]
    rows: list[list[str | float]] = [[MARKER, VERSION]]
    rows += [[name, encode(document[name])] for name in SETTINGS if name in document]
    rows += [[], [_title(path) for path in paths]]
    header = len(rows) - 1
    by_id = {nutrient["id"]: nutrient for nutrient in nutrients}
    for title, name in PROPERTIES.items():
        if any(name in nutrient for nutrient in nutrients):
            cells = (by_id[p[1]].get(name) if p[0] == "nutrients" else None for p in paths[1:])
            rows.append([title, *map(encode, cells)])
    rows += [[encode(_at(item, path)) for path in paths] for item in items]
    return rows, header


def _title(path: tuple[str, ...]) -> str | float:
    if path[0] != "nutrients":
        return ".".join([path[0], *(str(encode(key)) for key in path[1:])])
    return encode(path[1], reserved=path[1].partition(".")[0] in (*FIELDS, *SPREAD))


def _at(item: dict[str, Any], path: tuple[str, ...]) -> object:
    value = item.get(path[0])
    if len(path) > 1:
        return (value or {}).get(path[1])
    return None if path == ("limits",) and value else value


def to_csv(library: Library) -> bytes:
    rows, _ = _rows(library)
    width = max(map(len, rows))
    out = io.StringIO()
    for row in rows:
        cells = [cell if isinstance(cell, str) else _spell(cell) for cell in row]
        csv.writer(out).writerow(cells + [""] * (width - len(row)))
    # Excel takes a file for UTF-8 only if it has the mark.
    return out.getvalue().encode("utf-8-sig")


def _spell(number: float) -> str:
    return repr(number).removesuffix(".0")


def to_xlsx(library: Library) -> bytes:
    out = io.BytesIO()
    with Workbook(out, {"in_memory": True}) as book:
        write_library(book, library)
    return out.getvalue()


def write_library(book: Workbook, library: Library) -> None:
    write_sheet(book, "Library", *_rows(library), width=12)


def write_sheet(
    book: Workbook, name: str, rows: list[list[str | float]], header: int, width: int
) -> None:
    sheet = book.add_worksheet(name)
    sheet.set_row(header, None, book.add_format({"bold": True}))
    sheet.set_column(0, 1, 26)
    sheet.set_column(2, max(2, len(rows[header])), width)
    sheet.freeze_panes(header + 1, 1)
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            if not isinstance(cell, str):
                sheet.write_number(row, column, Exact(cell))
            elif len(cell) > MAX_CELL_LENGTH:
                raise SheetError("A value is too long for a cell of xlsx. Use CSV or JSON.")
            elif cell:
                sheet.write_string(row, column, cell)


def is_export(sheet: Sheet) -> bool:
    return sheet.width > 1 and sheet.rows[0][0] == MARKER


def read_export(
    sheet: Sheet, options: LibraryOptions, notes: Notes
) -> tuple[dict[str, Any], list[CellAddress]]:
    """The library as a document, and where each of its ingredients stands."""
    if text_of(sheet.rows[0][1]) != VERSION:
        raise SheetError("A later release exported this file.", sheet.place(0, 1))
    for parameter in ("mass_unit", "price_unit", "currency", "basis", "column", "limits_per"):
        if getattr(options, parameter):
            message = (
                "An exported library states everything itself. Edit the "
                f"file in place of `{parameter}`."
            )
            raise SheetError(message, sheet.whole, parameter)
    header = next((row for row, cells in enumerate(sheet.rows) if cells[0] == "id"), None)
    if header is None:
        raise SheetError('The row of headers, which starts with "id", is missing.', sheet.whole)
    document = {
        text_of(cells[0]): decode(cells[1], sheet.place(row, 1))
        for row, cells in enumerate(sheet.rows[:header])
        if row and cells[0] != "" and cells[1] != ""
    }
    columns = [
        SheetColumn(i, header, text_of(c), text_of(c)) for i, c in enumerate(sheet.rows[header])
    ]
    below = [
        row for row in range(header + 1, len(sheet.rows)) if any(c != "" for c in sheet.rows[row])
    ]
    about = {
        row: PROPERTIES[title]
        for row in below
        if (title := text_of(sheet.rows[row][0])) in PROPERTIES
    }
    table = SheetTable(sheet, columns, [row for row in below if row not in about], headed=True)
    if not table.rows:
        raise SheetError("The file lists no ingredients.", sheet.whole)
    check_widths(table, notes)
    if sheet.delimiter == "," and not options.decimal:
        options = options.model_copy(update={"decimal": "point"})
    document["nutrients"], document["ingredients"] = _read_columns(
        NumberReader(table, options, notes), about
    )
    return document, [sheet.place(row, 0) for row in table.rows]


def _read_columns(
    reader: NumberReader, about: dict[int, str]
) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    table = reader.table
    nutrients: list[dict[str, Any]] = []
    items: dict[int, dict[str, Any]] = {row: {} for row in table.rows}
    seen: set[str] = set()
    for column in table.columns:
        if not column.written and not any(table.texts(column)):
            continue
        if not column.written or column.written in seen:
            raise SheetError("This column needs a header of its own.", table.place(column))
        seen.add(column.written)
        field, _, key = column.written.partition(".")
        if field not in (*FIELDS, *SPREAD):
            field, key = "nutrients", column.written
        key = decode(key, table.place(column))
        unit = ""
        if field == "nutrients":
            described = replace(table, rows=list(about)).cells(column)
            given = {about[r]: decode(c, table.place(column, r)) for r, c in described if c != ""}
            for flag in given.keys() & _FLAGS:
                given[flag] = _TRUTHS.get(str(given[flag]).casefold(), given[flag])
            nutrients.append({"id": key, **given})
            unit = str(given.get("unit", ""))
        for row, value in _read_column(reader, column, field, unit).items():
            if not key:
                items[row].setdefault(field, value)
            elif isinstance(key, str) and isinstance(items[row].setdefault(field, {}), dict):
                items[row][field][key] = value
            else:
                raise SheetError(f"{quote(column.written)} is not a field.", table.place(column))
    return nutrients, list(items.values())


def _read_column(
    reader: NumberReader, column: SheetColumn, field: str, unit: str
) -> dict[int, Any]:
    table = reader.table
    cells = {row: cell for row, cell in table.cells(column) if cell != ""}
    structured = (
        "." not in column.written
        and field != "nutrients"
        and any(text_of(c)[0] in "[{" for c in cells.values())
    )
    if field in TEXT_FIELDS or structured or field == "groups":
        values = {row: decode(cell, table.place(column, row)) for row, cell in cells.items()}
        return {
            row: [v] if field == "groups" and isinstance(v, str) else v for row, v in values.items()
        }
    numbers = reader.column(column, "")
    if field == "price":
        if row := next((row for row, value in numbers.items() if "/" in value.unit), None):
            raise SheetError(
                "Prices here are per the library's `mass_unit`.", table.place(column, row)
            )
        return {row: value.number for row, value in numbers.items()}
    return reader.in_unit(column, numbers, unit)[0]


def decode(cell: Cell, place: CellAddress) -> Any:
    text = text_of(cell)
    if not text.startswith(('"', "[", "{")):
        return text
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        raise SheetError(f"{quote(text)} starts like JSON but is not.", place) from None
