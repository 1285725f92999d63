"""A mill from its own workbook, or from any sheet of specifications. No HTTP, no storage."""

from __future__ import annotations

from typing import Any, NamedTuple

from service.formulation import InputError, Library
from service.mills import workbook
from service.sheets import exchange, reader
from service.sheets.files import read_sheets
from service.sheets.library import read_library
from service.sheets.notes import CellAddress, Note, Notes, SheetError
from service.sheets.options import LibraryOptions, SpecificationOptions
from service.sheets.preview import TablePreview


class MillOptions(LibraryOptions, SpecificationOptions):
    pass


class ReadMill(NamedTuple):
    document: dict[str, Any]
    """The mill without its library."""
    library: Library | None
    """The file's own, where no stored one was named."""
    notes: list[Note] = []  # noqa: RUF012
    preview: list[TablePreview] = []  # noqa: RUF012
    places: dict[str, CellAddress] = {}  # noqa: RUF012
    """By JSON pointer, the cell that a field came from."""
    is_whole: bool = True
    """False where the file can hold only rations and stocks."""

    def located(self, error: InputError) -> InputError:
        """Each fault begins with its cell, or with a cell of what it lies in."""

        def cell(pointer: str) -> str:
            inside = (place for at, place in self.places.items() if at.startswith(f"{pointer}/"))
            if place := self.places.get(pointer) or next(inside, None):
                return f"{place}: "
            return cell(pointer.rpartition("/")[0]) if pointer.count("/") > 2 else ""

        return InputError((pointer, cell(pointer) + detail) for pointer, detail in error.errors)


def read_file(data: bytes, stored: Library | None, options: MillOptions, name: str) -> ReadMill:
    """With a `stored` library, only the specifications are read."""
    with Notes() as notes:
        sheets = read_sheets(data, options, notes)
        if workbook.is_mill(sheets):
            document, places = workbook.read_mill(sheets, notes)
            library, exported = None, list(filter(exchange.is_export, sheets))
            if exported:
                library, *_ = read_library(exported, LibraryOptions(), name, notes)
            elif stored is None:
                raise SheetError('The sheet "Library" is missing.', parameter="library")
            if stored and library and library != stored:
                message = "This sheet differs from the stored library, which is used in its place."
                notes.warn(exported[0].whole, message)
            return ReadMill(document, None if stored else library, notes.listed(), [], places)
    if stored:
        specified = reader.import_specifications(data, stored, options)
        return _of_sheets(specified, name, None)
    imported = reader.import_library(data, options, name, with_rations=False)
    if imported.specifications is None:
        raise SheetError(
            "No sheet is named as specifications are, such as Rations or Specifications. If the "
            "whole file is specifications, name a stored library with `library`.",
            parameter="library",
        )
    # `column` and `header_row` are about the ingredients, which were read first.
    own = {"sheet": [imported.specifications], "header_row": None, "column": [], "basis": None}
    specified = reader.import_specifications(data, imported.library, options.model_copy(update=own))
    return _of_sheets(specified, name, imported)


def _of_sheets(
    specified: reader.Specified, name: str, imported: reader.Imported | None
) -> ReadMill:
    document: dict[str, Any] = {"name": name[:200]} if name else {}
    document["rations"] = [ration.model_dump(exclude_unset=True) for ration in specified.rations]
    if imported is None:
        return ReadMill(document, None, specified.notes, specified.preview, is_whole=False)
    if stocks := imported.extras()["stocks"]:
        document["stocks"] = stocks
    notes = sorted(
        dict.fromkeys(imported.notes + specified.notes), key=lambda note: note.level != "warning"
    )
    return ReadMill(document, imported.library, notes, imported.preview + specified.preview)
