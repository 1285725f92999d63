"""The layouts of specifications, each as one list of entries.

Either a line is a ration and a column a limit, or a line is a limit. Then the ration is named
above each column, or in a column of its own, or there is just one.
"""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from service.sheets import units, vocabulary
from service.sheets.headers import SheetColumn, is_name_header
from service.sheets.notes import CellAddress, Notes, SheetError, quote
from service.sheets.numbers import CellKind, kind_of
from service.sheets.options import ReadOptions
from service.sheets.specifications.targets import Label, Targets
from service.sheets.table import SheetTable

_SIGNS = {
    **dict.fromkeys((">", ">=", "≥"), "min"),
    **dict.fromkeys(("<", "<=", "≤"), "max"),
    **dict.fromkeys(("=", "=="), "exact"),
}


class LimitCell(NamedTuple):
    ration: str
    label: Label
    label_place: CellAddress
    row: int
    column: SheetColumn


def limits_across(table: SheetTable, targets: Targets) -> int:
    """How many headers name something in the library."""
    return sum(
        bool(targets.find(_header(c, targets).text)) for c in table.columns[:100] if c.written
    )


def limits_down(table: SheetTable, targets: Targets) -> tuple[int, SheetColumn]:
    """The column that names most things in the library, and how many."""

    def count(column: SheetColumn) -> int:
        texts = list(dict.fromkeys(table.texts(column)))[:100] if table.is_text(column) else []
        return sum(bool(targets.find(targets.parse(text).text)) for text in texts if text)

    return max(((count(column), column) for column in table.columns), key=lambda pair: pair[0])


def _header(column: SheetColumn, targets: Targets) -> Label:
    label = targets.parse(column.written, column.unit)
    if label.text in ("", "n") and label.side:
        above = targets.parse(column.heading, label.unit)
        return Label(above.text, label.side, above.unit)
    return label._replace(side=label.side or _side_named(column.heading))


def _remapped(label: Label, meaning: str | None) -> Label:
    """With the meaning that the user gave it, such as "ingredients.Salt max"."""
    text, _, side = (meaning or "").rpartition(" ")
    if text and side in ("min", "max", "exact"):
        return label._replace(text=text, side=side)
    return label._replace(text=meaning or label.text)


def _side_named(text: str) -> str | None:
    if sign := _SIGNS.get(text):
        return sign
    return None if vocabulary.without_side(text) else vocabulary.side_in(text)


class Layout:
    def __init__(self, table: SheetTable, targets: Targets, options: ReadOptions, notes: Notes):
        self.table, self.targets, self.notes = table, targets, notes
        count, listing = limits_down(table, targets)
        self.listing = listing if count > limits_across(table, targets) else None
        lines = set(table.texts(listing)) if self.listing else set()
        self.mapping = mapping = table.mapping(options, lines=lines)
        pairs = (entry.rpartition("=") for entry in options.column)
        self.line_meanings = {key.strip(): meaning.strip() for key, _, meaning in pairs}
        self.columns = [
            column
            for column in table.columns
            if mapping.get(column.index) != "ignore" and any(table.texts(column))
        ]
        for column in table.columns:
            if mapping.get(column.index) == "ignore":
                notes.warn(table.place(column), f"Left out column {table.describe(column)}.")
        self.sides = [column for column in self.columns if self._holds_sides(column)]
        self.units = [c for c in self.columns if table.is_text(c) and self._holds_units(c)]

    def _holds_sides(self, column: SheetColumn) -> bool:
        return all(map(_side_named, filter(None, self.table.texts(column))))

    def _holds_units(self, column: SheetColumn) -> bool:
        texts = [text for text in self.table.texts(column) if kind_of(text) is CellKind.TEXT]
        return vocabulary.UNIT.name(column.label) or 2 * sum(map(units.is_unit, texts)) > len(texts)

    def entries(self) -> list[LimitCell]:
        listing, down = self.listing, self.listing is not None
        free = [c for c in self.columns if c not in (*self.sides, *self.units, listing)]
        naming = self._naming(free, down)
        values = [column for column in free if column not in naming and self._is_value(column)]
        rations = self._rations(naming, carry=down or bool(self.sides))
        meanings = {c.index: "ration" if down else self._meaning(c) for c in values}
        named = {"name": naming, "side": self.sides, "unit": self.units}
        named["limit"] = [listing] if listing else []
        meanings |= {c.index: meaning for meaning in named for c in named[meaning]}
        self.notes.preview.append(self.table.shown(meanings))
        return list(
            self._down(listing, values, rations) if listing else self._across(values, rations)
        )

    def _label(self, column: SheetColumn) -> Label:
        label = _header(column, self.targets)._replace(key=self.table.key(column))
        return _remapped(label, self.mapping.get(column.index))

    def _meaning(self, column: SheetColumn) -> str:
        label = self._label(column)
        found = [target.name for target in self.targets.find(label.text)]
        return f"{found[0]} {label.side or ''}".strip() if len(found) == 1 else "unknown"

    def _naming(self, free: list[SheetColumn], down: bool) -> list[SheetColumn]:
        if chosen := [c for c in free if self.mapping.get(c.index) in ("name", "id")]:
            return chosen
        texts = [
            column
            for column in free
            if column.index not in self.mapping
            and (self.table.is_text(column) or vocabulary.RATION.name(column.label))
            and not vocabulary.REMARK.occur_in(column.label)
            and not self.targets.find(_header(column, self.targets).text)
            and not _header(column, self.targets).side
        ]
        titled = [
            c
            for c in texts
            if vocabulary.RATION.occur_in(c.label)
            or vocabulary.NAME.occur_in(c.label)
            or vocabulary.INGREDIENT.name(c.label)
        ]
        return titled or texts[: 1 if down else 3]

    def _is_value(self, column: SheetColumn) -> bool:
        header = _header(column, self.targets)
        if column.index in self.mapping or header.side or self.targets.find(header.text):
            return True
        unused = (vocabulary.REMARK, vocabulary.COUNTER, vocabulary.CODE)
        if self.table.is_numeric(column) and not any(terms.name(column.label) for terms in unused):
            return True
        self.notes.info(self.table.place(column), f"Skipped column {self.table.describe(column)}.")
        return False

    def _rations(self, naming: list[SheetColumn], carry: bool) -> dict[int, str]:
        """Each line's ration. A name that is left empty, as under a merged cell, carries on."""
        rations: dict[int, str] = {}
        last = [""] * len(naming)
        for row in self.table.rows:
            own = [self.table.text(row, column) for column in naming]
            last = [text or before for text, before in zip(own, last, strict=True)]
            parts = last if carry else [*last[:-1], *own[-1:]]
            rations[row] = " ".join(filter(None, parts)) if carry or any(own) else ""
        return rations

    def _side(self, row: int) -> str | None:
        return next((_side_named(self.table.text(row, c)) for c in self.sides), None)

    def _filled(self, row: int, columns: list[SheetColumn]) -> list[SheetColumn]:
        return [
            c
            for c in columns
            if kind_of(self.table.text(row, c)) not in (CellKind.EMPTY, CellKind.GAP)
        ]

    def _across(self, columns: list[SheetColumn], rations: dict[int, str]) -> Iterator[LimitCell]:
        labels = {column.index: self._label(column) for column in columns}
        # "Starter min" marks a side, but one "Max Gain" among other names does not.
        sided = all(vocabulary.side_in(name) for name in rations.values() if name)
        for row, name in rations.items():
            filled = self._filled(row, columns)
            side = self._side(row)
            if side is None and name and sided:
                name, side = vocabulary.without_side(name), vocabulary.side_in(name)
            elif not filled or vocabulary.TOTAL.name(name):
                if name:
                    self.notes.info(
                        self.table.place(self.columns[0], row), f"Skipped {quote(name)}."
                    )
                continue
            elif not name and any(rations.values()):
                message = "This line has limits but no ration's name."
                place, choices = self.table.place(filled[0], row), [self.table.sheet.skipping(row)]
                self.notes.ask(SheetError(message, place, choices=choices))
                continue
            for column in filled:
                label = labels[column.index]._replace(side=labels[column.index].side or side)
                yield LimitCell(name, label, self.table.place(column), row, column)

    def _down(
        self, listing: SheetColumn, columns: list[SheetColumn], rations: dict[int, str]
    ) -> Iterator[LimitCell]:
        headers = self._ration_headers(columns)
        columns = [column for column in columns if column.index in headers]
        titles, written = self._block_titles(listing, columns), ""
        for row, ration in rations.items():
            ration = f"{titles.get(row, '')} {ration}".strip()
            written = self.table.text(row, listing) or (written if self.sides else "")
            unit = next((self.table.text(row, column) for column in self.units), "")
            label = self.targets.parse(
                written, units.tidy(unit) if kind_of(unit) is CellKind.TEXT else ""
            )
            if (meaning := self.line_meanings.get(written)) == "ignore":
                self.notes.warn(self.table.place(listing, row), f"Left out {quote(written)}.")
                continue
            label = _remapped(label._replace(key=written), meaning)
            for column in self._filled(row, columns):
                header = headers[column.index]
                if ration and self._is_setting(header):
                    yield LimitCell(ration, header, self.table.place(column), row, column)
                    continue
                side = header.side or label.side or self._side(row)
                yield LimitCell(
                    f"{ration} {header.text}".strip(),
                    label._replace(side=side, unit=label.unit or header.unit),
                    self.table.place(listing, row),
                    row,
                    column,
                )

    def _is_setting(self, header: Label) -> bool:
        return any(target.kind == "setting" for target in self.targets.find(header.text))

    def _ration_headers(self, columns: list[SheetColumn]) -> dict[int, Label]:
        """By column: the ration that it is for, if it names one, and its side."""
        headers = {column.index: _header(column, self.targets) for column in columns}
        limits = [column for column in columns if not self._is_setting(headers[column.index])]
        bare = any(headers[c.index].side and not headers[c.index].text for c in limits)
        sided = all(headers[column.index].side for column in limits)
        repeats = Counter(headers[column.index][:2] for column in limits)
        for column in limits:
            header = headers[column.index]
            if bare and header.text:
                message = f"Skipped column {self.table.describe(column)}: it is no min or max."
                self.notes.warn(self.table.place(column), message)
                del headers[column.index]
            elif vocabulary.VALUE.name(header.text):
                headers[column.index] = header._replace(text="")
            elif repeats[header[:2]] > 1:
                headers[column.index] = header._replace(text=f"{column.heading} {header.text}")
            elif not sided and header.text and vocabulary.without_side(column.written):
                headers[column.index] = Label(column.label, None, header.unit)
        return headers

    def _block_titles(self, listing: SheetColumn, columns: list[SheetColumn]) -> dict[int, str]:
        """Each line's title, where rations are stacked, each under its name and its own header."""
        table, titles, lines = self.table, {}, set(self.table.rows)
        title = table.asides[-1][1] if table.asides else ""
        for row in table.rows:
            text = table.text(row, listing)
            above_header = (
                row + 1 not in lines and row + 2 in lines and table.text(row + 1, listing)
            )
            if text and above_header and not self._filled(row, columns):
                section = is_name_header(text) or self.targets.find(self.targets.parse(text).text)
                title = title if section else text
            titles[row] = title
        return titles if len(set(titles.values())) > 1 else {}
