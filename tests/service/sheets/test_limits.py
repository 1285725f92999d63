import io
import random
import zipfile

import pytest

from service.formulation import Library, example_library
from service.sheets.confined import confined
from service.sheets.exchange import to_csv
from service.sheets.grid import MAX_COLUMNS, MAX_ROWS, MAX_UNPACKED_BYTES
from service.sheets.notes import SheetError, SheetTooLargeError
from service.sheets.options import LibraryOptions, PriceOptions, SpecificationOptions
from service.sheets.reader import import_library, import_specifications, update_prices
from tests.service.sheets.reading import read
from tests.service.sheets.saving import as_csv, as_ods, as_xls, as_xlsx

ROWS = [["Name", "CP"], ["Corn", 8]]


def edited(book, part, change):
    out = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(book)) as old,
        zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == part else old.read(name))
    return out.getvalue()


def sheet_with(change):
    return edited(as_xlsx(Data=ROWS), "xl/worksheets/sheet1.xml", change)


FAR_CELL = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
TOO_LARGE = {
    "rows": lambda: b"a,1\n" * (MAX_ROWS + 1),
    "columns": lambda: b"a," * MAX_COLUMNS,
    "cells": lambda: b"1," * 2000 + b"\n" * 1000,
    "one endless line": lambda: b"," * 6_000_000,
    "unpacked size": lambda: sheet_with(lambda xml: xml + b" " * MAX_UNPACKED_BYTES),
    "a far cell": lambda: sheet_with(lambda xml: xml.replace(b"</sheetData>", FAR_CELL)),
    "repeated rows": lambda: edited(
        as_ods(Data=ROWS),
        "content.xml",
        lambda xml: xml.replace(
            b"<table:table-row>", b'<table:table-row table:number-rows-repeated="500000">'
        ),
    ),
}


@pytest.mark.parametrize("what", TOO_LARGE)
def test_past_a_limit(what):
    with pytest.raises(SheetTooLargeError):
        read(TOO_LARGE[what]())


def test_a_workbook_that_exhausts_memory_ends_only_its_own_process():
    far = FAR_CELL.replace(b"1048576", b"6000")
    book = sheet_with(lambda xml: xml.replace(b"</sheetData>", far))
    with pytest.raises(SheetTooLargeError, match="memory"):
        confined(import_library, book, LibraryOptions())


UNUSABLE = {
    "empty": lambda: b"",
    "blank": lambda: b",,\n \n",
    "only a header": lambda: b"Name,Price\n",
    "html": lambda: b"<html><table><tr><td>Corn</td></tr></table>",
    "json": lambda: b'{"ingredients": [1, 2]}',
    "noise": lambda: random.Random(0).randbytes(5000),
    "xlsx cut short": lambda: as_xlsx(Data=ROWS)[:-200],
    "xls cut short": lambda: as_xls(Data=ROWS)[:1500],
    "broken xml": lambda: sheet_with(lambda xml: xml[:-120]),
}


@pytest.mark.parametrize("what", UNUSABLE)
def test_unusable_files_get_a_message(what):
    with pytest.raises(SheetError, match=r"\w+ \w+"):
        read(UNUSABLE[what]())


CELLS = [
    "", "", "", 1, 0, -2, 7.5, 1500, "1.234", "1,5", "5%", "2 kg", "$3", "1-2", "max 4", "-",
    "#REF!", "Name", "Price", "€/t", "DM", "min", "max", "CP % DM", "protein", "corn",
    "wheat", "Unit", "kg", "id", "Stock", "SD", "Ration", "Quantity", "Batch", "Ca:P",
    "Total", "Group", "(unit)", "limits", "[1]", "{}",
]  # fmt: skip


def test_any_grid_is_read_or_refused():
    rng, library = random.Random(0), Library.model_validate(example_library())
    export = [line.split(",") for line in to_csv(library).decode("utf-8-sig").splitlines()]
    readers = (
        read,
        lambda data: update_prices(data, library, PriceOptions()),
        lambda data: import_specifications(data, library, SpecificationOptions()),
    )
    outcomes = set()
    for trial in range(200):
        width = rng.randint(1, 5)
        rows = [rng.choices(CELLS[17:], k=width)] + [
            [rng.choice(CELLS[24:27]), *rng.choices(CELLS[: rng.choice([8, 17, 99])], k=width - 1)]
            for _ in range(rng.randint(0, 4))
        ]
        if trial % 4 == 0:
            rng.shuffle(rows)
        if trial % 20 == 0:
            rows = [
                [rng.choice(CELLS) if rng.random() < 0.02 else c for c in row] for row in export
            ]
        for number, reader in enumerate(readers):
            try:
                reader(as_csv(rows))
                outcomes.add((number, "read"))
            except SheetError:
                outcomes.add((number, "refused"))
    assert len(outcomes) == 6
