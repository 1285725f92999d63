"""An xlsx, xls or ods file as sheets. For an upload, call this through `confined`."""

import contextlib
import datetime
import io
import math
from zipfile import BadZipFile, ZipFile

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from service.sheets import formats, units
from service.sheets.grid import (
    MAX_CELLS,
    MAX_SHEETS,
    MAX_UNPACKED_BYTES,
    Cell,
    Formatted,
    Sheet,
    check_size,
    clean,
)
from service.sheets.notes import WHOLE_FILE, CellAddress, SheetError, SheetTooLargeError

ZIP = b"PK\x03\x04"
COMPOUND_FILE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
MAX_PARTS = 10_000


def is_workbook(data: bytes) -> bool:
    return data.startswith((ZIP, COMPOUND_FILE))


def read_workbook(data: bytes) -> list[Sheet]:
    kind = workbook_kind(data)
    try:
        return _sheets(data, kind)
    except (SheetError, MemoryError, KeyboardInterrupt):
        raise
    except BaseException as error:
        # Each parser has its own errors, and Rust's panic is no Exception.
        if "limit exceeded" in str(error):
            check_size(WHOLE_FILE, 1, 1, cells_before=MAX_CELLS)
        cause = clean(str(error))[:200] or type(error).__name__
        raise SheetError(f"The workbook cannot be opened ({cause}). Save it again.") from None


def workbook_kind(data: bytes) -> str:
    """xls, xlsx or ods. Unpacks nothing, so it is safe on any upload."""
    if data.startswith(COMPOUND_FILE):
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise SheetError("The workbook has a password. Save a copy without one.")
        return "xls"
    if data.count(b"PK\x01\x02") > MAX_PARTS:
        raise SheetTooLargeError(f"The workbook has more than {MAX_PARTS:,} parts.")
    try:
        parts = ZipFile(io.BytesIO(data)).infolist()
    except (BadZipFile, ValueError, NotImplementedError, OSError):
        raise SheetError("The workbook is damaged or cut short. Save it again.") from None
    if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
        raise SheetTooLargeError(
            f"The workbook unpacks to more than {MAX_UNPACKED_BYTES // 2**20} MB."
        )
    names = {part.filename.lower() for part in parts}
    if "xl/workbook.xml" in names:
        return "xlsx"
    if "content.xml" in names:
        return "ods"
    raise SheetError("This archive is not an xlsx or ods workbook. Save the table as one of those.")


def _sheets(data: bytes, kind: str) -> list[Sheet]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    if len(book.sheet_names) > MAX_SHEETS:
        raise SheetTooLargeError(f"The workbook has more than {MAX_SHEETS} sheets.")
    sheets: dict[str, Sheet] = {}
    cells = 0
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(about.name)
        height, width = (sheet.end[0] + 1, sheet.end[1] + 1) if sheet.end else (0, 0)
        check_size(CellAddress(clean(about.name)), height, width, cells)
        cells += height * width
        rows = sheet.to_python(skip_empty_area=False) if sheet.end else []
        hidden = about.visible != SheetVisibleEnum.Visible
        sheets[about.name] = Sheet(
            clean(about.name), [list(map(_cell, row)) for row in rows], hidden
        )
    for name, row, column, look in _looks(data, kind):
        with contextlib.suppress(KeyError, IndexError):
            line = sheets[name].rows[row]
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
