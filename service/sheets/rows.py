"""Which rows of a table are ingredients, and what each is called."""

import re
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from service.sheets import vocabulary
from service.sheets.headers import SheetColumn
from service.sheets.notes import CellAddress, Notes, SheetError, one_of, quote, some
from service.sheets.numbers import VALUES, CellKind, kind_of
from service.sheets.options import LibraryOptions, PriceOptions
from service.sheets.roles import Roles
from service.sheets.table import SheetTable
from service.sheets.words import fold

LONGEST_NAME = 500


class Identity(NamedTuple):
    id: str
    name: str
    place: CellAddress


def identify(
    table: SheetTable, roles: Roles, options: PriceOptions, notes: Notes, keep_empty: bool = False
) -> tuple[SheetTable, dict[int, Identity]]:
    """The table without headings, totals and repeats, and who each of its rows is."""
    naming = roles["id"] + roles["name"]
    measured = [
        c for role, columns in roles.items() if role != "ignore" for c in columns if c not in naming
    ]
    rows: dict[str, int] = {}
    identities: dict[int, Identity] = {}
    repeats: Counter[str] = Counter()
    empty: list[Identity] = []
    footnotes: list[tuple[CellAddress, str]] = []
    held = {row: {kind_of(table.sheet.rows[row][c.index]) for c in measured} for row in table.rows}
    last = max((row for row, kinds in held.items() if kinds.intersection(VALUES)), default=0)
    for row, kinds in held.items():
        texts = [text for role in ("id", "name") if (text := _name(table, row, roles[role]))]
        place = table.place(naming[-1], row)
        if not texts:
            if kinds.intersection(VALUES):
                notes.warn(place, "Skipped a line that has values but no name.")
            continue
        identity = Identity(texts[0], texts[-1], place)
        if vocabulary.TOTAL.name(identity.name):
            notes.info(place, f"Skipped {quote(identity.name)}: it sums up other lines.")
        elif _states_limits(identity.name):
            notes.warn(
                place, f"Skipped {quote(identity.name)}: it holds limits, not an ingredient."
            )
        elif kinds <= {CellKind.EMPTY} and not keep_empty:
            empty.append(identity)
        elif (row > last > 0 and CellKind.TEXT in kinds) or _is_remark(identity.name):
            notes.warn(place, f"Skipped {quote(identity.name)}: it reads as a footnote.")
            footnotes.append((place, " ".join(table.text(row, c) for c in table.columns[:20])))
        elif max(map(len, texts)) > LONGEST_NAME:
            raise SheetError(
                f"This name is longer than {LONGEST_NAME} characters.",
                place,
                choices=[table.sheet.skipping(row)],
            )
        elif identity.id in rows and options.duplicates == "all":
            repeats[identity.id] += 1
            numbered = f"{identity.id} ({repeats[identity.id] + 1})"
            notes.warn(place, f"A repeat of {quote(identity.id)} is called {quote(numbered)}.")
            rows[numbered], identities[row] = row, identity._replace(id=numbered)
        elif identity.id not in rows or _replaces(
            table, measured, (rows[identity.id], row), identity, options, notes
        ):
            rows[identity.id], identities[row] = row, identity
    if empty:
        names = some(dict.fromkeys(quote(identity.name) for identity in empty))
        notes.info(empty[0].place, f"Skipped {len(empty)} line(s) without values: {names}.")
    if not rows:
        raise SheetError("No line has both a name and a value.", table.sheet.whole, "column")
    asides = table.asides + footnotes + [(identity.place, identity.name) for identity in empty]
    kept = sorted(rows.values())
    return replace(table, rows=kept, asides=asides), {row: identities[row] for row in kept}


def _is_remark(name: str) -> bool:
    """As in "Source: NRC, 2012", which a comma makes a name and a number."""
    lead, colon, _ = name.partition(":")
    return (bool(colon) and vocabulary.REMARK.name(lead)) or bool(re.match(r"[*†‡¹²³]+ ", name))


def _states_limits(name: str) -> bool:
    rest = vocabulary.SPECIFICATIONS.without(vocabulary.without_side(name))
    return bool(fold(name)) and (not rest or vocabulary.NUTRIENT.name(rest))


def _name(table: SheetTable, row: int, columns: list[SheetColumn]) -> str:
    texts = (table.text(row, column) for column in columns)
    return " ".join(text for text in texts if fold(text) and kind_of(text) is not CellKind.ERROR)


def _replaces(
    table: SheetTable,
    measured: list[SheetColumn],
    rows: tuple[int, int],
    identity: Identity,
    options: PriceOptions,
    notes: Notes,
) -> bool:
    """Whether the second row of one name takes the first one's place."""
    twice = f"{quote(identity.id)} is here for the second time"
    if all(table.text(rows[0], column) == table.text(rows[1], column) for column in measured):
        notes.info(identity.place, f"{twice}, with the same values.")
        return False
    if options.duplicates == "refuse":
        labels = {end: f"Keep only the {end} line of each name" for end in ("first", "last")}
        if isinstance(options, LibraryOptions):
            labels = {"all": "Keep every line, numbering the repeats"} | labels
        message = f"{twice}, with other values. Rename one with `cell`, or set `duplicates`."
        notes.ask(SheetError(message, identity.place, choices=one_of("duplicates", labels)))
        return False
    notes.warn(identity.place, f"{twice}; the {options.duplicates} counts.")
    return options.duplicates == "last"
