"""What each column of an ingredient table or a price list means."""

import itertools
import re
from collections import defaultdict
from functools import lru_cache
from typing import Literal, TypeAlias, cast, get_args

from service.sheets import units, vocabulary
from service.sheets.grid import MAX_COLUMNS
from service.sheets.headers import SheetColumn, is_known, is_name_header
from service.sheets.notes import Notes, SheetError, quote, some
from service.sheets.numbers import CellKind, reading_of
from service.sheets.table import SheetTable, check_widths
from service.sheets.words import Terms, fold

Role: TypeAlias = Literal[
    "id",
    "name",
    "price",
    "price_unit",
    "currency",
    "dry_matter",
    "min",
    "max",
    "min_if_used",
    "step",
    "groups",
    "stock",
    "nutrient",
    "sd",
    "ignore",
]
Roles: TypeAlias = dict[Role, list[SheetColumn]]
REPEATABLE = ("name", "groups", "nutrient", "sd", "ignore")

_WHOLE_LABEL: tuple[tuple[Role, Terms], ...] = (
    ("dry_matter", vocabulary.DRY_MATTER),
    ("min_if_used", vocabulary.MIN_IF_USED),
    ("step", vocabulary.STEP),
    ("groups", vocabulary.GROUP),
    ("currency", vocabulary.CURRENCY),
    ("price_unit", vocabulary.UNIT),
    ("max", vocabulary.CEILING),
    ("min", vocabulary.LOWER_BOUND),
    ("max", vocabulary.UPPER_BOUND),
)


def guess_roles(table: SheetTable, mapping: dict[int, str]) -> Roles:
    """Every column that could have each role, the user's choices first."""
    roles: Roles = defaultdict(list)
    for column in table.columns:
        if (meaning := mapping.get(column.index)) is None:
            continue
        if meaning not in get_args(Role):
            message = f"{quote(meaning)} is not one of {', '.join(get_args(Role))}."
            raise SheetError(message, parameter="column")
        roles[cast(Role, meaning)].append(column)
    for column in table.columns:
        if column.index not in mapping and (column.written or _is_filled(table, column)):
            roles[_role_of(table, column)].append(column)
    if not roles["name"]:
        _choose_names(table, roles, mapping)
    return roles


def _is_filled(table: SheetTable, column: SheetColumn) -> bool:
    return table.kinds(column)[CellKind.EMPTY] < len(table.rows)


def _role_of(table: SheetTable, column: SheetColumn) -> Role:
    label = column.label
    if _holds_masses(table, column):
        return "price_unit"
    if not label or re.fullmatch(r"Unnamed: \d+", label):
        return "ignore"
    if (vocabulary.COUNTER.name(label) or _is_code(label)) and _counts_rows(table, column):
        return "ignore"
    if units.is_money(column.written):
        return "price"
    if vocabulary.AS_FED.name(label) and units.split_basis(column.unit) == ("%", "dry_matter"):
        return "dry_matter"
    if role := next((role for role, terms in _WHOLE_LABEL if terms.name(label)), None):
        return role
    if table.is_text(column) and vocabulary.GROUP.name(vocabulary.INGREDIENT.without(label)):
        return "groups"
    if _is_code(label):
        return "id"
    if vocabulary.REMARK.occur_in(label) and (table.is_text(column) or not is_known(label)):
        return "ignore"
    if _is_price(column):
        derived = vocabulary.TOTAL.occur_in(label) or "%" in column.written + column.unit
        return "ignore" if derived else "price"
    if vocabulary.PACK.occur_in(label):
        by_pack = any(_is_price_of_pack(other.written) for other in table.columns)
        return "price_unit" if by_pack else "ignore"
    if table.is_text(column):
        return "nutrient" if vocabulary.nutrient_named(label) else "ignore"
    readings = filter(None, (reading_of(cell) for _, cell in table.cells(column)))
    if (first := next(readings, None)) and first.unit and units.currency_in(first.unit):
        return "price"
    return _numeric_role(column)


def _is_price(column: SheetColumn) -> bool:
    if vocabulary.PRICE.occur_in(column.label) or any(
        map(units.is_money, (column.written, column.unit))
    ):
        return True
    return vocabulary.RATE.name(column.label.partition("/")[0]) and "%" not in column.unit


@lru_cache(maxsize=MAX_COLUMNS)
def _is_price_of_pack(header: str) -> bool:
    return vocabulary.PRICE.occur_in(header) and vocabulary.PACK.occur_in(header)


def _holds_masses(table: SheetTable, column: SheetColumn) -> bool:
    """A column of units such as "kg" and "€/t", unless it is about something other than prices."""
    other = vocabulary.STOCK.occur_in(column.label) or vocabulary.PACK.occur_in(column.label)
    if other or not table.is_text(column):
        return False
    return all(units.is_unit(text) and units.mass_in(text) for text in table.texts(column) if text)


def _numeric_role(column: SheetColumn) -> Role:
    label, heading = column.label, column.heading
    if vocabulary.DEVIATION.occur_in(label):
        return "sd"
    if vocabulary.mentions_nutrient(label) and not _is_plain_limit(label):
        return "nutrient"
    weighed = not column.unit or (units.mass_in(column.unit) and "/" not in column.unit)
    if vocabulary.STOCK.occur_in(label) or (
        vocabulary.AVAILABLE.name(vocabulary.QUANTITY.without(label)) and weighed
    ):
        return "stock"
    if vocabulary.DRY_MATTER.name(vocabulary.AS_FED.without(vocabulary.CONTENT.without(label))):
        return "dry_matter"
    if side := vocabulary.side_in(label):
        if vocabulary.STOCK.occur_in(heading) or vocabulary.PRICE.occur_in(heading):
            return "ignore"
        of_nutrient = vocabulary.nutrient_named(units.split_header(heading)[0])
        return "nutrient" if of_nutrient else cast(Role, side)
    bare = vocabulary.INGREDIENT.without(label) or label
    if any(t.name(bare) for t in (vocabulary.SHARE, vocabulary.QUANTITY, vocabulary.COUNTER)):
        return "ignore"
    if column.unit in ("kg", "t", "lb") or (not column.unit and _ends_in_id(label)):
        return "ignore"
    under_price = vocabulary.PRICE.name(units.split_header(heading)[0].partition("(")[0])
    return "price" if under_price and "%" not in column.unit else "nutrient"


def _is_code(label: str) -> bool:
    return vocabulary.CODE.name(label) or vocabulary.CODE.name(vocabulary.INGREDIENT.without(label))


def _ends_in_id(label: str) -> bool:
    """As "CountryId" does, which refers to something other than the ingredient."""
    return vocabulary.CODE.name(fold(label).rpartition(" ")[2])


def _is_plain_limit(label: str) -> bool:
    """ "Max inclusion" is for every ration, and "Max inclusion pigs" is not."""
    rest = vocabulary.INCLUSION.without(vocabulary.without_side(label))
    return rest in ("", "f")


def _counts_rows(table: SheetTable, column: SheetColumn) -> bool:
    readings = [reading_of(cell) for _, cell in table.cells(column)]
    numbers = [reading.with_point or 0 for reading in readings if reading]
    rises = all(a < b for a, b in itertools.pairwise(numbers))
    return bool(numbers) and rises and numbers[0] in (0, 1) and numbers[-1] <= 2 * len(numbers)


def _choose_names(table: SheetTable, roles: Roles, mapping: dict[int, str]) -> None:
    def rank(column: SheetColumn) -> tuple[bool, bool, bool, int]:
        label, distinct = column.label, _tells_apart(table, column)
        titled = vocabulary.NAME.occur_in(label) or vocabulary.INGREDIENT.occur_in(label)
        named = is_name_header(vocabulary.INGREDIENT.without(label) or label)
        return distinct and titled, named, distinct, -column.index

    free = [
        column
        for column in roles["ignore"] + roles["nutrient"]
        if column.index not in mapping
        and not vocabulary.REMARK.name(column.label)
        and (table.is_text(column) or (is_name_header(column.label) and _is_filled(table, column)))
    ]
    if not free and not roles["id"]:
        # A lone "Type" names the lines.
        free = [column for column in roles["groups"] if column.index not in mapping]
    best = max(free, key=rank, default=None)
    if best and (not roles["id"] or _tells_apart(table, best)):
        next(columns for columns in roles.values() if best in columns).remove(best)
        roles["name"].append(best)


def _tells_apart(table: SheetTable, column: SheetColumn) -> bool:
    texts = list(filter(None, table.texts(column)))
    return len(set(texts)) >= 0.7 * len(texts) and 2 * len(texts) >= len(table.rows)


def settle_roles(table: SheetTable, mapping: dict[int, str], notes: Notes) -> Roles:
    """As `guess_roles`, with at most one column in each role that takes only one."""
    notes.extend(table.notes)
    check_widths(table, notes)
    roles = guess_roles(table, mapping)
    for role, columns in list(roles.items()):
        if role in REPEATABLE or len(columns) < 2:
            continue
        best = _best(table, role, columns, mapping, notes)
        others = some(table.describe(column) for column in columns if column != best)
        notes.warn(table.place(best), f"The {role} is {table.describe(best)}. Skipped {others}.")
        roles[role] = [best]
    notes.preview.append(table.shown({c.index: role for role in roles for c in roles[role]}))
    if not roles["name"] and not roles["id"]:
        message = "No column holds the ingredients' names. Add one, or choose it with `column`."
        # Taking a column of contents for the names would lose it.
        offered = [c for c in table.columns[:5] if c.index == 0 or not table.is_numeric(c)]
        choices = table.choices((c for c in offered if not is_known(c.label)), "name")
        raise SheetError(message, table.sheet.whole, "column", choices)
    return roles


def _best(
    table: SheetTable, role: Role, columns: list[SheetColumn], mapping: dict[int, str], notes: Notes
) -> SheetColumn:
    filled = [column for column in columns if table.is_numeric(column)]
    if role in ("id", "price_unit", "currency"):
        filled = [column for column in columns if _is_filled(table, column)][:1]
    chosen = [column for column in columns if column.index in mapping]
    plain = [c for c in filled if role in ("min", "max") and _is_plain_limit(c.label)]
    if role == "price":
        plain = [c for c in filled if not vocabulary.DRY_MATTER.occur_in(f"{c.written} {c.unit}")]
    candidates = chosen or plain or filled or columns[:1]
    if len(candidates) > 1:
        message = (
            f"Several columns could be the {role}: {some(map(table.describe, candidates))}. "
            "Choose one with `column`."
        )
        choices = [] if chosen else table.choices(candidates, role)
        notes.ask(SheetError(message, table.place(candidates[1]), "column", choices))
    return candidates[0]


def note_ignored(
    table: SheetTable, columns: list[SheetColumn], mapping: dict[int, str], notes: Notes
) -> None:
    for column in columns:
        if column.index in mapping or not _is_filled(table, column):
            continue
        skipped = f"Skipped column {table.describe(column)}"
        numbers = table.kinds(column)[CellKind.NUMBER]
        if vocabulary.AVAILABLE.occur_in(column.label):
            notes.warn(table.place(column), f"{skipped}: whatever has a price is offered.")
        elif not numbers:
            notes.info(table.place(column), f"{skipped}: it holds text.")
        elif table.is_text(column):
            notes.warn(
                table.place(column),
                f"{skipped}: most of it is text, though {numbers} cell(s) hold numbers.",
            )
        elif column.label or _counts_rows(table, column):
            notes.info(
                table.place(column), f"{skipped}: it is not a content. If it is, set `column`."
            )
        else:
            notes.warn(table.place(column), f"{skipped}: it has numbers but no header.")
