"""What the spreadsheet routes take and give."""

from pydantic import Field

from service.formulation import Library, LibraryReference, Ration
from service.formulation.inputs.schemas.base import Document
from service.formulation.inputs.schemas.job import Stock
from service.libraries.schemas import StoredLibrary
from service.sheets.notes import Note
from service.sheets.options import LibraryOptions, PriceOptions, SpecificationOptions
from service.sheets.prices import PriceChange


class ImportQuery(LibraryOptions):
    dry_run: bool = Field(default=False, description="Read the file and store nothing.")


class PriceQuery(PriceOptions):
    dry_run: bool = Field(default=False, description="Show the changes and store nothing.")


class SpecificationQuery(SpecificationOptions):
    version: int | None = Field(
        default=None, ge=1, le=2**31 - 1, description="The library's version. Left out: the newest."
    )


class Noted(Document):
    notes: list[Note]
    """What was assumed, was skipped or looks wrong; warnings first."""


class ReadLibrary(Library, Noted):
    rations: list[Ration]
    """From a sheet of specifications in the same workbook, for a job. Not stored."""
    stocks: dict[str, Stock]
    """From a column of stocks, for a job. Not stored."""


class ImportedLibrary(ReadLibrary, StoredLibrary):
    pass


class PricedLibrary(StoredLibrary, Noted):
    changes: list[PriceChange]
    """Every price that the list sets, changed or not."""


class Specifications(Noted):
    library: LibraryReference
    """The version that the rations were matched to."""
    rations: list[Ration]
