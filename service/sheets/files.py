"""Any supported file as sheets. Formats are told apart by content, never by name."""

import re

from service.sheets.delimited import DELIMITERS, read_delimited
from service.sheets.encoding import decode
from service.sheets.grid import Sheet, check_size, clean, column_number, text_of
from service.sheets.notes import WHOLE_FILE, Choice, Notes, SheetError, quote, some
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
    for entry in options.cell:
        _edit(sheets, options, "cell", entry, notes)
    for entry in options.skip:
        _edit(sheets, options, "skip", entry, notes)
    return sheets


def _edit(
    sheets: list[Sheet], options: ReadOptions, parameter: str, entry: str, notes: Notes
) -> None:
    """Rewrite a cell, or empty a row or a column."""
    found = re.fullmatch(r"(?:(.+?)!)?([A-Z]{0,3})([1-9]\d{0,6})?(?:=(.*))?", entry)
    name, letter, number, text = found.groups() if found else (None,) * 4
    is_cell = letter and number and text is not None
    is_line = text is None and bool(letter) != bool(number)
    if not (is_cell if parameter == "cell" else is_line):
        example = "C2=48.5 or Feeds!C2=48.5" if parameter == "cell" else "5, F or Feeds!5"
        raise SheetError(f"{quote(entry)} is not of the form {example}.", parameter=parameter)
    sheet, *others = [_find(sheets, name)] if name else chosen_sheets(sheets, options)
    rows = [int(number) - 1] if number else range(len(sheet.rows))
    columns = [column_number(letter)] if letter else range(sheet.width)
    if others or not (
        rows and columns and rows[-1] < len(sheet.rows) and columns[-1] < sheet.width
    ):
        fault = "needs its sheet, as in Feeds!C2" if others else "is outside the table"
        raise SheetError(f"{quote(entry)} {fault}.", parameter=parameter)
    lost = [text_of(sheet.rows[row][column]) for row in rows for column in columns]
    for row in rows:
        for column in columns:
            sheet.rows[row][column] = clean(text or "")
    done = f"Read {quote(text)} in place of" if text else "Left out"
    notes.warn(sheet.place(rows[0], columns[0]), f"{done} {quote(' '.join(filter(None, lost)))}.")


def sheet_choices(sheets: list[Sheet]) -> list[Choice]:
    return [Choice(f"The sheet {quote(s.name)}", "sheet", s.name or "1") for s in sheets]


def which_sheet(rivals: list[Sheet], holding: str, joinable: bool = False) -> SheetError:
    message = (
        f"Several sheets could hold {holding}: {some((quote(s.name) for s in rivals), 12)}. "
        f"Choose with `sheet`{'; repeat it to join them' if joinable else ''}."
    )
    return SheetError(message, rivals[1].whole, choices=sheet_choices(rivals))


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
