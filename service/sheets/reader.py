"""The reader's three uses, each from a file's bytes. No HTTP, no storage."""

from dataclasses import dataclass

from service.formulation import Library, Ration
from service.sheets import vocabulary
from service.sheets.files import read_sheets
from service.sheets.grid import Sheet
from service.sheets.library import read_library
from service.sheets.notes import Note, Notes, SheetError, quote
from service.sheets.options import LibraryOptions, PriceOptions, SpecificationOptions
from service.sheets.prices import PriceChange, read_price_list, with_prices
from service.sheets.specifications import read_specifications


@dataclass(frozen=True)
class Imported:
    library: Library
    stocks: dict[str, float]
    """From a column of stocks, in the library's mass unit."""
    rations: list[Ration]
    """From a sheet of specifications in the same workbook."""
    notes: list[Note]


def import_library(data: bytes, options: LibraryOptions) -> Imported:
    notes = Notes()
    library, stocks, unread = read_library(read_sheets(data, options, notes), options, notes)
    rations: list[Ration] = []
    for sheet in unread:
        if (
            not rations
            and not sheet.hidden
            and vocabulary.SPECIFICATIONS.occur_in(sheet.name or "")
        ):
            rations = _rations_beside(sheet, library, options, notes)
        else:
            notes.info(
                sheet.whole, f"Skipped the {'hidden ' * sheet.hidden}sheet {quote(sheet.name)}."
            )
    return Imported(library, stocks, rations, notes.listed())


def _rations_beside(
    sheet: Sheet, library: Library, options: LibraryOptions, notes: Notes
) -> list[Ration]:
    own = Notes()
    try:
        rations = read_specifications(
            [sheet], library, SpecificationOptions(decimal=options.decimal), own
        )
    except SheetError as error:
        notes.warn(error.place, f"Skipped the specifications on {quote(sheet.name)}. {error}")
        return []
    notes.extend(own)
    notes.info(sheet.whole, f"Read {len(rations)} ration(s) from {quote(sheet.name)}.")
    return rations


def update_prices(
    data: bytes, library: Library, options: PriceOptions
) -> tuple[Library, list[PriceChange], list[Note]]:
    notes = Notes()
    changes, prices = read_price_list(read_sheets(data, options, notes), library, options, notes)
    return with_prices(library, changes, prices), changes, notes.listed()


def import_specifications(
    data: bytes, library: Library, options: SpecificationOptions
) -> tuple[list[Ration], list[Note]]:
    notes = Notes()
    rations = read_specifications(read_sheets(data, options, notes), library, options, notes)
    return rations, notes.listed()
