"""Whether contents are as fed or per mass of dry matter: by the words, then by the figures."""

import re
from collections.abc import Iterator

from service.sheets import units, vocabulary
from service.sheets.contents import NutrientColumn
from service.sheets.notes import Notes, SheetError, one_of, quote, some
from service.sheets.table import SheetTable

BASES = one_of("basis", {"dry_matter": "Per mass of dry matter", "as_fed": "As fed"})
WET = 70
"""Percent of dry matter under which a feed is no grain, meal or fat."""
DRY_MATTER_OF_SILAGE = 35
"""Assumed, for this judgement alone, where only its name tells that a feed is wet."""
DRIEST_GRAIN = 93
"""Assumed likewise for any other feed with fibre."""
_RICHEST = {"protein": 45, "fibre": 48, "ndf": 88, "adf": 62, "starch": 82, "tdn": 100}
"""Percent of the dry matter that a wet feed seldom passes."""
_RICHEST_ENERGY = {"net energy": 11, "metabolisable energy": 18, "energy": 21}
"""The same in MJ/kg."""
_TDN_OF_GRAIN = 93
"""Percent of the dry matter that only fat takes a feed past."""
_PROTEIN_OF_FORAGE = 18
"""With no other figure to go by, more than this is reason enough to ask."""
_PER_DRY_MATTER = re.compile(r"(?:%|kg) ?(?:DM|MS|TM|TS|BK)\b")
_SUMMED = ("protein", "fat", "ash", "starch", "fibre", "ndf", "adf")
_FIBRES = ("fibre", "ndf", "adf")


def table_basis(
    table: SheetTable,
    contents: list[NutrientColumn],
    dry_matter: dict[int, float],
    names: dict[int, str],
    given: str | None,
    notes: Notes,
) -> str:
    """The basis of the columns that state none."""
    basis = given or _stated(table, contents, notes)
    if basis == "dry_matter":
        if unknown := [quote(name) for row, name in names.items() if row not in dry_matter]:
            message = f"No dry matter is given for {some(unknown)}. A job needs it on this basis."
            notes.warn(table.sheet.whole, message)
        return basis
    unmarked = [content for content in contents if content.basis != "dry_matter"]
    hinting = [c for c in unmarked if vocabulary.DRY_MATTER.occur_in(_words_of(c))]
    place, doubt = table.place(contents[0].column), None
    if rows := _too_rich(unmarked, dry_matter, names):
        place = table.place(unmarked[0].column, rows[0])
        doubt = (
            f"As fed, the contents of {some((quote(names[row]) for row in rows), 3)} would be "
            "more than such a feed's dry matter can hold."
        )
    elif 2 * len(hinting) > len(contents):
        doubt = "The headers of the contents speak of dry matter."
    if doubt:
        if basis:
            notes.warn(place, f"{doubt} They were read as fed all the same.")
        else:
            message = f"{doubt} Are they per mass of dry matter? Set `basis`."
            notes.ask(SheetError(message, place, choices=BASES))
    elif (
        not basis
        and min(dry_matter.values(), default=WET) >= WET
        and _for_ruminants(contents, names)
    ):
        notes.warn(place, "Took contents to be as fed. If they are on dry matter, set `basis`.")
    return "as_fed"


def _for_ruminants(contents: list[NutrientColumn], names: dict[int, str]) -> bool:
    """Their tables are mostly on dry matter, and without a wet feed the figures cannot tell."""
    forage = any(map(vocabulary.DRY_FORAGES.occur_in, names.values()))
    return forage or any(vocabulary.nutrient_named(content.id) == "tdn" for content in contents)


def _words_of(content: NutrientColumn) -> str:
    return "" if content.basis else f"{content.column.heading} {content.id} {content.unit}"


def _stated(table: SheetTable, contents: list[NutrientColumn], notes: Notes) -> str | None:
    marked = [content for content in contents if content.basis == "dry_matter"]
    unmarked = [content for content in contents if content.basis is None]
    known = [c for c in contents if vocabulary.mentions_nutrient(c.id)] or contents
    if 2 * sum(content.basis == "dry_matter" for content in known) >= len(known):
        place = table.place(marked[0].column)
        notes.info(place, "Contents are per mass of dry matter, as the headers say.")
        if unmarked:
            names = some(quote(content.id) for content in unmarked)
            notes.warn(
                place, f"Took {names} to be per mass of dry matter too. If not, set `basis`."
            )
        return "dry_matter"
    for place, text in [*table.asides, (table.sheet.whole, table.sheet.name or "")]:
        says = vocabulary.ON_DRY_MATTER.occur_in(text) or _PER_DRY_MATTER.search(text)
        if says and not vocabulary.AS_FED.occur_in(text):
            message = f"Took contents to be per mass of dry matter, after {quote(text)}."
            notes.warn(place, f"{message} If not, set `basis`.")
            return "dry_matter"
    return None if unmarked else "as_fed"


def _too_rich(
    contents: list[NutrientColumn], dry_matter: dict[int, float], names: dict[int, str]
) -> list[int]:
    """The lines that contradict "as fed", if they are too many to be slips of the pen."""
    figures = list(_figures(contents))
    richest = _RICHEST | _RICHEST_ENERGY
    if all(kind == "protein" for kind, _ in figures if kind in richest):
        richest = {"protein": _PROTEIN_OF_FORAGE}
    fibrous = any(kind in _FIBRES for kind, _ in figures)
    wet: dict[int, bool] = {}
    dry: dict[int, bool] = {}
    for row, name in names.items():
        own = {kind: by_row[row] for kind, by_row in reversed(figures) if by_row.get(row)}
        percent = dry_matter.get(row)
        if percent is None and vocabulary.WET_FEEDS.occur_in(name):
            percent = DRY_MATTER_OF_SILAGE
        elif percent is None and own.keys() & set(_FIBRES):
            percent = DRIEST_GRAIN
        # Liquid urea and amino acids hold more "protein" than dry matter, but no fibre.
        additive = own.get("protein", 0) > 20 and fibrous and not own.keys() & set(_FIBRES)
        if percent is None or not own or additive:
            continue
        parts = [own.get(kind, 0) for kind in _SUMMED if kind not in _FIBRES]
        over = sum(parts) + max(own.get(kind, 0) for kind in _FIBRES) > percent + 2
        if percent >= WET:
            lean = own.get("fat", 0) < 10 and own.get("tdn", 0) < 100
            dry[row] = over or (lean and own.get("tdn", 0) > _TDN_OF_GRAIN * percent / 100)
            continue
        wet[row] = over or any(own.get(k, 0) > most * percent / 100 for k, most in richest.items())
    for lines, least in ((wet, 1), (dry, 2)):
        if sum(lines.values()) >= max(least, len(lines) / 4):
            return [row for row, over in lines.items() if over]
    return []


def _figures(contents: list[NutrientColumn]) -> Iterator[tuple[str, dict[int, float]]]:
    """The columns that tell: masses in percent, and energies in MJ/kg."""
    for content in contents:
        label = vocabulary.DRY_MATTER.without(content.id)
        kind = vocabulary.nutrient_named(label) or vocabulary.energy_named(label)
        sized = units.unit_by_size(kind, content.by_row.values())
        unit = sized if content.unit in ("", "g") else content.unit
        factor = units.content_factor(unit, "%") or units.content_factor(unit, "MJ/kg")
        if kind and factor:
            yield kind, {row: value * factor for row, value in content.by_row.items()}
