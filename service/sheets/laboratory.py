"""A laboratory's table of results as analyses of a library's ingredients."""

from typing import Literal, NamedTuple, get_args

from pydantic import Field

from service.formulation import Library
from service.formulation.inputs.library_arrays import arrays_of
from service.libraries.analyses import Analyses, Analysis
from service.sheets import units, vocabulary
from service.sheets.basis import table_basis
from service.sheets.choice import CandidateTable, candidates
from service.sheets.contents import NutrientColumn
from service.sheets.files import chosen_sheets, read_sheets, which_sheet
from service.sheets.headers import SheetColumn
from service.sheets.ingredients import contents_on_basis, read_dry_matter
from service.sheets.matching import NameIndex
from service.sheets.notes import Choice, Note, Notes, SheetError, quote
from service.sheets.options import ContentBasis, Orientation, PriceOptions, ReadOptions
from service.sheets.preview import TablePreview
from service.sheets.prices import match_names
from service.sheets.roles import Role, note_ignored, settle_roles
from service.sheets.rows import identify
from service.sheets.specifications.targets import Targets
from service.sheets.values import NumberReader


class LabOptions(ReadOptions):
    orientation: Orientation = None
    duplicates: Literal["refuse", "first", "last"] = Field(
        default="refuse", description="Which row counts when an ingredient has several that differ."
    )
    basis: ContentBasis = None


class LabReport(NamedTuple):
    analyses: Analyses
    notes: list[Note]
    preview: list[TablePreview]


def moistures(library: Library) -> list[str]:
    """The nutrients that are water, going by their names."""
    return [
        nutrient.id
        for nutrient in library.nutrients
        if "moisture" in map(vocabulary.nutrient_named, (nutrient.id, nutrient.name or ""))
    ]


def read_lab_report(data: bytes, library: Library, options: LabOptions) -> LabReport:
    """`column` may give a column the meaning `nutrients.ID`."""
    shared = PriceOptions(**options.model_dump(include=set(PriceOptions.model_fields)))
    names = NameIndex.of(library.ingredients)
    with Notes() as notes:
        sheets = chosen_sheets(read_sheets(data, shared, notes), shared)
        candidate = _choose(candidates(sheets, shared), names)
        table, mapping = candidate.table, _as_roles(candidate).mapping
        roles = settle_roles(table, mapping, notes)
        for role in roles.keys() - {"id", "name", "dry_matter", "nutrient", "ignore"}:
            roles["ignore"] += roles.pop(role)
        table, identities = identify(table, roles, shared, notes)
        note_ignored(table, roles["ignore"], mapping, notes)
        ids = match_names(identities, names, table.sheet, notes)
        reader = NumberReader(table, shared, notes)
        columns = [_read_column(reader, column) for column in roles["nutrient"]]
        dry_matter = read_dry_matter(reader, roles["dry_matter"], columns)
        named = {at: text for at, text in candidate.mapping.items() if text != mapping[at]}
        matched = _match_nutrients(reader, columns, named, library)
        notes.settle()
        contents = _in_library_terms(reader, matched, ids, dry_matter, library, options.basis)
        notes.settle()
        analyses = {
            id: Analysis(dry_matter=dry_matter.get(row), nutrients={**contents[row]})
            for row, id in ids.items()
            if contents[row] or row in dry_matter
        }
        if not analyses:
            message = "No line has both an ingredient of the library and a result that it can use."
            raise SheetError(" ".join([message, *_warnings(notes)]), table.sheet.whole, "column")
    read = Analyses(ingredients=analyses, basis=library.basis)
    return LabReport(read, notes.listed(), notes.preview)


def _as_roles(candidate: CandidateTable) -> CandidateTable:
    """A column that is given a nutrient's id has the role `nutrient`."""
    roles = {at: m if m in get_args(Role) else "nutrient" for at, m in candidate.mapping.items()}
    return CandidateTable(candidate.table, roles)


def _in_library_terms(
    reader: NumberReader,
    matched: dict[str, NutrientColumn],
    ids: dict[int, str],
    measured: dict[int, float],
    library: Library,
    basis: str | None,
) -> dict[int, dict[str, float]]:
    """Each row's contents in the library's units and on its basis. `measured` is dry matter."""
    known = {item.id: item.dry_matter for item in arrays_of(library).entries}
    dry_matter = {row: percent for row, id in ids.items() if (percent := known[id])} | measured
    water = moistures(library)
    if solids := [column for nutrient, column in matched.items() if nutrient not in water]:
        basis = table_basis(reader.table, solids, dry_matter, ids, basis, reader.notes)
    contents: dict[int, dict[str, float]] = {row: {} for row in ids}
    for nutrient, column in matched.items():
        column.basis = column.basis or ("as_fed" if nutrient in water else basis)
        factor = _factor(reader, column, nutrient, library)
        own = {row: units.rescale(v, factor) for row, v in column.by_row.items() if row in ids}
        for row, value in contents_on_basis(reader, column, own, library.basis, dry_matter).items():
            contents[row][nutrient] = value
    return contents


def _warnings(notes: Notes) -> list[str]:
    return [note.message for note in notes.listed() if note.level == "warning"][:3]


def _choose(found: list[CandidateTable], names: NameIndex) -> CandidateTable:
    likely = [each for each in found if any(map(names.find, _as_roles(each).names))] or found
    if len(likely) > 1:
        raise which_sheet([each.table.sheet for each in likely], "the results")
    return likely[0]


def _read_column(reader: NumberReader, column: SheetColumn) -> NutrientColumn:
    by_row, unit = reader.in_unit(column, reader.column(column, "not measured"), column.unit)
    return NutrientColumn(column.label, column, *units.split_basis(unit), by_row)


def _match_nutrients(
    reader: NumberReader, columns: list[NutrientColumn], named: dict[int, str], library: Library
) -> dict[str, NutrientColumn]:
    """By the library's nutrient id. A laboratory reports more than a library needs."""
    table, notes, targets = reader.table, reader.notes, Targets(library)
    computed = arrays_of(library).formulas
    matched: dict[str, NutrientColumn] = {}
    for content in columns:
        column, place = content.column, table.place(content.column)
        text = named.get(column.index, column.label)
        # A library's own name may look like a label with a unit, as "Energy (pigs)" does.
        whole = [] if column.index in named else targets.find(f"nutrients.{column.written}")
        found = [target for target in whole or targets.find(text) if target.kind == "nutrients"]
        key = table.key(column)
        if len(found) > 1 or (not found and column.index in named):
            why, meant = targets.explain(text, found)
            choices = [Choice(f"It is {quote(t.id)}", "column", f"{key}={t.name}") for t in meant]
            choices.append(Choice("Leave it out", "column", f"{key}=ignore"))
            notes.ask(SheetError(f"{why} Say which with `column`.", place, choices=choices))
        elif not found:
            if vocabulary.nutrient_named(text) != "moisture":
                notes.warn(
                    place,
                    f"Skipped {quote(text)}: the library has no such nutrient. If it has, "
                    f"set `column={key}=nutrients.ID`.",
                )
        elif found[0].id in computed:
            notes.info(place, f"Skipped {quote(text)}: the library computes it by a formula.")
        elif content.by_row and matched.setdefault(found[0].id, content) is not content:
            both = [matched[found[0].id].column, column]
            message = f"This is a second column for {quote(found[0].id)}. Leave one out."
            notes.ask(SheetError(message, place, choices=table.choices(both, "ignore")))
    return matched


def _factor(
    reader: NumberReader, content: NutrientColumn, nutrient: str, library: Library
) -> float:
    """From the column's unit to the library's."""
    wanted, place = arrays_of(library).units[nutrient], reader.table.place(content.column)
    if not (content.unit and wanted):
        reader.notes.info(place, f"Took {quote(content.id)} to be in the library's unit.")
        return 1.0
    factor = units.content_factor(content.unit, wanted)
    if factor is None:
        message = (
            f"{quote(content.id)} is in {quote(content.unit)} here and in {quote(wanted)} in the "
            "library. Convert it, or leave it out."
        )
        choices = reader.table.choices([content.column], "ignore")
        reader.notes.ask(SheetError(message, place, choices=choices))
    elif factor != 1:
        reader.notes.info(place, f"Converted {quote(content.id)} from {content.unit} to {wanted}.")
    return factor or 1.0
