"""Where a sheet's header is, and what it says about each column.

A header may take several rows: headings over groups of columns, labels, and units.
"""

import re
from collections import Counter
from dataclasses import dataclass, replace

from service.sheets import units, vocabulary
from service.sheets.grid import Sheet, text_of
from service.sheets.numbers import CellKind, has_values, kind_of

SEARCHED_ROWS = 60
SAMPLED_ROWS = 300
MOST_HEADER_ROWS = 5
_FIELDS = (
    vocabulary.PRICE,
    vocabulary.DRY_MATTER,
    vocabulary.MIN,
    vocabulary.MAX,
    vocabulary.QUANTITY,
)
_NAMING = (vocabulary.INGREDIENT, vocabulary.NAME, vocabulary.NUTRIENT, vocabulary.RATION)


@dataclass(frozen=True)
class SheetColumn:
    index: int
    row: int
    """The row of its label."""
    written: str = ""
    """The label as it stands in the file, with its unit."""
    label: str = ""
    unit: str = ""
    heading: str = ""
    """The text above it, or above the group of columns that it is in."""


def is_known(label: str) -> bool:
    """Whether the text names something that is measured, as a header would."""
    return any(terms.occur_in(label) for terms in _FIELDS) or vocabulary.mentions_nutrient(label)


def is_name_header(label: str) -> bool:
    return any(terms.name(label) for terms in _NAMING)


class Header:
    """The header rows of a sheet. `rows` is empty if the data has none above it."""

    def __init__(self, sheet: Sheet, forced_row: int | None = None) -> None:
        self.sheet = sheet
        self.filled = [r for r, row in enumerate(sheet.rows) if row.count("") < len(row)]
        self.numeric = self._numeric_columns()
        anchor = self._first_labels() if forced_row is None else forced_row
        self.rows = [] if anchor is None else self._block(anchor, forced_row is None)

    def _numeric_columns(self) -> list[int]:
        sample = [self.sheet.rows[row] for row in self.filled[:SAMPLED_ROWS]]
        # Titles and headers would outvote the numbers of a short table.
        sample = [row for row in sample if has_values(row)]
        counts = [Counter(map(kind_of, column)) for column in zip(*sample, strict=True)]
        return [
            index
            for index, count in enumerate(counts)
            if count[CellKind.NUMBER] + count[CellKind.LIMIT] >= max(count[CellKind.TEXT], 1)
        ]

    def texts(self, row: int) -> list[str]:
        """The row's words over the numeric columns. "Na" and "-" may be labels, so they count."""
        cells = (self.sheet.rows[row][column] for column in self.numeric)
        return [text_of(cell) for cell in cells if kind_of(cell) in (CellKind.TEXT, CellKind.GAP)]

    def holds_values(self, row: int) -> bool:
        kinds = Counter(kind_of(self.sheet.rows[row][column]) for column in self.numeric)
        return kinds[CellKind.NUMBER] + kinds[CellKind.LIMIT] >= max(kinds[CellKind.TEXT], 1)

    def holds_labels(self, row: int) -> bool:
        texts = [text for text in self.texts(row) if kind_of(text) is CellKind.TEXT]
        return not self.holds_values(row) and 2 * len(texts) >= max(len(self.numeric), 1)

    def holds_units(self, row: int) -> bool:
        texts = [text for text in self.texts(row) if kind_of(text) is CellKind.TEXT]
        return 2 * sum(map(units.is_unit, texts)) > len(texts)

    def score(self, row: int) -> int:
        cells = map(text_of, self.sheet.rows[row][:100])
        return sum(is_known(cell) or is_name_header(cell) for cell in cells if cell)

    def _first_labels(self) -> int | None:
        """The last row of labels before the first real stretch of values."""
        rows = self.filled[:SEARCHED_ROWS]
        best: tuple[bool, int | None] = (False, None)
        labels: list[int] = []
        stretch = 0
        for row in rows:
            if self.holds_labels(row):
                labels = [*labels, row]
            elif self.holds_values(row):
                # One or two lines such as "Rows: 30" are details of an export, not the table.
                stretch += 2 * sum(c != "" for c in self.sheet.rows[row]) > len(self.numeric)
                if labels and (known := any(map(self.score, labels))) >= best[0]:
                    best = (known, self._last_of_header(labels))
                    if known and (self.score(labels[-1]) >= 2 or not self._only_details(row)):
                        break
                labels = []
                if stretch > 3:
                    break
        # Headers may be numbers, as years are.
        titled = (r for r in rows[:1] if is_name_header(text_of(self.sheet.rows[r][0])))
        return next(titled, None) if best[1] is None and not self.sheet.flipped else best[1]

    def _last_of_header(self, labels: list[int]) -> int:
        """ "Corn | on request" right under the header is the first line of data."""
        known = [row for row in labels if self.score(row) or self.holds_units(row)]
        for row in reversed(labels):
            first, below = self.sheet.rows[row][0], self.sheet.rows[row + 1][0]
            if first == below != "" and row != labels[0]:
                continue  # The first line of a long table, with text for its figure.
            words = sum(kind_of(cell) is not CellKind.EMPTY for cell in self.sheet.rows[row])
            named = words > len(self.texts(row))
            if not known or row in known or not named or row - 1 not in self.filled:
                return row
        return labels[-1]

    def _only_details(self, row: int) -> bool:
        """Whether the values that start here end at once, above what looks like the real header."""
        following = [r for r in self.filled[:SEARCHED_ROWS] if r > row][:3]
        narrow = sum(cell != "" for cell in self.sheet.rows[row]) <= 2
        return narrow and any(self.holds_labels(r) and self.score(r) >= 2 for r in following)

    def _block(self, anchor: int, look_above: bool) -> list[int]:
        rows = [anchor]
        while len(rows) < MOST_HEADER_ROWS and self._continues_header(rows[0] - 1):
            if not look_above and not self.holds_units(rows[0] - 1):
                break
            rows.insert(0, rows[0] - 1)
        if look_above and len(self.numeric) > 1 and all(map(self.holds_units, rows)):
            rows = [r for r in self.filled if r < rows[0] and self.holds_labels(r)][-1:] + rows
        for row in [r for r in self.filled if r > anchor][:2]:
            texts = self.texts(row)
            qualifies = self.holds_units(row) or all(map(vocabulary.side_in, texts))
            if self.holds_values(row) or not texts or not qualifies:
                break
            rows.append(row)
        return rows

    def _continues_header(self, row: int) -> bool:
        if row < 0 or self.holds_values(row) or not self.texts(row):
            return False
        cells = self.sheet.rows[row]
        used = [index for index, cell in enumerate(cells) if cell != ""]
        left = next(i for i, cell in enumerate(self.sheet.rows[row + 1]) if cell != "")
        if len(used) == 1:
            return used[0] > left
        # "Supplier: Acme" above the table is not a pair of headings.
        detail = len(used) == 2 and used[0] <= left and used[1] == used[0] + 1
        return not detail or is_name_header(text_of(cells[used[0]])) or self.holds_units(row)

    def columns(self) -> list[SheetColumn]:
        unit_rows = [row for row in self.rows if self.holds_units(row)]
        label_rows = [row for row in self.rows if row not in unit_rows] or self.rows
        main = max(label_rows, key=lambda row: (len(self.texts(row)), self.score(row), row))
        carried = dict.fromkeys(self.rows, "")
        columns = []
        for index in range(self.sheet.width):
            own = {row: text_of(self.sheet.rows[row][index]) for row in self.rows}
            carried = {row: own[row] or carried[row] for row in self.rows}
            columns.append(_column(index, own, carried, main, unit_rows))
        return self._without_prefix(columns)

    def _without_prefix(self, columns: list[SheetColumn]) -> list[SheetColumn]:
        """A start that the names' header shares with most others, as "Fd_", tells nothing."""
        starts = [re.match(r"[^\W\d_]+[_. ]+(?=\w)|", column.label) for column in columns]
        prefixes = [start[0] if start else "" for start in starts]
        for index, prefix in enumerate(prefixes):
            shared = prefix and index not in self.numeric and prefixes.count(prefix)
            if shared and shared > max(2, len(columns) / 2) and not is_known(prefix):
                return [replace(c, label=c.label.removeprefix(prefix)) for c in columns]
        return columns


def _column(
    index: int, own: dict[int, str], carried: dict[int, str], main: int, unit_rows: list[int]
) -> SheetColumn:
    def is_unit(row: int) -> bool:
        if row == main:
            return units.is_unit(own[row]) and any(own[r] for r in own if r < main)
        return units.is_unit(own[row]) or (row in unit_rows and not vocabulary.side_in(own[row]))

    filled = [row for row, text in own.items() if text]
    unit_cells = [
        own[row] for row in filled if is_unit(row) and kind_of(own[row]) is not CellKind.GAP
    ]
    words = [row for row in filled if not is_unit(row)]
    if not words:
        # Under a merged label, or the lone "Name" in a row of units.
        above = [carried[row] for row in own if row not in unit_rows and carried[row]]
        written = above[-1] if above and unit_cells and units.is_unit(unit_cells[0]) else ""
        return SheetColumn(
            index, main, written, written, units.tidy(unit_cells[0]) if written else ""
        )
    used = [row for row in words if row >= main] or words[-1:]
    written = " ".join(own[row] for row in used)
    label, unit = units.split_header(written)
    headings = [carried[row] for row in own if row < used[0] and row not in unit_rows]
    stated = [units.tidy(text) for text in unit_cells]
    unit = " ".join(dict.fromkeys(filter(None, [unit, *stated])))
    return SheetColumn(
        index, used[0], written, label, unit, next(filter(None, reversed(headings)), "")
    )
