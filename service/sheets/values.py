"""A column's numbers, with the decimal mark settled and every gap accounted for."""

from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from service.formulation.inputs.schemas.base import LARGEST_NUMBER
from service.sheets import units
from service.sheets.grid import Cell
from service.sheets.headers import SheetColumn
from service.sheets.notes import Choice, Notes, SheetError, one_of, quote, rewriting, some
from service.sheets.numbers import (
    CellKind,
    SpelledNumber,
    figure_in,
    is_trace,
    kind_of,
    limits_in,
    reading_of,
    without_footnote,
)
from service.sheets.options import ReadOptions
from service.sheets.table import SheetTable

MARK_NAMES = {".": "point", ",": "comma"}
CLEAR_MAJORITY = 0.9
_REMEDIES = {
    "midpoint": "Read each range as its midpoint",
    "number": "Read the number and drop the words or signs beside it",
    "missing": "Take such text as an empty cell: no price, no limit, or a content of 0",
}


class Value(NamedTuple):
    number: float
    unit: str = ""
    """What the cell itself adds to the number, such as "%" or "€"."""


class NumberReader:
    """Reads the numbers of one table."""

    def __init__(self, table: SheetTable, options: ReadOptions, notes: Notes) -> None:
        self.table, self.options, self.notes = table, options, notes
        self._marks: dict[int, Counter[str]] = {}

    def column(self, column: SheetColumn, gap_means: str, money: bool = False) -> dict[int, Value]:
        """The column's numbers by row. `gap_means` finishes the note about its gaps."""
        values, gaps = {}, []
        for row, cell in self.table.cells(column):
            if kind_of(cell) in (CellKind.EMPTY, CellKind.GAP):
                gaps.append(row)
            elif (value := self.cell(cell, row, column, gap_means, money)) is not None:
                values[row] = value
        if gaps and gap_means:
            cells = some(str(self.table.place(column, row).cell) for row in gaps)
            message = f"{quote(column.label)} has no value in {cells}: {gap_means}."
            self.notes.info(self.table.place(column, gaps[0]), message)
        return values

    def cell(
        self, cell: Cell, row: int, column: SheetColumn, gap_means: str = "", money: bool = False
    ) -> Value | None:
        """The cell's number. None for a gap, or if a question has been asked about it."""
        reading = reading_of(cell)
        if reading is None:
            return self._not_a_number(cell, row, column, gap_means or "it is left out", money)
        if (
            isinstance(cell, str)
            and not (cell[0] + cell[-1]).isdecimal()
            and without_footnote(cell) != cell
        ):
            message = f"Read {quote(cell)} without its footnote mark."
            self.notes.info(self.table.place(column, row), message)
        if reading.with_point == reading.with_comma:
            number = reading.with_point
        else:
            mark = self._mark(reading, cell, row, column, money)
            number = reading.with_point if mark == "." else reading.with_comma
        if number is None or abs(number) > LARGEST_NUMBER:
            self.fault(f"{quote(cell)} is too large.", row, column)
            return None
        return Value(number, reading.unit)

    def fault(self, message: str, row: int, column: SheetColumn) -> None:
        """Ask for one cell to be corrected or left out."""
        place = self.table.place(column, row)
        choices = [rewriting(place, "", "Leave this cell empty"), self.table.sheet.skipping(row)]
        self.notes.ask(SheetError(f"{message} Correct it with `cell`.", place, "cell", choices))

    def in_unit(
        self, column: SheetColumn, values: dict[int, Value], unit: str
    ) -> tuple[dict[int, float], str]:
        """Plain numbers in `unit`; without one, in the unit that the cells themselves give."""
        unit = unit or next((units.tidy(value.unit) for value in values.values() if value.unit), "")
        numbers = {}
        for row, (number, own) in values.items():
            # A cell may shorten its header's unit: "%" for "% DM", or "mg" for "mg/kg".
            same = own in ("", unit.partition("/")[0]) or (own == "%" and unit.startswith("%"))
            factor = 1.0 if same else units.content_factor(own, unit)
            if factor is None:
                message = f"This value is in {quote(own)}, and its column in {quote(unit)}."
                self.fault(message, row, column)
                continue
            if factor != 1:
                self.notes.info(self.table.place(column, row), f"Converted from {own} to {unit}.")
            numbers[row] = units.rescale(number, factor)
        return numbers, unit

    def _not_a_number(
        self, cell: Cell, row: int, column: SheetColumn, gap_means: str, money: bool
    ) -> Value | None:
        kind, place = kind_of(cell), self.table.place(column, row)
        if kind in (CellKind.EMPTY, CellKind.GAP):
            return None
        if is_trace(cell) and not money:
            self.notes.info(place, f"{quote(cell)} (a trace) was read as 0.")
            return Value(0.0)
        if kind is CellKind.ERROR:
            self.notes.warn(place, f"{quote(cell)} is a spreadsheet error: {gap_means}.")
            return None
        remedy, figures = "missing", []
        if len(ends := limits_in(cell)) == 2:
            remedy, figures = "midpoint", list(ends.values())
        elif figure := figure_in(cell):
            remedy, figures = "number", [figure]
        if figures and remedy in self.options.unreadable:
            values = [v for text in figures if (v := self.cell(text, row, column, "", money))]
            number = units.rescale(sum(value.number for value in values), 1 / len(figures))
            self.notes.warn(place, f"Read {quote(cell)} as {number:g}.")
            return Value(number, values[-1].unit if values else "")
        if "missing" in self.options.unreadable:
            self.notes.warn(place, f"{quote(cell)} is not a number: {gap_means}.")
            return None
        choice = Choice(_REMEDIES[remedy], "unreadable", remedy)
        message = f"{quote(cell)} is not a number. Correct it with `cell`, or set `unreadable`."
        self.notes.ask(SheetError(message, place, choices=[choice]))
        return None

    def _mark(
        self, reading: SpelledNumber, cell: Cell, row: int, column: SheetColumn, money: bool
    ) -> str:
        given = {"point": ".", "comma": ","}.get(self.options.decimal or "", self.options.decimal)
        if reading.mark:
            if reading.mark != (given or self._sheet_mark or reading.mark):
                self.notes.warn(
                    self.table.place(column, row),
                    f"{quote(cell)} was read with a decimal {MARK_NAMES[reading.mark]}, unlike "
                    "the rest of the file.",
                )
            return reading.mark
        mark = given or self._inferred_mark(cell, column, money)
        if mark is None:
            point, comma = f"{reading.with_point:.15g}", f"{reading.with_comma:.15g}"
            message = (
                f"{quote(cell)} is {point} with a decimal point and {comma} with a decimal comma. "
                "Set `decimal` to `point` or `comma`."
            )
            labels = {"point": f"A decimal point: {point}", "comma": f"A decimal comma: {comma}"}
            place = self.table.place(column, row)
            self.notes.ask(SheetError(message, place, choices=one_of("decimal", labels)))
        return mark or "."

    def _inferred_mark(self, cell: Cell, column: SheetColumn, money: bool) -> str | None:
        if own := self._marks_in(column):
            return next(iter(own)) if len(own) == 1 else None
        mark = self._sheet_mark
        # Prices are typed as "5.500" even where analyses have decimal points.
        if mark is None or (money and mark in str(cell)):
            return None
        self.notes.info(
            self.table.place(column),
            f"{quote(column.label)} was read with a decimal {MARK_NAMES[mark]}, like the other "
            "columns. If that is wrong, set `decimal`.",
        )
        return mark

    @cached_property
    def _sheet_mark(self) -> str | None:
        columns = filter(self.table.is_numeric, self.table.columns)
        marks = sum(map(self._marks_in, columns), Counter[str]())
        return next((m for m, n in marks.items() if n >= CLEAR_MAJORITY * marks.total()), None)

    def _marks_in(self, column: SheetColumn) -> Counter[str]:
        if column.index not in self._marks:
            readings = _readings(cell for _, cell in self.table.cells(column))
            self._marks[column.index] = Counter(r.mark for r in readings if r and r.mark)
        return self._marks[column.index]


def _readings(cells: Iterable[Cell]) -> Iterable[SpelledNumber | None]:
    for cell in cells:
        if kind_of(cell) is CellKind.LIMIT:
            yield from map(reading_of, limits_in(cell).values())
        elif isinstance(cell, str):
            yield reading_of(cell)
