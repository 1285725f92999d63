"""A column of inclusion limits as percents of the mix."""

from service.sheets import units, vocabulary
from service.sheets.headers import SheetColumn
from service.sheets.notes import SheetError, one_of, quote
from service.sheets.values import NumberReader

_WHOLES = one_of(
    "limits_per",
    {
        "1000": "Masses in a batch of 1,000, as kg a tonne",
        "2000": "Masses in a batch of 2,000, as lb a ton",
        "100": "Percents, or masses in a batch of 100",
        "1": "Fractions: 0.7 is 70%",
    },
)


def read_percents(
    reader: NumberReader, column: SheetColumn, side: str, whole: float | None
) -> dict[int, float]:
    """Inclusion limits in percent. `whole` is what those in no unit of share are parts of."""
    table, notes, header = reader.table, reader.notes, reader.table.place(column)
    by_row, unit = reader.in_unit(column, reader.column(column, ""), column.unit)
    words = "" if vocabulary.LOWER_BOUND.name(column.label) else f"{column.label} {unit}"
    factor = units.content_factor(unit, "%")
    if factor is None and vocabulary.DAILY.occur_in(words):
        message = (
            f"Skipped {table.describe(column)}: inclusion limits are shares, not daily amounts."
        )
        notes.warn(header, message)
        return {}
    if factor is None and by_row and not whole:
        weighed = bool(unit or units.mass_in(words)) or vocabulary.QUANTITY.occur_in(words)
        limits = list(by_row.values())
        small = side == "max" and 0 < max(limits) <= 1 and len(limits) > max(1, len(table.rows) / 2)
        # Salt, premix and amino acids have such percents, but they are not a whole table.
        fractions = small and len(limits) > 0.75 * len(table.rows)
        if doubt := _doubt_of_percent(limits, weighed, fractions):
            message = f"These limits {doubt}. Say with `limits_per` what whole they are parts of."
            fitting = [c for c in _WHOLES if c.value != "1" or max(limits) <= 1]
            notes.ask(
                SheetError(message, header, choices=fitting + table.choices([column], "ignore"))
            )
            return {}
        if small:
            notes.warn(header, "Every max is 1% or less. For fractions, set `limits_per` to 1.")
    parts = "" if factor or not whole else f", from parts in {whole:g}"
    notes.info(header, f"Read {quote(column.written)} as the {side} in percent of the mix{parts}.")
    if units.split_basis(unit)[1] == "dry_matter":
        message = "These limits count as shares of dry matter only in rations on that basis."
        notes.warn(header, f"{message} If the contents are on it too, set `basis`.")
    percents = {}
    for row, value in by_row.items():
        percent = units.rescale(value, factor or 100 / (whole or 100))
        place = table.place(column, row)
        if side == "max" and percent > 100 and whole:
            notes.warn(place, f"A max of {value:g} is more than the whole mix, so it is no limit.")
        elif not 0 <= percent <= 100:
            reader.fault(f"An inclusion of {percent:g}% is not from 0 to 100.", row, column)
        else:
            percents[row] = percent
        if side == "max" and percent == 0:
            notes.warn(place, "A max of 0 bars this ingredient. For no limit, leave it empty.")
    return percents


def _doubt_of_percent(limits: list[float], weighed: bool, fractions: bool) -> str | None:
    if weighed and any(limits):
        return "look like masses, not percents"
    if max(limits) > 100:
        return f"go up to {max(limits):g}, so they are not percents"
    return "are all 1 or less, so they look like fractions" if fractions else None
