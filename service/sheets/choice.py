"""Which sheets of a workbook hold the ingredients, and which way round."""

from dataclasses import dataclass
from functools import cached_property

from service.sheets import vocabulary
from service.sheets.files import sheet_choices, which_sheet
from service.sheets.grid import Sheet, text_of
from service.sheets.headers import is_known
from service.sheets.long import widened
from service.sheets.notes import Notes, SheetError, quote
from service.sheets.options import PriceOptions
from service.sheets.roles import Roles, guess_roles
from service.sheets.table import SheetTable, find_table
from service.sheets.words import fold, squash

SAMPLE = 100


def side_texts(table: SheetTable) -> list[str]:
    """The words down the side of a table."""
    if not table.rows:
        return []
    cells = (
        table.sheet.rows[row][c.index] for c in table.columns[:4] for row in table.rows[:SAMPLE]
    )
    return [cell for cell in cells if isinstance(cell, str) and any(map(str.isalpha, cell))]


def _ingredients_down(table: SheetTable) -> int:
    """Evidence that the table has a row for each ingredient."""
    labels = [column.label for column in table.columns[:SAMPLE] if column.label]
    measures = sum(
        is_known(label) and not vocabulary.COMMON_FEEDS.occur_in(label) for label in labels
    )
    feeds = sum(map(vocabulary.COMMON_FEEDS.occur_in, side_texts(table)))
    corner = bool(labels) and vocabulary.NUTRIENT.name(labels[0])
    return measures + feeds + corner * (2 if table.sheet.flipped else -2)


def _oriented_table(sheet: Sheet, options: PriceOptions) -> SheetTable | None:
    if options.orientation == "columns":
        return find_table(sheet, options.header_row, flipped=True)
    upright = find_table(sheet, options.header_row)
    if options.orientation:
        return upright
    if upright and (wide := widened(upright)):
        return wide
    flipped = find_table(sheet, options.header_row, flipped=True)
    if flipped and _ingredients_down(flipped) > (_ingredients_down(upright) if upright else 0):
        return flipped
    return upright


@dataclass(frozen=True)
class CandidateTable:
    table: SheetTable
    mapping: dict[int, str]

    @property
    def title(self) -> str:
        return self.table.sheet.name or ""

    @cached_property
    def roles(self) -> Roles:
        return guess_roles(self.table, self.mapping)

    @cached_property
    def names(self) -> set[str]:
        naming = self.roles["name"] + self.roles["id"]
        return {fold(text) for column in naming for text in self.table.texts(column) if text}

    @cached_property
    def fields(self) -> set[str]:
        """The fields that the table gives for each ingredient."""
        others = {role for role in ("price", "min", "max", "stock") if self.roles[role]}
        return others | {squash(column.label) for column in self.roles["nutrient"]}

    @property
    def holds_specifications(self) -> bool:
        if vocabulary.SPECIFICATIONS.occur_in(self.title):
            return not (vocabulary.INGREDIENT.occur_in(self.title) and self.roles["price"])
        if self.roles["price"]:
            return False
        texts = [column.label for column in self.table.columns if self.table.is_text(column)]
        named = [n for n in self.names if vocabulary.STAGE.occur_in(n) or vocabulary.side_in(n)]
        return any(map(vocabulary.RATION.name, texts)) or 2 * len(named) > len(self.names)

    @property
    def holds_recipe(self) -> bool:
        return vocabulary.RECIPE.occur_in(self.title)

    def complements(self, other: "CandidateTable") -> bool:
        shared = len(self.names & other.names)
        return 2 * shared > len(self.names) and bool(self.fields) and not self.fields & other.fields


def candidates(sheets: list[Sheet], options: PriceOptions) -> list[CandidateTable]:
    tables = filter(None, (_oriented_table(sheet, options) for sheet in sheets))
    found = [
        CandidateTable(table, table.mapping(options, strict=len(sheets) == 1)) for table in tables
    ]
    if not found:
        first = next(
            (text_of(c) for sheet in sheets for row in sheet.rows for c in row if c != ""), ""
        )
        raise SheetError(
            f"Found no table of names and numbers; the file starts with {quote(first)}.",
            sheets[0].whole,
            "header_row",
        )
    if options.column and not any(candidate.mapping for candidate in found):
        found[0].table.mapping(options)
    return found


def ingredient_tables(
    sheets: list[Sheet], options: PriceOptions, notes: Notes
) -> list[CandidateTable]:
    """The main table first, then those that add other columns for the same ingredients."""
    found = candidates(sheets, options)
    if options.sheet and len(found) < len(sheets):
        empty = next(s for s in sheets if all(c.title != s.name for c in found))
        raise SheetError("Found no table of names and numbers.", empty.whole, "header_row")
    if len(sheets) > 1 and not options.sheet:
        found = [c for c in found if not c.holds_specifications]
    if not found:
        message = "No sheet looks like a table of ingredients. Name it with `sheet`."
        raise SheetError(message, choices=sheet_choices(sheets))
    chosen = found if options.sheet or len(found) == 1 else _choose(found)
    for candidate in chosen:
        _explain(candidate, options, notes)
    return chosen


def _choose(found: list[CandidateTable]) -> list[CandidateTable]:
    likely = [c for c in found if c.table.headed and c.names]
    likely = [c for c in likely if not c.holds_recipe] or likely or found
    mains = [c for c in likely if c.roles["nutrient"]] or likely
    mains = [c for c in mains if _ingredients_down(c.table) > 0] or mains
    chosen = [max(mains, key=lambda candidate: len(candidate.fields))]
    for candidate in likely:
        if candidate is not chosen[0] and candidate.complements(chosen[0]):
            chosen.append(candidate)
    rivals = [c for c in mains if all(c is not other for other in chosen)]
    rivals += [c for c in chosen[2:] if any(c.fields & o.fields for o in chosen if o is not c)]
    if rivals:
        raise which_sheet([c.table.sheet for c in chosen + rivals], "ingredients", joinable=True)
    return chosen


def _explain(candidate: CandidateTable, options: PriceOptions, notes: Notes) -> None:
    table = candidate.table
    whole = table.sheet.whole
    if not table.headed:
        message = "Found no row of headers above the numbers. Add one, or set `header_row`."
        raise SheetError(message, table.place(table.columns[0]), "header_row")
    if candidate.holds_specifications:
        notes.warn(whole, "This looks like ration specifications, but was read as ingredients.")
    if options.orientation:
        return
    way = "column" if table.sheet.flipped else "row"
    if _ingredients_down(table) <= 0:
        notes.warn(
            whole,
            f"No header is familiar; took each {way} as an ingredient. If not, set `orientation`.",
        )
    elif table.sheet.flipped:
        notes.info(whole, "Read each column as an ingredient.")
