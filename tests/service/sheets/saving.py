"""One table, saved in the ways that people save tables."""

import csv
import io

import xlsxwriter
import xlwt
from odf import opendocument, table, text


def as_csv(rows, delimiter=",", encoding="utf-8", number=None, **dialect):
    out = io.StringIO()
    spell = number or (lambda value: f"{value:.15g}")
    writer = csv.writer(out, delimiter=delimiter, **dialect)
    for row in rows:
        writer.writerow(cell if isinstance(cell, str) else spell(cell) for cell in row)
    return out.getvalue().encode(encoding)


def decimal_comma(value):
    return f"{value:,.15g}".translate(str.maketrans(",.", ".,"))


def as_xlsx(hidden=(), **sheets):
    """A cell may be (number, format); text that starts with "#" is an error value."""
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            if name in hidden:
                sheet.hide()
            for row, column, cell in _cells(rows):
                if isinstance(cell, tuple):
                    sheet.write(row, column, cell[0], book.add_format({"num_format": cell[1]}))
                elif str(cell).startswith("#"):
                    sheet.write_formula(row, column, "=1/0", None, cell)
                else:
                    sheet.write(row, column, cell)
    return out.getvalue()


def as_xls(**sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for row, column, cell in _cells(rows):
            if isinstance(cell, tuple):
                sheet.write(row, column, cell[0], xlwt.easyxf(num_format_str=cell[1]))
            elif str(cell).startswith("#"):
                sheet.row(row).set_cell_error(column, cell)
            else:
                sheet.write(row, column, cell)
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def as_ods(**sheets):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        sheet = table.Table(name=name)
        for cells in rows:
            row = table.TableRow()
            for cell in cells or [""]:
                row.addElement(_ods_cell(cell))
            sheet.addElement(row)
        book.spreadsheet.addElement(sheet)
    out = io.BytesIO()
    book.write(out)
    return out.getvalue()


def _ods_cell(cell):
    if isinstance(cell, tuple):
        return table.TableCell(valuetype="percentage", value=cell[0])
    if not isinstance(cell, str):
        return table.TableCell(valuetype="float", value=cell)
    element = table.TableCell(valuetype="string") if cell else table.TableCell()
    if cell:
        element.addElement(text.P(text=cell))
    return element


def _cells(rows):
    for row, cells in enumerate(rows):
        yield from ((row, column, cell) for column, cell in enumerate(cells) if cell != "")


def flipped(rows):
    return [list(column) for column in zip(*rows, strict=True)]


def _titled(rows):
    top = [["Ingredient table"], ["Exported by", "lab"], ["Rows", len(rows)], []]
    return [*top, *rows[:2], [], *rows[2:], [], ["Figures are illustrative"]]


def _with_text_columns(rows):
    middle = ["Origin"] + [f"silo {'abc'[i % 3]}" for i in range(len(rows) - 1)]
    return [[*row[:2], extra, *row[2:]] for row, extra in zip(rows, middle, strict=True)]


def _gaps(rows, mark):
    return [[mark if cell == "" else cell for cell in row] for row in rows]


WAYS = {
    "bom": lambda rows: as_csv(rows, encoding="utf-8-sig"),
    "utf-16 with tabs": lambda rows: as_csv(rows, "\t", "utf-16"),
    "utf-16 without a mark": lambda rows: as_csv(rows, encoding="utf-16-le"),
    "cp1252": lambda rows: as_csv(rows, ";", "cp1252"),
    "old mac": lambda rows: as_csv(rows, encoding="mac_roman", lineterminator="\r"),
    "decimal commas": lambda rows: as_csv(rows, ";", number=decimal_comma),
    "quoted decimal commas": lambda rows: as_csv(rows, number=decimal_comma),
    "thousands commas": lambda rows: as_csv(rows, number=lambda value: f"{value:,.15g}"),
    "separator line": lambda rows: b"sep=|\r\n" + as_csv(rows, "|"),
    "titles and empty rows": lambda rows: as_csv(_titled(rows)),
    "totals": lambda rows: as_csv([*rows, ["Total"] + [999] * (len(rows[0]) - 1)]),
    "text columns": lambda rows: as_csv(_with_text_columns(rows)),
    "dots for gaps": lambda rows: as_csv(_gaps(rows, ".")),
    "dashes for gaps": lambda rows: as_csv(_gaps(rows, "-")),
    "errors for gaps": lambda rows: as_csv(_gaps(rows, "#N/A")),
    "across the top": lambda rows: as_csv(flipped(rows)),
    "across the top, titled": lambda rows: as_csv([["Our table"], [], *flipped(rows)]),
    "offset": lambda rows: as_csv([[], *(["", *row] for row in rows)]),
    "xlsx among sheets": lambda rows: as_xlsx(Notes=[["Read me"]], Data=_titled(rows), Empty=[]),
    "xls": lambda rows: as_xls(Data=rows),
    "ods": lambda rows: as_ods(Data=_titled(rows)),
}
