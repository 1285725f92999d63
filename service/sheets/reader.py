"""The reader's uses, each from a file's bytes. No HTTP, no storage."""

from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

from service.formulation import Library, Ration
from service.formulation.inputs.schemas.plan import Period
from service.sheets import vocabulary
from service.sheets.files import read_sheets
from service.sheets.grid import Sheet
from service.sheets.library import read_library
from service.sheets.notes import Note, Notes, SheetError, quote
from service.sheets.options import LibraryOptions, PeriodOptions, PriceOptions, SpecificationOptions
from service.sheets.periods import Named, read_periods
from service.sheets.preview import TablePreview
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
    preview: list[TablePreview]
    specifications: str | None
    """The name of that sheet, whether or not it was read."""

    def extras(self) -> dict[str, Any]:
        """What a job takes besides the library, and the notes, as JSON."""
        return {
            "notes": [asdict(note) for note in self.notes],
            "rations": [ration.model_dump(exclude_unset=True) for ration in self.rations],
            "stocks": {id: {"max": amount} for id, amount in self.stocks.items()},
        }


class Repriced(NamedTuple):
    library: Library
    changes: list[PriceChange]
    notes: list[Note]
    preview: list[TablePreview]

    def extras(self) -> dict[str, Any]:
        """The notes and the changes, as JSON."""
        return {
            "notes": [asdict(note) for note in self.notes],
            "changes": [asdict(change) for change in self.changes],
        }


class Specified(NamedTuple):
    rations: list[Ration]
    notes: list[Note]
    preview: list[TablePreview]


class Calendar(NamedTuple):
    periods: list[Period]
    notes: list[Note]
    preview: list[TablePreview]


def import_library(
    data: bytes, options: LibraryOptions, file_name: str = "", with_rations: bool = True
) -> Imported:
    """`file_name` names the library unless the options or an exported file do."""
    with Notes() as notes:
        sheets = read_sheets(data, options, notes)
        library, stocks, unread = read_library(sheets, options, file_name, notes)
    visible = (sheet for sheet in unread if not sheet.hidden)
    beside = next((s for s in visible if vocabulary.SPECIFICATIONS.occur_in(s.name or "")), None)
    for sheet in unread:
        if sheet is not beside:
            hidden = "hidden " * sheet.hidden
            notes.info(sheet.whole, f"Skipped the {hidden}sheet {quote(sheet.name)}.")
    rations = _rations_beside(beside, library, options, notes) if beside and with_rations else []
    title = beside.name if beside else None
    return Imported(library, stocks, rations, notes.listed(), notes.preview, title)


def _rations_beside(
    sheet: Sheet, library: Library, options: LibraryOptions, notes: Notes
) -> list[Ration]:
    shared = SpecificationOptions(decimal=options.decimal, unreadable=options.unreadable)
    try:
        with Notes() as own:
            rations = read_specifications([sheet], library, shared, own)
    except SheetError as error:
        advice = "Read that sheet as specifications to see its questions"
        notes.warn(error.place, f"Skipped the sheet {quote(sheet.name)}. {error} {advice}.")
        return []
    notes.extend(own)
    notes.info(sheet.whole, f"Read {len(rations)} ration(s) from {quote(sheet.name)}.")
    return rations


def update_prices(data: bytes, library: Library, options: PriceOptions) -> Repriced:
    with Notes() as notes:
        sheets = read_sheets(data, options, notes)
        changes, prices = read_price_list(sheets, library, options, notes)
    return Repriced(with_prices(library, changes, prices), changes, notes.listed(), notes.preview)


def import_specifications(
    data: bytes, library: Library, options: SpecificationOptions
) -> Specified:
    with Notes() as notes:
        rations = read_specifications(read_sheets(data, options, notes), library, options, notes)
    return Specified(rations, notes.listed(), notes.preview)


def import_periods(
    data: bytes, library: Library, rations: Named, options: PeriodOptions
) -> Calendar:
    with Notes() as notes:
        periods = read_periods(read_sheets(data, options, notes), library, rations, options, notes)
    return Calendar(periods, notes.listed(), notes.preview)
