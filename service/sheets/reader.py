"""The reader's three uses, each from a file's bytes. No HTTP, no storage."""

from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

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

    def extras(self) -> dict[str, Any]:
        """All but the library, as JSON."""
        return {
            "notes": [asdict(note) for note in self.notes],
            "rations": [ration.model_dump(exclude_unset=True) for ration in self.rations],
            "stocks": {id: {"max": amount} for id, amount in self.stocks.items()},
        }


class Repriced(NamedTuple):
    library: Library
    changes: list[PriceChange]
    notes: list[Note]

    def extras(self) -> dict[str, Any]:
        """All but the library, as JSON."""
        return {
            "notes": [asdict(note) for note in self.notes],
            "changes": [asdict(change) for change in self.changes],
        }


def import_library(
    data: bytes, options: LibraryOptions, file_name: str = "", with_rations: bool = True
) -> Imported:
    """`file_name` names the library unless the options or an exported file do."""
    notes = Notes()
    library, stocks, unread = read_library(
        read_sheets(data, options, notes), options, file_name, notes
    )
    rations: list[Ration] = []
    for sheet in unread:
        titled = not sheet.hidden and vocabulary.SPECIFICATIONS.occur_in(sheet.name or "")
        if with_rations and titled and not rations:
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


def update_prices(data: bytes, library: Library, options: PriceOptions) -> Repriced:
    notes = Notes()
    changes, prices = read_price_list(read_sheets(data, options, notes), library, options, notes)
    return Repriced(with_prices(library, changes, prices), changes, notes.listed())


def import_specifications(
    data: bytes, library: Library, options: SpecificationOptions
) -> tuple[list[Ration], list[Note]]:
    notes = Notes()
    rations = read_specifications(read_sheets(data, options, notes), library, options, notes)
    return rations, notes.listed()
