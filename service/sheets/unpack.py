"""The child process that opens a workbook: its bytes on standard input, its cells as JSON out.

A few kilobytes of workbook can ask the parser for gigabytes, and native code that runs out of
memory aborts its process. So this never runs inside the server.
"""

import contextlib
import datetime
import io
import json
import math
import sys
from typing import Any
from zipfile import ZipFile

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from service.sheets import formats, units
from service.sheets.grid import MAX_SHEETS, Cell, Formatted, check_size, clean
from service.sheets.notes import Place, TooLargeError

MAX_MEMORY_BYTES = 768 * 2**20
MAX_SECONDS = 30
MAX_CHARACTERS = 32 * 2**20


def unpack(data: bytes, kind: str) -> list[dict[str, Any]]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    if len(book.sheet_names) > MAX_SHEETS:
        raise TooLargeError(f"The workbook has more than {MAX_SHEETS} sheets.")
    sheets: dict[str, dict[str, Any]] = {}
    cells = 0
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(about.name)
        height, width = (sheet.end[0] + 1, sheet.end[1] + 1) if sheet.end else (0, 0)
        check_size(Place(clean(about.name)), height, width, cells)
        cells += height * width
        rows = sheet.to_python(skip_empty_area=False) if sheet.end else []
        sheets[about.name] = {
            "name": clean(about.name),
            "hidden": about.visible != SheetVisibleEnum.Visible,
            "rows": [[_cell(value) for value in row] for row in rows],
        }
    for name, row, column, look in _looks(data, kind):
        with contextlib.suppress(KeyError, IndexError):
            line = sheets[name]["rows"][row]
            line[column] = _as_shown(line[column], look)
    return list(sheets.values())


def _cell(value: object) -> Cell:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return float(value) if math.isfinite(value) else "#NUM!"
    if isinstance(value, datetime.date):
        return value.isoformat()
    return clean(str(value))


def _looks(data: bytes, kind: str) -> formats.Looks:
    if kind == "xls":
        return formats.xls_looks(data)
    archive = ZipFile(io.BytesIO(data))
    return formats.ods_looks(archive) if kind == "ods" else formats.xlsx_looks(archive)


def _as_shown(cell: Cell, look: formats.Look) -> Cell:
    if look.error:
        return clean(look.error)
    if not isinstance(cell, float):
        return cell
    if look.percent:
        return Formatted(units.rescale(cell, 100), "%")
    return Formatted(cell, clean(look.unit)) if units.is_unit(clean(look.unit)) else cell


def _limit_resources() -> None:
    if sys.platform != "win32":
        import resource

        for limit, value in (
            (resource.RLIMIT_AS, MAX_MEMORY_BYTES),
            (resource.RLIMIT_CPU, MAX_SECONDS),
            (resource.RLIMIT_CORE, 0),
        ):
            # Refused where the limit is lower already, and for memory on macOS.
            with contextlib.suppress(ValueError, OSError):
                resource.setrlimit(limit, (value, value))


def main(kind: str) -> None:
    _limit_resources()
    try:
        reply = json.dumps({"sheets": unpack(sys.stdin.buffer.read(), kind)})
        if len(reply) > MAX_CHARACTERS:
            raise TooLargeError("The workbook holds too much text.")
    except TooLargeError as error:
        reply = json.dumps({"too_large": str(error)})
    except MemoryError:
        reply = json.dumps({"too_large": "The workbook needs too much memory to open."})
    except Exception as error:  # Each parser has its own errors for damaged input.
        reply = json.dumps({"damaged": clean(str(error))[:200] or type(error).__name__})
    sys.stdout.write(reply)


if __name__ == "__main__":
    main(sys.argv[1])
