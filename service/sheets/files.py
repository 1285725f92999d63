"""Any supported file as sheets. Formats are told apart by content, never by name."""

import io
import os
import subprocess
import sys
from pathlib import Path
from zipfile import BadZipFile, ZipFile

import orjson

from service.sheets.delimited import read_delimited
from service.sheets.encoding import decode
from service.sheets.grid import MAX_UNPACKED_BYTES, Formatted, Sheet
from service.sheets.notes import Notes, SheetError, TooLargeError, quote, some
from service.sheets.options import ReadOptions
from service.sheets.words import fold

ZIP = b"PK\x03\x04"
COMPOUND_FILE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
TIMEOUT_SECONDS = 60
STRAY_CELL = "Is there a stray cell far from the table? Save the table alone in a new file."


def read_sheets(data: bytes, options: ReadOptions, notes: Notes) -> list[Sheet]:
    """Every sheet of the file, in order."""
    if data.startswith(ZIP):
        sheets = _open_workbook(data, _zipped_kind(data))
    elif data.startswith(COMPOUND_FILE):
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise SheetError("The workbook has a password. Save a copy without one.")
        sheets = _open_workbook(data, "xls")
    else:
        sheets = [read_delimited(decode(data, options.encoding, notes))]
    if not any(cell != "" for sheet in sheets for row in sheet.rows for cell in row):
        raise SheetError("The file is empty.")
    return sheets


def chosen_sheets(sheets: list[Sheet], options: ReadOptions) -> list[Sheet]:
    """The sheets that `sheet` names, or else those that are visible and not empty."""
    if options.sheet and sheets[0].name is not None:
        return [_find(sheets, wanted) for wanted in dict.fromkeys(options.sheet)]
    filled = [sheet for sheet in sheets if sheet.rows]
    return [sheet for sheet in filled if not sheet.hidden] or filled


def _find(sheets: list[Sheet], wanted: str) -> Sheet:
    found = [sheet for sheet in sheets if sheet.name == wanted]
    found += [sheet for sheet in sheets if fold(sheet.name or "") == fold(wanted)]
    found += [sheet for number, sheet in enumerate(sheets, 1) if str(number) == wanted]
    if not found:
        names = some((quote(sheet.name) for sheet in sheets), 20)
        raise SheetError(f"There is no sheet {quote(wanted)}, only {names}.", parameter="sheet")
    return found[0]


def _zipped_kind(data: bytes) -> str:
    if data.count(b"PK\x01\x02") > 10_000:
        raise TooLargeError("The workbook has more than 10,000 parts.")
    try:
        parts = ZipFile(io.BytesIO(data)).infolist()
    except (BadZipFile, ValueError, NotImplementedError, OSError):
        raise SheetError("The workbook is damaged or cut short. Save it again.") from None
    if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
        raise TooLargeError(f"The workbook unpacks to more than {MAX_UNPACKED_BYTES // 2**20} MB.")
    names = {part.filename.lower() for part in parts}
    if "xl/workbook.xml" in names:
        return "xlsx"
    if "content.xml" in names:
        return "ods"
    raise SheetError("This archive is not an xlsx or ods workbook. Save the table as one of those.")


def _open_workbook(data: bytes, kind: str) -> list[Sheet]:
    # -P keeps the working directory off the child's path; it gets this very package instead.
    path = [str(Path(__file__).parents[2]), *filter(None, [os.environ.get("PYTHONPATH")])]
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-m", "service.sheets.unpack", kind],
            input=data,
            capture_output=True,
            timeout=TIMEOUT_SECONDS,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(path)},
        )
    except subprocess.TimeoutExpired:
        raise TooLargeError("The workbook takes too long to open.") from None
    if child.returncode:
        if b"memory allocation" in child.stderr or b"capacity overflow" in child.stderr:
            raise TooLargeError(f"The workbook needs too much memory to open. {STRAY_CELL}")
        raise SheetError("The workbook is damaged or too large to open. Save it again.")
    reply = orjson.loads(child.stdout)
    if "too_large" in reply:
        raise TooLargeError(reply["too_large"])
    if "limit exceeded" in reply.get("damaged", ""):
        raise TooLargeError(f"The workbook has too many cells. {STRAY_CELL}")
    if "damaged" in reply:
        raise SheetError(f"The workbook cannot be opened ({reply['damaged']}). Save it again.")
    return [
        Sheet(
            sheet["name"],
            [[Formatted(*c) if isinstance(c, list) else c for c in row] for row in sheet["rows"]],
            sheet["hidden"],
        )
        for sheet in reply["sheets"]
    ]
