"""What calamine does not tell about a cell: its error value, or the unit in its number format.

A cell that shows 8.5% holds 0.085, and one that shows "16 €/dt" holds 16.
"""

import io
import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple, TypeAlias
from xml.etree import ElementTree
from zipfile import ZipFile

import xlrd

from service.sheets.grid import MAX_COLUMNS, MAX_ROWS, column_number

UNCALCULATED = "#UNCALCULATED!"
_BUILT_IN = {"9": "0%", "10": "0.00%"}
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|([$€£¥%])')


class Look(NamedTuple):
    error: str = ""
    percent: bool = False
    unit: str = ""


Looks: TypeAlias = Iterator[tuple[str, int, int, Look]]
"""Sheet name, row, column and look of the cells that have one."""

PLAIN = Look()


@cache
def _look_of(number_format: str) -> Look:
    parts = _LITERAL.findall(number_format.split(";")[0])
    unit = "".join("".join(part) for part in parts).strip()
    return Look(percent=any(part[3] == "%" for part in parts), unit=unit)


def _attribute(element: ElementTree.Element, name: str, default: str = "") -> str:
    """An attribute in whatever namespace; the last one, where there are two."""
    values = [value for key, value in element.items() if key.rpartition("}")[2] == name]
    return values[-1] if values else default


def xlsx_looks(archive: ZipFile) -> Looks:
    paths = {path.lower(): path for path in archive.namelist()}

    def part(path: str) -> ElementTree.Element:
        return ElementTree.fromstring(archive.read(paths[path]) if path in paths else "<none/>")

    styles = part("xl/styles.xml")
    codes = _BUILT_IN | {
        code.get("numFmtId", ""): code.get("formatCode", "")
        for code in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    looks = {
        str(index): _look_of(codes.get(style.get("numFmtId", ""), ""))
        for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    }
    targets = {
        link.get("Id"): link.get("Target", "") for link in part("xl/_rels/workbook.xml.rels")
    }
    for sheet in part("xl/workbook.xml").iterfind("{*}sheets/{*}sheet"):
        target = targets[_attribute(sheet, "id")].lower().lstrip("/").removeprefix("xl/")
        yield from _xlsx_sheet(archive, paths[f"xl/{target}"], sheet.get("name", ""), looks)


def _xlsx_sheet(archive: ZipFile, path: str, name: str, looks: dict[str, Look]) -> Looks:
    row = -1
    with archive.open(path) as stream:
        for _, element in ElementTree.iterparse(stream):
            if not element.tag.endswith("}row"):
                continue
            row, column = int(element.get("r", row + 2)) - 1, -1
            for cell in element:
                column = (
                    column_number(cell.get("r", "").rstrip("0123456789"))
                    if "r" in cell.attrib
                    else column + 1
                )
                if len(cell) and (look := _xlsx_look(cell, looks)) != PLAIN:
                    yield name, row, column, look
            element.clear()


def _xlsx_look(cell: ElementTree.Element, looks: dict[str, Look]) -> Look:
    if cell.get("t") == "e":
        return Look(error=cell.findtext("{*}v") or "#N/A")
    if cell[0].tag.endswith("}f") and cell.get("t") != "str" and not cell.findtext("{*}v"):
        return Look(error=UNCALCULATED)
    return looks.get(cell.get("s", "0"), PLAIN)


def ods_looks(archive: ZipFile) -> Looks:
    name, row = "", 0
    with archive.open("content.xml") as stream:
        for event, element in ElementTree.iterparse(stream, ("start", "end")):
            if event == "start" and element.tag.endswith("}table"):
                name, row = _attribute(element, "name"), 0
            elif event == "end" and element.tag.endswith("}table-row"):
                end = row + int(_attribute(element, "number-rows-repeated", "1"))
                for column, look in _ods_row(element):
                    yield from ((name, at, column, look) for at in range(row, min(end, MAX_ROWS)))
                row = end
                element.clear()


def _ods_row(row: ElementTree.Element) -> Iterator[tuple[int, Look]]:
    column = 0
    for cell in row:
        end = column + int(_attribute(cell, "number-columns-repeated", "1"))
        kind, shown = _attribute(cell, "value-type"), cell.findtext("{*}p") or ""
        look = PLAIN
        if kind == "error":
            look = Look(error=shown or "#N/A")
        elif kind == "percentage":
            look = Look(percent=True, unit="%")
        elif kind in ("float", "currency"):
            look = Look(unit=re.sub(r"-?\d[\d.,\s]*(?:E[+-]?\d+)?", "", shown, count=1).strip())
        if look != PLAIN:
            yield from ((at, look) for at in range(column, min(end, MAX_COLUMNS)))
        column = end


def xls_looks(data: bytes) -> Looks:
    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    for sheet in book.sheets():
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    error = xlrd.error_text_from_code.get(int(cell.value), "#N/A")
                    yield sheet.name, row, column, Look(error=error)
                elif cell.ctype == xlrd.XL_CELL_NUMBER:
                    code = book.format_map.get(book.xf_list[cell.xf_index or 0].format_key)
                    if code and (look := _look_of(code.format_str or "")) != PLAIN:
                        yield sheet.name, row, column, look
