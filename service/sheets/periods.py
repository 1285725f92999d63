"""Prices and quantities by period: a grid of ingredients or rations against periods."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from service.formulation import Library
from service.formulation.inputs.schemas.plan import Period
from service.sheets import units, vocabulary
from service.sheets.files import chosen_sheets
from service.sheets.grid import Sheet, text_of
from service.sheets.headers import SheetColumn
from service.sheets.matching import NameIndex
from service.sheets.money import mass_factor, read_prices
from service.sheets.notes import Notes, SheetError, one_of, quote, some
from service.sheets.numbers import has_values
from service.sheets.options import PeriodOptions
from service.sheets.prices import checked_prices, match_names
from service.sheets.roles import Roles
from service.sheets.rows import Identity
from service.sheets.table import SheetTable, check_widths
from service.sheets.values import NumberReader
from service.sheets.words import fold

Named = Sequence[tuple[str, str | None]]
"""Ids, each with its name."""

_HOLDS = one_of("holds", {"prices": "They are prices", "quantities": "They are quantities to make"})
_LONGEST_ID = 500


class _Grid(NamedTuple):
    """A line for each name, and a column for each period."""

    table: SheetTable
    naming: SheetColumn
    measures: list[SheetColumn]
    """Columns of units."""
    periods: list[SheetColumn]

    @property
    def title(self) -> str:
        asides = (text for _, text in self.table.asides)
        return " ".join([self.table.sheet.name or "", self.naming.written, *asides])


def read_periods(
    sheets: list[Sheet],
    library: Library,
    rations: Named,
    options: PeriodOptions,
    notes: Notes,
) -> list[Period]:
    """`rations` are those whose quantities may be given."""
    names = {"prices": NameIndex.of(library.ingredients), "quantities": NameIndex(rations)}
    grids = []
    for sheet in chosen_sheets(sheets, options):
        if grid := _find_grid(sheet, list(names.values()), options, notes):
            grids.append(grid)
        else:
            notes.warn(sheet.whole, "Skipped this sheet: no line names an ingredient or a ration.")
    if not grids:
        raise SheetError("No line names an ingredient or a ration and has numbers beside it.")
    longest = max((grid.periods for grid in grids), key=len)
    periods: dict[str, dict[str, Any]] = {fold(at.label): {"id": at.label} for at in longest}
    for grid in grids:
        for field, lines in _lines(grid, names, options, notes).items():
            reader = NumberReader(replace(grid.table, rows=list(lines)), options, notes)
            for column in grid.periods:
                if (period := periods.get(fold(column.label))) is None:
                    known = some(quote(at.label) for at in longest)
                    message = f"{quote(column.label)} is not among the periods, {known}."
                    raise SheetError(message, grid.table.place(column), "cell")
                if field == "prices":
                    figures = _prices(reader, grid, column, lines, library, options)
                else:
                    figures = _quantities(reader, grid, column, library)
                for row, figure in figures.items():
                    if lines[row] in period.setdefault(field, {}):
                        message = (
                            f"Another sheet gives {quote(lines[row])} too. Choose with `sheet`."
                        )
                        raise SheetError(message, grid.table.place(column, row), "sheet")
                    period[field][lines[row]] = figure
    notes.settle()
    return [Period(**period) for period in periods.values()]


def _find_grid(
    sheet: Sheet, names: list[NameIndex], options: PeriodOptions, notes: Notes
) -> _Grid | None:
    """The names run down whichever column, or along whichever row, has the most that are known."""
    sheet = sheet.from_row((options.header_row or 1) - 1)
    ways = {"rows": sheet, "columns": sheet.flip()}
    known: dict[tuple[str, int], list[int]] = defaultdict(list)
    for way in [options.orientation] if options.orientation else ways:
        for row, cells in enumerate(ways[way].rows):
            for index, cell in enumerate(cells[:4]):
                named = any(each.find(text_of(cell)) for each in names)
                if named and has_values(cells[index + 1 :]):
                    known[way, index].append(row)
    if not known:
        return None
    (way, index), rows = max(known.items(), key=lambda found: len(found[1]))
    sheet = ways[way]
    beside = range(index + 1, sheet.width)
    numeric = [at for at in beside if has_values(sheet.rows[row][at] for row in rows)]
    headers = (row for row in range(rows[0]) if all(sheet.rows[row][at] != "" for at in numeric))
    if (header := next(headers, None)) is None:
        message = "Each column of numbers needs its period's name, on one line above the numbers."
        raise SheetError(message, sheet.place(max(rows[0] - 1, 0), numeric[0]), "skip")
    return _grid(sheet, header, index, options, notes)


def _grid(sheet: Sheet, header: int, naming: int, options: PeriodOptions, notes: Notes) -> _Grid:
    columns = [_column(at, header, text_of(cell)) for at, cell in enumerate(sheet.rows[header])]
    rows = [row for row in range(header + 1, len(sheet.rows)) if sheet.rows[row][naming] != ""]
    asides = [
        (sheet.place(row, 0), text)
        for row in range(header)
        if (text := " ".join(filter(None, map(text_of, sheet.rows[row][:20]))))
    ]
    table = SheetTable(sheet, columns, rows, headed=True, asides=asides)
    check_widths(table, notes)
    ignored, measures = table.mapping(options, strict=False), []
    periods: dict[str, SheetColumn] = {}
    for column in columns[naming + 1 :]:
        if not column.written or ignored.get(column.index) == "ignore":
            continue
        is_words = table.is_text(column) and not has_values(table.texts(column))
        if vocabulary.UNIT.name(column.label):
            measures.append(column)
        elif vocabulary.TOTAL.occur_in(column.label) or is_words:
            notes.info(table.place(column), f"Skipped {table.describe(column)}: it is no period.")
        elif periods.setdefault(fold(column.label), column) is not column:
            message = (
                f"This is a second period called {quote(column.label)}. Rename it with `cell`."
            )
            raise SheetError(message, table.place(column), "cell")
    meanings = {column.index: "period" for column in periods.values()}
    notes.preview.append(table.shown(meanings | {naming: "name"}))
    return _Grid(table, columns[naming], measures, list(periods.values()))


def _column(index: int, row: int, written: str) -> SheetColumn:
    """A unit is taken off only in brackets or as money: "Q1" and "KW 12" are periods."""
    label, unit = units.split_header(written)
    if not (units.is_money(unit) or (units.mass_in(unit) and written.endswith((")", "]")))):
        label, unit = written, ""
    return SheetColumn(index, row, written, label[:_LONGEST_ID], unit)


def _lines(
    grid: _Grid, names: dict[str, NameIndex], options: PeriodOptions, notes: Notes
) -> dict[str, dict[int, str]]:
    """The ids by row of the lines that hold `prices`, and of those that hold `quantities`."""
    table, title = grid.table, grid.title
    said = {
        "prices": vocabulary.PRICE.occur_in(title) or bool(units.currency_in(title)),
        "quantities": vocabulary.QUANTITY.occur_in(title) or vocabulary.RATION.occur_in(title),
    }
    spoken_of = [field for field in said if said[field]]
    holds = options.holds or (spoken_of[0] if len(spoken_of) == 1 else None)
    limited = vocabulary.side_in(title) or vocabulary.STOCK.occur_in(title)
    lines: dict[str, dict[int, Identity]] = defaultdict(dict)
    for row in table.rows:
        text, place = table.text(row, grid.naming), table.place(grid.naming, row)
        fields = [field for field in names if names[field].find(text)]
        if options.holds or (holds and len(fields) != 1):
            fields = [holds or ""]
        elif fields == ["prices"] and not said["prices"] and (said["quantities"] or limited):
            message = "These lines name ingredients, under a title that does not speak of prices."
            raise SheetError(message, place, choices=_HOLDS[:1])
        elif len(fields) > 1:
            message = f"{quote(text)} is both an ingredient and a ration."
            raise SheetError(message, place, choices=_HOLDS)
        if fields:
            lines[fields[0]][row] = Identity(text, text, place)
        else:
            notes.warn(place, f"Skipped {quote(text)}: it is no ingredient and no known ration.")
    where = {"prices": "in the library", "quantities": "a known ration"}
    found = {f: match_names(lines[f], names[f], table.sheet, notes, where[f]) for f in lines}
    return {field: ids for field, ids in found.items() if ids}


def _prices(
    reader: NumberReader,
    grid: _Grid,
    column: SheetColumn,
    lines: dict[int, str],
    library: Library,
    options: PeriodOptions,
) -> dict[int, float]:
    # The unit stands in the corner or after the period, whose own name must not be taken for one.
    header = column.unit or grid.naming.written
    roles: Roles = defaultdict(list)
    roles["price"], roles["price_unit"] = [replace(column, written=header)], grid.measures[:1]
    prices = read_prices(reader, roles, options, "the job's own holds in that period", {})
    return checked_prices(prices, lines, library, options, reader.notes)


def _quantities(
    reader: NumberReader, grid: _Grid, column: SheetColumn, library: Library
) -> dict[int, float]:
    table, quantities = reader.table, {}
    found = reader.column(column, "")
    headings = [column.unit, grid.naming.written, *(text for _, text in table.asides)]
    for row in table.rows:
        place = table.place(column, row)
        if row not in found:
            reader.notes.warn(place, "No quantity: the ration's own holds. Write 0 to make none.")
        elif found[row].number < 0:
            reader.fault("A quantity cannot be below 0.", row, column)
        else:
            said = [found[row].unit, *(table.text(row, at) for at in grid.measures), *headings]
            masses = (units.mass_in(text) for text in said if not units.currency_in(text))
            mass = next(filter(None, masses), None)
            factor = (
                mass_factor(mass, library.mass_unit, place) if mass and library.mass_unit else 1
            )
            if factor != 1:
                reader.notes.info(place, f"Converted from {mass} to {library.mass_unit}.")
            quantities[row] = units.rescale(found[row].number, factor)
    return quantities
