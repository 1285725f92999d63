"""Any supported file as sheets. Formats are told apart by content, never by name."""

from service.sheets.delimited import DELIMITERS, read_delimited
from service.sheets.encoding import decode
from service.sheets.grid import Sheet, check_size
from service.sheets.notes import WHOLE_FILE, Notes, SheetError, quote, some
from service.sheets.options import ReadOptions
from service.sheets.words import fold
from service.sheets.workbook import is_workbook, read_workbook, workbook_kind


def check_outline(data: bytes) -> None:
    """Refuse a file that is plainly too large, before anything is parsed."""
    if is_workbook(data):
        workbook_kind(data)
    else:
        # Halved, since quoted text may hold line breaks and separators of its own.
        lines = max(map(data.count, (b"\n", b"\r"))) // 2
        fields = max(data.count(mark.encode()) for mark in DELIMITERS) // 2
        check_size(WHOLE_FILE, lines, 0, cells_before=fields)


def read_sheets(data: bytes, options: ReadOptions, notes: Notes) -> list[Sheet]:
    """Every sheet of the file, in order."""
    check_outline(data)
    if is_workbook(data):
        sheets = read_workbook(data)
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
