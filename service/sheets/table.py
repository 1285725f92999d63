"""The table on a sheet: which way round it lies, its columns, and its rows of data."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import cached_property

from service.sheets import preview
from service.sheets.grid import Cell, Sheet, text_of
from service.sheets.headers import Header, SheetColumn
from service.sheets.notes import CellAddress, Choice, Notes, SheetError, quote, some
from service.sheets.numbers import VALUES, CellKind, has_values, kind_of
from service.sheets.options import ReadOptions
from service.sheets.words import fold, squash


@dataclass(frozen=True)
class SheetTable:
    sheet: Sheet
    columns: list[SheetColumn]
    rows: list[int]
    headed: bool
    asides: list[tuple[CellAddress, str]] = field(default_factory=list)
    """Titles and footnotes, which may state a unit."""
    notes: Notes = field(default_factory=Notes)

    def text(self, row: int, column: SheetColumn) -> str:
        return text_of(self.sheet.rows[row][column.index])

    def texts(self, column: SheetColumn) -> list[str]:
        return [self.text(row, column) for row in self.rows]

    def cells(self, column: SheetColumn) -> Iterable[tuple[int, Cell]]:
        return ((row, self.sheet.rows[row][column.index]) for row in self.rows)

    def place(self, column: SheetColumn, row: int | None = None) -> CellAddress:
        """A cell of the column; its header if no row is given."""
        return self.sheet.place(column.row if row is None else row, column.index)

    def kinds(self, column: SheetColumn) -> Counter[CellKind]:
        return self._kinds[column.index]

    @cached_property
    def _kinds(self) -> list[Counter[CellKind]]:
        rows = (self.sheet.rows[row] for row in self.rows)
        return [Counter(map(kind_of, cells)) for cells in zip(*rows, strict=True)]

    def is_text(self, column: SheetColumn) -> bool:
        kinds = self.kinds(column)
        return kinds[CellKind.TEXT] > kinds[CellKind.NUMBER] + kinds[CellKind.LIMIT]

    def is_numeric(self, column: SheetColumn) -> bool:
        return not self.is_text(column) and any(self.kinds(column)[kind] for kind in VALUES)

    def describe(self, column: SheetColumn) -> str:
        name = self.sheet.column_name(column.index)
        return f"{name} ({quote(column.written)})" if column.written else name

    def key(self, column: SheetColumn) -> str:
        """What the `column` parameter calls it."""
        return f"${self.sheet.column_name(column.index)}"

    def choices(self, columns: Iterable[SheetColumn], meaning: str) -> list[Choice]:
        """To give one of these columns the meaning."""
        verb = "Leave out column" if meaning == "ignore" else "Column"
        return [
            Choice(f"{verb} {self.describe(c)}", "column", f"{self.key(c)}={meaning}")
            for c in columns
        ]

    def shown(self, meanings: dict[int, str]) -> preview.TablePreview:
        """`meanings` are by column index."""
        columns = [c for c in self.columns if c.written or c.index in meanings]
        return preview.TablePreview(
            self.sheet.name,
            "columns" if self.sheet.flipped else "rows",
            [
                preview.ColumnPreview(
                    self.key(c), c.written, meanings.get(c.index, "ignore"), c.unit
                )
                for c in columns
            ],
            [
                preview.LinePreview(
                    self.sheet.place(row, 0).cell,
                    [self.text(row, column)[: preview.LONGEST_TEXT] for column in columns],
                )
                for row in self.rows[: preview.SHOWN_LINES]
            ],
            len(self.rows),
        )

    def mapping(
        self, options: ReadOptions, strict: bool = True, lines: Collection[str] = ()
    ) -> dict[int, str]:
        """What the `column` parameter says, by column index. It may also name one of `lines`."""
        meanings: dict[int, str] = {}
        for entry in options.column:
            wanted, _, meaning = (part.strip() for part in entry.rpartition("="))
            if not wanted or not meaning:
                raise SheetError(f"{quote(entry)} is not COLUMN=MEANING.", parameter="column")
            found = [] if wanted in lines else self._columns_called(wanted)
            if not found and strict and wanted not in lines:
                known = some((self.describe(c) for c in self.columns if c.written), 12)
                message = f"There is no column {quote(wanted)}, only {known}."
                raise SheetError(message, self.sheet.whole, "column")
            meanings |= {column.index: meaning for column in found}
        return meanings

    def _columns_called(self, wanted: str) -> list[SheetColumn]:
        """A header wins over a letter: "P" is phosphorus, and "$P" the sixteenth column."""
        letter = [c for c in self.columns if self.sheet.column_name(c.index) == wanted.lstrip("$")]
        if wanted.startswith("$") and letter:
            return letter
        exact = [c for c in self.columns if wanted in (c.written, c.label)]
        folded = [
            c
            for c in self.columns
            if c.written and fold(wanted) in (fold(c.written), fold(c.label))
        ]
        return exact or letter or folded


def find_table(sheet: Sheet, header_row: int | None, flipped: bool = False) -> SheetTable | None:
    """The sheet's table; if `flipped`, with its columns taken as rows. Rows count from 1."""
    start = None if header_row is None else header_row - 1
    if start is not None:
        if start >= len(sheet.rows):
            raise SheetError(f"There is no row {start + 1}.", sheet.whole, "header_row")
        # Titles and units just above still speak of this table; an earlier table does not.
        valued = [row for row in range(start) if has_values(sheet.rows[row])]
        sheet = sheet.from_row(start if flipped else max(valued, default=-1) + 1)
    return _table(sheet.flip(), None) if flipped else _table(sheet, start)


def _table(sheet: Sheet, header_row: int | None) -> SheetTable | None:
    header = Header(sheet, header_row)
    if not header.numeric:
        return None
    if header.rows:
        columns, end = header.columns(), header.rows[-1]
    else:
        first = next(filter(header.holds_values, header.filled), header.filled[0])
        columns, end = [SheetColumn(index, first) for index in range(sheet.width)], first - 1
    table = SheetTable(sheet, columns, [], headed=bool(header.rows))
    _skip_above(
        table, header, [row for row in header.filled if row <= end and row not in header.rows]
    )
    _take_rows(table, header, [row for row in header.filled if row > end])
    return table if table.rows else None


def _words(table: SheetTable, row: int) -> tuple[CellAddress, str]:
    cells = [(index, cell) for index, cell in enumerate(table.sheet.rows[row]) if cell != ""]
    return table.sheet.place(row, cells[0][0]), " ".join(text_of(cell) for _, cell in cells[:20])


def _skip_above(table: SheetTable, header: Header, rows: list[int]) -> None:
    for row in rows:
        place, text = _words(table, row)
        table.asides.append((place, text))
        report = table.notes.warn if header.holds_values(row) else table.notes.info
        report(place, f"Skipped {quote(text)}: it is outside the table.")


def _take_rows(table: SheetTable, header: Header, rows: list[int]) -> None:
    known = {tuple(map(squash, header.texts(row))) for row in header.rows}
    for position, row in enumerate(rows):
        if header.holds_values(row) or not header.holds_labels(row):
            table.rows.append(row)
        elif tuple(map(squash, header.texts(row))) in known:
            table.notes.info(_words(table, row)[0], "Skipped a repeat of the header.")
        elif _starts_table(header, row):
            place, text = _words(table, row)
            count = len(rows) - position
            table.notes.warn(
                place,
                f"Another table starts here with {quote(text)}; its {count} line(s) were not read. "
                "Set `header_row` to read it instead.",
            )
            return
        else:
            table.rows.append(row)


def _starts_table(header: Header, row: int) -> bool:
    """Different labels start a new table; "on request" in every column is a row of this one."""
    texts = [text for text in header.texts(row) if not re.match(r"\W*\d", text)]
    if len(set(texts)) >= 2:
        return 2 * len(set(texts)) > len(texts) and (len(texts) > 3 or header.score(row) >= 2)
    return header.score(row) >= 2 and row - 1 not in header.filled


def check_widths(table: SheetTable, notes: Notes) -> None:
    """In a text file, one separator too many or too few moves every later value sideways."""
    sheet = table.sheet
    lines = [c.index for c in table.columns if c.written] if sheet.flipped else table.rows
    if not sheet.widths or not lines:
        return
    usual = Counter(sheet.widths[line] for line in lines).most_common(1)[0][0]
    labels = table.rows[-1] + 1 if sheet.flipped else sheet.widths[table.columns[0].row]
    expected = labels if table.headed else usual
    named = (
        0 if sheet.flipped else max((c.index + 1 for c in table.columns if c.written), default=0)
    )
    upright = sheet.flip() if sheet.flipped else sheet
    for line in lines:
        width, cells = sheet.widths[line], upright.rows[line]
        place = upright.place(line, 0)
        if not has_values(cells):
            continue
        if width > expected and (width > usual or any(cell != "" for cell in cells[expected:])):
            message = (
                f"This line has {width} fields where the table has {expected}. A name or a number "
                f"with {quote(sheet.delimiter)} in it needs quotation marks."
            )
            notes.ask(SheetError(message, place, choices=[upright.skipping(line)]))
        elif width < expected and (width < usual or named > usual):
            message = f"This line has only {width} of {expected} fields; the last count as empty."
            notes.warn(place, message)
    notes.settle()
