"""What the spreadsheet routes take and give."""

from pydantic import Field

from service.formulation import Library, LibraryReference, Ration
from service.formulation.inputs.schemas.base import MOST_VERSIONS, Document
from service.formulation.inputs.schemas.job import Stock
from service.formulation.inputs.schemas.plan import Period
from service.libraries.schemas import StoredLibrary
from service.sheets.notes import Note, OpenQuestion
from service.sheets.options import (
    LibraryOptions,
    PeriodOptions,
    PriceOptions,
    ShortText,
    SpecificationOptions,
)
from service.sheets.preview import TablePreview
from service.sheets.prices import PriceChange


class ImportQuery(LibraryOptions):
    dry_run: bool = Field(default=False, description="Read the file and store nothing.")


class PriceQuery(PriceOptions):
    dry_run: bool = Field(default=False, description="Show the changes and store nothing.")


class SpecificationQuery(SpecificationOptions):
    version: int | None = Field(
        default=None,
        ge=1,
        le=MOST_VERSIONS,
        description="The library's version. Left out: the newest.",
    )


class PeriodQuery(PeriodOptions):
    ration: list[ShortText] = Field(
        default=[],
        max_length=5000,
        description="The id of a ration that has quantities. Repeat it.",
    )
    version: int | None = Field(
        default=None,
        ge=1,
        le=MOST_VERSIONS,
        description="The library's version. Left out: the newest.",
    )


class Noted(Document):
    notes: list[Note]
    """What was assumed, was skipped or looks wrong; warnings first."""


class Previewed(Document):
    preview: list[TablePreview]
    """The start of each table as it was read."""


class SheetRefusal(Previewed):
    """Problem details that list every open question. A bad parameter has only a `detail`."""

    status: int
    title: str
    detail: str
    errors: list[OpenQuestion]


class _Read(Library, Noted):
    rations: list[Ration]
    """From a sheet of specifications in the same workbook, for a job. Not stored."""
    stocks: dict[str, Stock]
    """From a column of stocks, for a job. Not stored."""


class ReadLibrary(_Read, Previewed):
    pass


class ImportedLibrary(_Read, StoredLibrary):
    pass


class PricedLibrary(StoredLibrary, Noted):
    changes: list[PriceChange]
    """Every price that the list sets, changed or not."""
    preview: list[TablePreview] | None = None
    """In a dry run: the start of the list as it was read."""


class Specifications(Noted, Previewed):
    library: LibraryReference
    """The version that the rations were matched to."""
    rations: list[Ration]


class Periods(Noted, Previewed):
    library: LibraryReference
    """The version whose ids and units the periods are in."""
    periods: list[Period]
