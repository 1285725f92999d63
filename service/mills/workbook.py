"""A mill as a workbook. It holds every field, so it reads back unchanged.

    Rations:  id      | extends | quantity | nutrients.protein.min
              starter | broiler | 120      | 22
    Mill:     millmix mill     | 1
              stocks.wheat.max | 180

A header is the path of a field in the mill's JSON. `Templates` is laid out as `Rations` is, and
`Library` is the library's own export. A list, and text that could be misread, is written as JSON.
"""

from __future__ import annotations

import io
import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

from xlsxwriter import Workbook

from service.formulation import Library
from service.formulation.inputs.errors import pointer
from service.sheets import exchange
from service.sheets.grid import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, Cell, Sheet, text_of
from service.sheets.notes import CellAddress, Notes, SheetError, quote

Json = dict[str, Any]
Keys = tuple[str, ...]
Rows = list[list[str | float]]

MARKER, VERSION = "millmix mill", "1"
_WORDS = {"null": None, "true": True, "false": False}
_TEXT_FIELDS = {(name,) for name in ("id", "name", "extends", "plant", "reference", "template")}
"""A number typed into one of these is a label."""
_KEY = r'"(?:[^"\\]|\\.)*"|[^."][^.]*'


def to_workbook(mill: Json, library: Library) -> bytes:
    settings = {k: v for k, v in mill.items() if k not in ("library", "rations", "templates")}
    templates = [{"template": name, **own} for name, own in mill.get("templates", {}).items()]
    sheets: dict[str, Rows] = {
        "Rations": _table(mill["rations"], "id"),
        "Templates": _table(templates, "template"),
        "Mill": [[MARKER, VERSION], *([_title(k), _cell(v)] for k, v in _fields(settings))],
    }
    cells = sum(len(rows) * len(rows[0]) for rows in sheets.values())
    cells += len(library.ingredients) * len(library.nutrients)
    if cells > MAX_CELLS or any(
        len(r) > MAX_ROWS or len(r[0]) > MAX_COLUMNS for r in sheets.values()
    ):
        raise SheetError(
            "The mill is too large for a workbook that can be read back. Use its JSON."
        )
    out = io.BytesIO()
    with Workbook(out, {"in_memory": True}) as book:
        for name, rows in sheets.items():
            exchange.write_sheet(book, name, rows, header=0, width=22)
        exchange.write_library(book, library)
    return out.getvalue()


def _fields(node: Mapping[str, Any], keys: Keys = ()) -> Iterator[tuple[Keys, Any]]:
    for key, value in node.items():
        if isinstance(value, dict) and value:
            yield from _fields(value, (*keys, key))
        else:
            yield (*keys, key), value


def _table(parts: list[Json], naming: str) -> Rows:
    lines = [dict(_fields(part)) for part in parts]
    columns = list(dict.fromkeys([(naming,), *(keys for line in lines for keys in line)]))
    first: dict[Keys, int] = {}
    for keys in columns:
        for depth in range(len(keys)):
            first.setdefault(keys[: depth + 1], len(first))
    # Plain fields lead, and the sides of one limit stand together.
    columns.sort(key=lambda keys: (len(keys) > 1, [first[keys[: n + 1]] for n in range(len(keys))]))
    body: Rows = [[_cell(line[keys]) if keys in line else "" for keys in columns] for line in lines]
    return [[*map(_title, columns)], *body]


def _title(keys: Keys) -> str:
    return ".".join(str(exchange.encode(key, reserved="." in key or not key)) for key in keys)


def _cell(value: Any) -> str | float:
    if value is None or isinstance(value, bool):
        return json.dumps(value)
    return exchange.encode(value, isinstance(value, str) and value.lower() in ("", *_WORDS))


def is_mill(sheets: list[Sheet]) -> bool:
    return _settings_sheet(sheets) is not None


def _settings_sheet(sheets: list[Sheet]) -> Sheet | None:
    return next((sheet for sheet in sheets if sheet.width > 1 and sheet.rows[0][0] == MARKER), None)


def read_mill(sheets: list[Sheet], notes: Notes) -> tuple[Json, dict[str, CellAddress]]:
    """The mill without its library, and by JSON pointer the cell that each field came from."""
    settings, by_name = _settings_sheet(sheets), {sheet.name: sheet for sheet in sheets}
    assert settings is not None
    if text_of(settings.rows[0][1]) != VERSION:
        raise SheetError("A later release exported this file.", settings.place(0, 1))
    if "Rations" not in by_name:
        raise SheetError('The sheet "Rations" is missing.')
    mill: Json = {}
    places: dict[str, CellAddress] = {}
    for row, (title, cell, *_) in enumerate(settings.rows):
        if row and cell != "":
            with notes.going_on():
                keys, place = _keys(title, settings.place(row, 0)), settings.place(row, 1)
                _put(mill, keys, cell, place)
                places[pointer(keys)] = place
    mill["rations"] = []
    for ration, own in _read_table(by_name["Rations"], notes):
        places |= {f"/rations/{len(mill['rations'])}{at}": place for at, place in own.items()}
        mill["rations"].append(ration)
    for template, own in _read_table(by_name.get("Templates", Sheet(None, [])), notes):
        name = template.pop("template", None)
        if not isinstance(name, str) or name in mill.setdefault("templates", {}):
            notes.ask(SheetError("This template needs a name of its own.", own[""]))
            continue
        mill["templates"][name] = template
        places |= {pointer(["templates", name]) + at: place for at, place in own.items()}
    return mill, places


def _read_table(sheet: Sheet, notes: Notes) -> Iterator[tuple[Json, dict[str, CellAddress]]]:
    for row, cells in enumerate(sheet.rows[1:], 1):
        part: Json = {}
        places = {"": sheet.place(row, 0)}
        for column, cell in enumerate(cells):
            if cell != "":
                with notes.going_on():
                    keys = _keys(sheet.rows[0][column], sheet.place(0, column))
                    _put(part, keys, cell, sheet.place(row, column))
                    places[pointer(keys)] = sheet.place(row, column)
        if part:
            yield part, places


def _keys(title: Cell, place: CellAddress) -> Keys:
    text = text_of(title)
    parts = re.findall(_KEY, text)
    if not parts or ".".join(parts) != text:
        example = "nutrients.protein.min"
        raise SheetError(f"{quote(text)} is not the path of a field, such as {example}.", place)
    return tuple(exchange.decode(part, place) if part[0] == '"' else part for part in parts)


def _put(node: Json, keys: Keys, cell: Cell, place: CellAddress) -> None:
    for key in keys[:-1]:
        node = node.setdefault(key, {})
        if not isinstance(node, dict):
            break
    if not isinstance(node, dict) or keys[-1] in node:
        raise SheetError(f"Another cell gives {quote('.'.join(keys))} already.", place)
    text = text_of(cell)
    if isinstance(cell, float | int) and keys not in _TEXT_FIELDS:
        node[keys[-1]] = int(cell) if float(cell).is_integer() and abs(cell) < 2**53 else cell
    else:
        node[keys[-1]] = (
            _WORDS[text.lower()] if text.lower() in _WORDS else exchange.decode(cell, place)
        )
