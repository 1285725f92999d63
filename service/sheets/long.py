"""A long table (ingredient, nutrient, value) as one with a column for each nutrient."""

from dataclasses import replace
from itertools import permutations

from service.sheets import units, vocabulary
from service.sheets.grid import Cell, check_size, text_of
from service.sheets.headers import SheetColumn, is_known
from service.sheets.notes import SheetError, quote
from service.sheets.table import SheetTable, check_widths


def widened(table: SheetTable) -> SheetTable | None:
    """Each ingredient's first line gains the new columns. None if the table is not long."""
    if not (found := _long_columns(table)):
        return None
    naming, listing, holding = found
    check_widths(table, table.notes)
    measure = next((c for c in table.columns if vocabulary.UNIT.name(c.label)), None)
    sheet, spent = table.sheet, (listing, holding, measure)
    labels = dict.fromkeys(filter(None, table.texts(listing)))
    check_size(sheet.whole, len(sheet.rows), sheet.width + len(labels))
    blank: list[Cell] = [""] * len(labels)
    rows = [row + blank for row in sheet.rows]
    added: dict[str, SheetColumn] = {}
    firsts: dict[str, int] = {}
    origins: dict[tuple[int, int], tuple[int, int]] = {}
    name = ""
    for row in table.rows:
        name = table.text(row, naming) or name
        first = firsts.setdefault(name, row)
        moves = [
            (c.index, c.index, sheet.rows[row][c.index]) for c in table.columns if c not in spent
        ]
        if written := table.text(row, listing):
            label, unit = units.split_header(written)
            unit = units.tidy((measure and table.text(row, measure)) or "") or unit or holding.unit
            new = SheetColumn(sheet.width + len(added), listing.row, written, label, unit)
            column, value = added.setdefault(written, new), sheet.rows[row][holding.index]
            origins.setdefault((column.row, column.index), (row, listing.index))
            if unit != column.unit and value != "":
                value = f"{text_of(value)} {unit}"
            moves.append((holding.index, column.index, value))
        for source, target, cell in moves:
            # A running number or a remark may differ from line to line, and a figure may not.
            if rows[first][target] == "":
                rows[first][target], origins[first, target] = cell, (row, source)
            elif cell not in ("", rows[first][target]) and (
                source != target or is_known(table.columns[source].label)
            ):
                message = f"An earlier line gives {quote(name)} another value for this."
                raise SheetError(message, sheet.place(row, source), choices=[sheet.skipping(row)])
    table.notes.info(table.place(listing), "Read each line as one figure of an ingredient.")
    return replace(
        table,
        sheet=replace(sheet, rows=rows, widths=(), origins=origins),
        columns=[c for c in table.columns if c not in spent] + list(added.values()),
        rows=list(firsts.values()),
    )


def _long_columns(table: SheetTable) -> tuple[SheetColumn, SheetColumn, SheetColumn] | None:
    """The columns of ingredients, of nutrients and of values."""
    numeric = list(filter(table.is_numeric, table.columns))
    values = [c for c in numeric if vocabulary.FIGURE.name(c.label)]
    values = values or [c for c in numeric if len(numeric) == 1 and not is_known(c.label)]
    if len(values) != 1 or table.sheet.flipped or not table.headed:
        return None
    texts = [c for c in table.columns if table.is_text(c)]
    texts = [
        c for c in texts if not vocabulary.UNIT.name(c.label) and not vocabulary.GROUP.name(c.label)
    ]
    for naming, listing in permutations(texts[:5], 2):
        names, labels = (set(table.texts(column)) - {""} for column in (naming, listing))
        nutrients = vocabulary.NUTRIENT.occur_in(listing.label) or any(map(is_known, labels))
        feeds = vocabulary.INGREDIENT.occur_in(naming.label) or vocabulary.NAME.name(naming.label)
        pairs = set(zip(table.texts(naming), table.texts(listing), strict=True))
        keyed = 2 * len(pairs) > len(table.rows) or not all(table.texts(naming))
        feeds = feeds or (naming is texts[0] and not vocabulary.NUTRIENT.occur_in(naming.label))
        if feeds and nutrients and keyed and len(names) < len(table.rows):
            return naming, listing, values[0]
    return None
