"""Whether contents are as fed or per mass of dry matter: by the words, then by the figures."""

import re
from typing import NamedTuple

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
"""Assumed likewise for any other feed."""
_RICHEST: dict[str, float] = {"protein": 75, "fibre": 48, "ndf": 88, "adf": 62, "starch": 82}
_RICHEST |= {"tdn": 100, "net energy": 11, "metabolisable energy": 18, "energy": 21}
"""What a wet feed's dry matter seldom passes, in percent or MJ/kg."""
_POOREST = {"protein": 6, "tdn": 35, "net energy": 2.5, "metabolisable energy": 5, "energy": 5}
"""What it seldom falls under."""
_PROTEIN_OF_FORAGE = 23.0
"""Wet yeast or fish has far more, so this counts only where no other figure tells."""
_TDN_OF_GRAIN = 93
"""Percent of the dry matter that only fat takes a feed past."""
_PROTEIN_OF_SOYBEAN_MEAL = 50
"""As fed, no grade has more."""
_PER_DRY_MATTER = re.compile(r"(?:%|kg) ?(?:DM|MS|TM|TS|BK)\b")
_FIBRES = ("fibre", "ndf", "adf")


class _Feed(NamedTuple):
    row: int
    name: str
    dry_matter: float
    figures: dict[str, float]
    """By kind of nutrient: masses in percent, and energies in MJ/kg."""

    def too_rich(self, richest: dict[str, float]) -> bool:
        """Whether, as fed, it would hold more than its dry matter can."""
        solid = {kind: 100 * value / self.dry_matter for kind, value in self.figures.items()}
        fibre = max(solid.get(kind, 0) for kind in _FIBRES)
        # Liquid urea and amino acids hold more "protein" than dry matter, but no fibre.
        if not fibre and self.figures.get("protein", 0) > 35:
            return False
        parts = fibre + sum(solid.get(kind, 0) for kind in ("protein", "fat", "ash", "starch"))
        if parts > 100 + 200 / self.dry_matter:
            return True
        if self.dry_matter >= WET:
            lean = self.figures.get("fat", 0) < 10 and self.figures.get("tdn", 0) < 100
            return lean and solid.get("tdn", 0) > _TDN_OF_GRAIN
        return any(solid.get(kind, 0) > most for kind, most in richest.items())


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
    unmarked = [content for content in contents if content.basis is None]
    feeds = _feeds([c for c in contents if c.basis != "dry_matter"], dry_matter, names)
    wet = [feed.row for feed in feeds if feed.dry_matter < WET]
    diluted = [quote(content.id) for content in unmarked if _is_diluted(content, wet)]
    place = table.place(contents[0].column)
    if basis == "dry_matter":
        if unknown := [quote(name) for row, name in names.items() if row not in dry_matter]:
            message = f"No dry matter is given for {some(unknown)}. A job needs it on this basis."
            notes.warn(table.sheet.whole, message)
        if diluted:
            message = f"In wet feeds, {some(diluted)} is too low to be per mass of dry matter."
            advice = 'Give each column that is as fed a header such as "TDN (% as fed)".'
            notes.warn(place, f"{message} {advice}")
        return basis
    hints = sum(
        vocabulary.DRY_MATTER.occur_in(f"{c.column.heading} {c.id} {c.unit}") for c in unmarked
    )
    doubt = "The headers of the contents speak of dry matter." if 2 * hints > len(contents) else ""
    if rich := _contradicting(feeds, bool(diluted)):
        place = table.place(contents[0].column, rich[0].row)
        doubt = (
            f"As fed, the contents of {some((quote(feed.name) for feed in rich), 3)} would be "
            "more than such a feed's dry matter can hold."
        )
    if doubt and basis:
        notes.warn(place, f"{doubt} They were read as fed all the same.")
    elif doubt:
        message = f"{doubt} Are they per mass of dry matter? Set `basis`."
        notes.ask(SheetError(message, place, choices=BASES))
    elif not basis:
        suspect = not diluted and (hints or any(map(_suggests_dry_matter, feeds)))
        report = notes.warn if suspect else notes.info
        report(place, "Took contents to be as fed. If they are on dry matter, set `basis`.")
    return "as_fed"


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


def _feeds(
    contents: list[NutrientColumn], dry_matter: dict[int, float], names: dict[int, str]
) -> list[_Feed]:
    columns = [_figures(content) for content in contents]
    feeds = []
    for row, name in names.items():
        assumed = DRY_MATTER_OF_SILAGE if vocabulary.WET_FEEDS.occur_in(name) else DRIEST_GRAIN
        # Of two columns of one kind, the richer counts.
        if figures := dict(sorted((kind, by[row]) for kind, by in columns if by.get(row))):
            feeds.append(_Feed(row, name, dry_matter.get(row, assumed), figures))
    return feeds


def _figures(content: NutrientColumn) -> tuple[str, dict[int, float]]:
    """The kind of nutrient, and its figures in percent or MJ/kg; none if either is unknown."""
    label = vocabulary.DRY_MATTER.without(content.id)
    kind = vocabulary.nutrient_named(label) or vocabulary.energy_named(label)
    sized = units.unit_by_size(kind, content.by_row.values())
    unit = sized if content.unit in ("", "g") else content.unit
    factor = units.content_factor(unit, "%") or units.content_factor(unit, "MJ/kg")
    if not kind or not factor:
        return "", {}
    return kind, {row: value * factor for row, value in content.by_row.items()}


def _contradicting(feeds: list[_Feed], diluted: bool) -> list[_Feed]:
    """The feeds that cannot be as fed, if they are too many to be slips of the pen."""
    wet = [feed for feed in feeds if feed.dry_matter < WET]
    dry = [feed for feed in feeds if feed.dry_matter >= WET]
    telling = {kind for feed in wet for kind in feed.figures if kind in _RICHEST}
    by_protein = telling == {"protein"} and not diluted
    richest = {"protein": _PROTEIN_OF_FORAGE} if by_protein else _RICHEST
    for alike, least in ((wet, 1), (dry, 2)):
        rich = [feed for feed in alike if feed.too_rich(richest)]
        if len(rich) >= max(least, len(alike) / 4):
            return rich
    return []


def _is_diluted(content: NutrientColumn, wet_rows: list[int]) -> bool:
    """Whether most wet feeds have so little of it that their water must be counted in."""
    kind, by_row = _figures(content)
    low = [by_row[row] < _POOREST.get(kind, 0) for row in wet_rows if by_row.get(row)]
    return 2 * sum(low) > len(low)


def _suggests_dry_matter(feed: _Feed) -> bool:
    """Tables for ruminants are mostly on dry matter, and dry feeds read well both ways."""
    rich = feed.figures.get("protein", 0) > _PROTEIN_OF_SOYBEAN_MEAL
    if rich and vocabulary.SOYBEAN_MEAL.occur_in(feed.name):
        return True
    return feed.dry_matter < WET or vocabulary.FORAGES.occur_in(feed.name) or "tdn" in feed.figures
